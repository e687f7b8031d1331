"""How a compiled instance is solved, with no knowledge of what it plans. docs/solver.md describes the methods."""
