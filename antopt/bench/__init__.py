"""Runs, their supervision, their records and the comparison of solvers."""
