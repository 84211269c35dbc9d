"""The cards and the tabs of the boundary page."""
