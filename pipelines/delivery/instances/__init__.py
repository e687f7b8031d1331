"""Instances as MPS and LP files, for other solvers."""
