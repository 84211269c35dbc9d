"""The tabs of the hedging page."""
