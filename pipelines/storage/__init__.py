"""2. Files that are written whole or not at all, DuckDB files, and the store. It knows nothing of what they hold."""
