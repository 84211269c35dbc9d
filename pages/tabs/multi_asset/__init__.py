"""The tabs of the multi-asset page."""
