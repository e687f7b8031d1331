"""The machinery that checks, suites and audits are written with."""
