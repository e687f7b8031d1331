"""What the logs tell of the closed periods."""
