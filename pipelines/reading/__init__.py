"""Reads planners' files into declared tables."""
