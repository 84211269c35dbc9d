"""Parisian barriers: a grid and a tree that carry the clock as one more state."""
