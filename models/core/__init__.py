"""What all models share: table declarations, scenario changes and the compiled instance."""
