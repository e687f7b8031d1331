"""Warnings about what is in the tables, and can be in no plan."""
