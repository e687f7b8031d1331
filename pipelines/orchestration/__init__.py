"""The Dagster assets, jobs and automation: wiring over plain functions."""
