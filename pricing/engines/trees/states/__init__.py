"""Trees that keep every state of every node: to be drawn, and for payoffs of the path."""
