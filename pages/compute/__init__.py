"""Running the library for a page: caches, costs and the warm-up."""
