"""What moves: layouts, amplitudes and phases."""
