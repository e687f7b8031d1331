"""The checks of pulp and energy's inputs, and the audit of its plans."""
