"""The tabs of the convergence page, by subject."""
