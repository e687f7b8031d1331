"""The machinery that rules, suites and audits are written with."""
