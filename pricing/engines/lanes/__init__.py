"""Calls and puts by the thousand, a contract in each vector lane: the engines of `pricing.batch`.

A lane is one of the eight slots of a vector instruction; see `numerics/lanes.py`.

Each engine gives NaN for a row that is outside its range or that misses its tolerance.
"""
