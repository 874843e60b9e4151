"""The protocol between problems and solvers. Nothing here knows about antennas."""
