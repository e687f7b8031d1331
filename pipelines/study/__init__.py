"""A study folder: its settings, its scenarios and their validation."""
