"""Dai and Lyuu's bino-trinomial tree for barriers, and Dai's stair tree for dividends."""
