"""The checks of facility design's inputs, and the audit of its plans."""
