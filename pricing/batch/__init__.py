"""Prices, Greeks and implied volatilities of calls and puts over whole arrays.

>>> from pricing import batch
>>> puts = batch.price(
...     kind="put", spot=100, strike=[90, 100, -5], maturity=1, volatility=0.2, rate=0.05
... )
>>> puts.value.round(2).tolist(), puts.status.tolist()
([2.47, 6.09, nan], ['ok', 'ok', 'invalid'])
"""

from pricing.batch.functions import greeks, implied_volatility, price
from pricing.batch.results import Greeks, ImpliedVolatilities, Prices

__all__ = ["Greeks", "ImpliedVolatilities", "Prices", "greeks", "implied_volatility", "price"]
