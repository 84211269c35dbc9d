"""How close each method comes, and what it costs."""
