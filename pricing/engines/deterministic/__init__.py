"""The deterministic limit: the value when no volatility or no time is left."""
