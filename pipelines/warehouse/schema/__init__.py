"""The warehouse's tables and views."""
