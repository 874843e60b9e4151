"""Kernels, grids, and what a design radiates."""
