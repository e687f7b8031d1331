"""The plans that come next after the best."""
