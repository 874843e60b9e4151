"""The built-in solvers: one module per library or method."""
