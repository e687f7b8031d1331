"""The units that files state, and their conversion into those of a model."""
