"""Binomial and trinomial trees for plain calls and puts."""
