"""Trees and lattices. Each family has its own backward induction, tuned for speed."""
