"""Numerical tools that know nothing of options: compilation, quadrature, interpolation."""
