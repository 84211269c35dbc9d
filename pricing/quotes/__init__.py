"""Option chains and dividend tables, as people download them."""
