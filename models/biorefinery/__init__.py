"""When a pulp mill adds which bioenergy technologies: Machani, Nourelfath and D’Amours (2013)."""
