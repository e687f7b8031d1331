"""The checks of the biorefinery's inputs, and the audit of its plans."""
