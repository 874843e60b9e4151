"""The built-in problems: one module per paper, and the classic benchmarks."""
