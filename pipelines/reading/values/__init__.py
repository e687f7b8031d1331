"""From a cell's text to a typed value or a name."""
