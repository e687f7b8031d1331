"""7. From all of those to rows in DuckDB, and back."""
