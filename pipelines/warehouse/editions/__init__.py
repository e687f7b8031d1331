"""Loads, freezes and forgets editions."""
