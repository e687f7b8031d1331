"""Databases: how they are reached, and how the rows of a query are fetched."""
