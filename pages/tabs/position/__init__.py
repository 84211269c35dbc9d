"""The parts and the tabs of the page on positions."""
