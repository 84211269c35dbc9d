"""The tabs of the tree's page, and its sidebar."""
