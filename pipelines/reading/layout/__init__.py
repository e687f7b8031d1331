"""Where a table lies in a grid of cells, and what stands around it."""
