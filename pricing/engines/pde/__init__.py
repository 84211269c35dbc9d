"""Finite differences for the pricing equation on one asset."""
