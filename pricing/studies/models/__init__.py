"""What jumps, curves and moving volatility do to prices and smiles."""
