"""Column generation for a convex program with far more columns than rows, or with squares in its objective."""
