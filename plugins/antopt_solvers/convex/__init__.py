"""Cone programming, for proved optima."""
