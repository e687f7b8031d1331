"""Shadow prices, which must also be right where the solver's duals are not unique."""
