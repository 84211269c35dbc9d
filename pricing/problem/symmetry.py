"""Put-call symmetry, and what the signs of the rates say about early exercise.

Put(S, K, r, δ) = Call(K, S, δ, r) (McDonald and Schroder, 1998). So a method solves one problem, a
put with strike 1, and reads both kinds off it.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.results import Boundary


class UnitPut(NamedTuple):
    """The put with strike 1 whose value, times `scale`, is the option's."""

    log_spot: float
    rate: float
    dividend_yield: float
    scale: float


def unit_put(option: Option, market: Market) -> UnitPut:
    log_moneyness = math.log(market.spot / option.strike)
    if option.kind == "put":
        return UnitPut(log_moneyness, market.rate, market.dividend_yield, option.strike)
    return UnitPut(-log_moneyness, market.dividend_yield, market.rate, market.spot)


def boundary_count(option: Option, market: Market) -> int:
    """How many edges the exercise region of the plain American option has: 0, 1 or 2."""
    _, earned, forgone, _ = unit_put(option, market)
    if earned <= 0 and earned <= forgone:
        return 0
    return 2 if earned < 0 else 1


def why_never_exercised(option: Option) -> str:
    if option.kind == "call":
        return (
            "Early exercise never pays: with δ ≤ 0 and δ ≤ r, holding the share earns less than "
            "keeping the strike in the bank, so the call is worth its European price."
        )
    return (
        "Early exercise never pays: with r ≤ 0 and r ≤ δ, the strike in the bank earns less than "
        "keeping the share, so the put is worth its European price."
    )


def single_boundary_objection(option: Option, market: Market) -> str | None:
    if boundary_count(option, market) == 2:
        return "its formulas assume one exercise boundary, and these negative rates give two"
    return None


def unit_put_region_at_expiry(rate: float, dividend_yield: float) -> tuple[float, float]:
    """Where exercising just before expiry pays: in the money, with r − δS > 0."""
    if rate < 0:
        return rate / dividend_yield, 1.0
    return 0.0, rate / dividend_yield if dividend_yield > rate else 1.0


def boundary_from_unit_put(option: Option, times: Floats, lower: Floats, upper: Floats) -> Boundary:
    """The option's exercise region, given that of its unit put."""
    if option.kind == "put":
        return Boundary(times, option.strike * lower, option.strike * upper)
    with np.errstate(divide="ignore", over="ignore"):
        return Boundary(times, option.strike / upper, option.strike / lower)


def no_boundary(times: Floats) -> Boundary:
    return Boundary(times, np.full_like(times, np.nan), np.full_like(times, np.nan))


def boundary_times(maturity: float, count: int = 201) -> Floats:
    """Times from 0 to maturity, closer together near the end, where a boundary bends most."""
    return maturity * (1 - np.linspace(1, 0, count) ** 2)
