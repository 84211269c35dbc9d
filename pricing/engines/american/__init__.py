"""The plain American option without a lattice: its boundary, bounds and an approximation."""
