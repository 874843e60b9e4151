"""An array as its user describes it, and the steps from that to a problem."""
