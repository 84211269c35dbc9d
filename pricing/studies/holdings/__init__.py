"""Positions: their profit, their scenarios and their early assignment."""
