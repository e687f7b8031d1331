"""The company's own package. It has the name of one of woodplan's, so the two cannot share a process."""
