"""Closed forms for European exercise."""
