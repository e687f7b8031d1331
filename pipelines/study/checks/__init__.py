"""Validation of a study's tables, scenarios and actuals."""
