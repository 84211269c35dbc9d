"""Parts that several pages share, and that call the library."""
