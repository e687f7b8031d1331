"""6. From results to explanations and hedges."""
