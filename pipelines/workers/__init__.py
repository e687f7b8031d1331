"""Building and solving in other processes."""
