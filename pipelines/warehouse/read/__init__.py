"""Reads published results for the terminal and the report."""
