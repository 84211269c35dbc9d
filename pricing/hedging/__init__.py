"""Whether the writer's hedge works, and what a holder's rule for exercise is worth.

>>> from pricing import Market, Option, hedging
>>> put = Option(kind="put", strike=100, maturity=1)
>>> market = Market(spot=100, rate=0.05, volatility=0.2)
>>> hedge = hedging.simulate_hedge(put, market, rebalances=50)
>>> print(f"{hedge.unhedged.std():.0f} unhedged, {hedge.spread:.1f} hedged")
7 unhedged, 0.9 hedged
>>> print(f"{hedging.policy_value(put, market, boundary=85).value:.3f}")
6.033
"""

from pricing.hedging.policy import policy_value
from pricing.hedging.simulation import Hedge, simulate_hedge

__all__ = ["Hedge", "policy_value", "simulate_hedge"]
