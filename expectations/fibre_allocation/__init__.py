"""The checks of fibre allocation's inputs, and the audit of its plans."""
