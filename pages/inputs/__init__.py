"""From the link to a contract, with one module for each feature."""
