"""Peak levels of fixed layouts on fixed samples: rougher than `evaluate`, and far cheaper to update."""
