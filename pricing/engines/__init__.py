"""The pricing methods, the table that lists them, and the choice among them."""
