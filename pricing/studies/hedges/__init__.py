"""How the hedge of `pricing.hedging` depends on the number of trades."""
