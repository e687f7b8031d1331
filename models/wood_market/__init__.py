"""What to offer for wood, and how to haul, store and chip it: Kong, Rönnqvist and Frisk (2011)."""
