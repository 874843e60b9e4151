"""Wrappers of other libraries' optimisers, and random search."""
