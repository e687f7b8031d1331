"""The Dagster assets, which are wiring over the steps in `run.py`."""
