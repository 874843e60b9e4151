"""An array with fixed positions as a convex program in its weights."""
