"""The tabs of the barriers page."""
