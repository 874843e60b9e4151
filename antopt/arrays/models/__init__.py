"""Element models: each turns positions and weights into a beam."""
