"""The tabs of the volatility page."""
