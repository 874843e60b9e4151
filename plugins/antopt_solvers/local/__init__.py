"""The local methods that the solvers share."""
