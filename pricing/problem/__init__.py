"""A contract in a market, as every engine sees it."""
