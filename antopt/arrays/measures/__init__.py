"""Numbers about a design: levels, gains, shapes, ports and geometry."""
