"""Decisions that are taken before the future is known: holding them, and choosing them for several scenarios."""
