"""Bytes to data and back: no physics, and no decisions."""
