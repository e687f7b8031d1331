"""A scenario's own version of the study's tables."""
