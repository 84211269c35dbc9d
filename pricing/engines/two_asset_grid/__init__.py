"""A finite-difference grid on two assets, with lines of nodes on their barriers."""
