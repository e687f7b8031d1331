"""An interior point method for a convex program of which only a few columns and rows matter."""
