"""Drawn futures: their values, and the tables that these make of a scenario."""
