"""Lattices on two or three correlated assets."""
