"""Element patterns, from samples as a user gives them to fields that refer to each element."""
