"""What a model's author declares: tables, a formulation, commitments, metrics and charts."""
