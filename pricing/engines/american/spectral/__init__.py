"""The integral equation of the exercise boundary, and the premium integral."""
