"""The public answers, by any method: price, Greeks, implied volatility, exercise boundary."""
