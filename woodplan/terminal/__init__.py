"""How progress and results are shown in a terminal."""
