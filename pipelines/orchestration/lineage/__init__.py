"""What Dagster is told of where data comes from, and of whether it is current."""
