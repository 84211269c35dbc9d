"""H(S, T), W(S, L), the perpetual boundary and first-passage probabilities.

W(S, L) is the value of exercising on first reaching the level L, and H(S, T) = ∂W/∂L at L = S
(Broadie and Detemple, 1996). `engines/american/capped_call.py` has the formulas for a call with
strike 1; here they take a contract's own prices. A put's are those of the symmetric call, so its H
is positive above the boundary, where waiting still pays.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pricing import validation as check
from pricing.contracts import Option, sign
from pricing.engines.american import capped_call
from pricing.engines.american.broadie_detemple import UnitCall, level_of, unit_call
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.selection import checked_market
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Market, is_constant
from pricing.numerics.arrays import Floats
from pricing.problem.averages import averaged
from pricing.problem.dynamics import carry
from pricing.problem.features import features_of
from pricing.problem.symmetry import boundary_count, why_never_exercised
from pricing.results import Boundary


def objection(option: Option, market: GeneralMarket) -> str | None:
    """Why H, W and the perpetual boundary do not exist for a contract, if they do not.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.

    Returns
    -------
    str | None
        The reason; every other function here raises it as `NotApplicable`.
    """
    market = checked_market(option, market)[0]
    if features := features_of(option, market):
        return (
            f"H and W are formulas for plain options; they do not handle {' or '.join(features)}."
        )
    assert is_constant(market)
    if boundary_count(option, market) == 0:
        return why_never_exercised(option)
    if boundary_count(option, market) == 2:
        return "H and W assume one exercise boundary, and these negative rates give two."
    if is_deterministic(option, market):
        return "H and W need a price that moves at random, and with σ = 0 or T = 0 it does not."
    return None


def _plain(option: Option, market: GeneralMarket) -> Market:
    if reason := objection(option, market):
        raise NotApplicable(reason)
    return averaged(checked_market(option, market)[0], option.maturity)


def _unit_call(option: Option, market: GeneralMarket) -> UnitCall:
    return unit_call(option, _plain(option, market))


def _log_levels(option: Option, prices: ArrayLike) -> Floats:
    return sign(option) * np.log(np.atleast_1d(np.asarray(prices, dtype=float)) / option.strike)


def waiting_gain(
    option: Option, market: GeneralMarket, spots: ArrayLike, time_left: float | None = None
) -> Floats:
    """H: positive where waiting for a slightly better level beats exercising.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    spots : array_like
        Prices of the underlying.
    time_left : float | None
        Years to maturity; by default the option's.

    Returns
    -------
    ndarray
        H at each spot.
    """
    model = _unit_call(option, market).model
    time = option.maturity if time_left is None else check.amount("time_left", time_left)
    return np.array([capped_call.waiting_gain(x, time, *model) for x in _log_levels(option, spots)])


def policy_value(option: Option, market: GeneralMarket, levels: ArrayLike) -> Floats:
    """W: the value of exercising on first reaching a level, or else at maturity.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    levels : array_like
        Exercise levels, at or above a call's strike and at or below a put's.

    Returns
    -------
    ndarray
        W at the market's spot, for each level.
    """
    return _at_levels(capped_call.policy_value, option, market, levels)


def value_at_level(option: Option, market: GeneralMarket, levels: ArrayLike) -> Floats:
    """V: the part of W that is earned on reaching the level. The rest, U, is earned at maturity.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    levels : array_like
        As in `policy_value`.

    Returns
    -------
    ndarray
        V at the market's spot, for each level.
    """
    return _at_levels(capped_call.value_at_cap, option, market, levels)


def _at_levels(
    formula: Callable[..., float], option: Option, market: GeneralMarket, levels: ArrayLike
) -> Floats:
    log_spot, scale, model = _unit_call(option, market)
    caps = _log_levels(option, levels)
    if caps.min() < -1e-12:
        side = "at or above" if option.kind == "call" else "at or below"
        check.refuse("each level", level_of(option, caps.min()), f"{side} the strike")
    values = [formula(log_spot, cap, option.maturity, *model) for cap in caps]
    return scale * np.array(values)


def perpetual_boundary(option: Option, market: GeneralMarket) -> float:
    """The critical price of the same option without a maturity.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.

    Returns
    -------
    float
        The price; infinite for a call, or 0 for a put, that is never exercised.
    """
    log_level = capped_call.perpetual_log_level(*_unit_call(option, market).model)
    return level_of(option, log_level if log_level < 600 else math.inf)


def _drift_to_exercise(option: Option, market: GeneralMarket) -> float:
    plain = _plain(option, market)
    return sign(option) * (carry(plain) - 0.5 * plain.volatility**2)


def first_passage(option: Option, market: GeneralMarket, level: float, times: ArrayLike) -> Floats:
    """The risk-neutral probability of having reached a fixed level.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    level : float
        A call's is reached from below, a put's from above.
    times : array_like
        Years from today.

    Returns
    -------
    ndarray
        The probability by each time.
    """
    _unit_call(option, market)
    distance = sign(option) * math.log(check.amount("level", level) / market.spot)
    drift, sigma = _drift_to_exercise(option, market), _plain(option, market).volatility
    each_time = np.atleast_1d(np.asarray(times, dtype=float))
    return np.array([capped_call.passage_probability(distance, drift, sigma, t) for t in each_time])


def boundary_passage(
    option: Option, market: GeneralMarket, boundary: Boundary, count: int = 200
) -> tuple[Floats, Floats]:
    """The risk-neutral probability of having reached a moving boundary.

    Fortet's equation: a path beyond the boundary at t first met it at some s ≤ t. With each
    passage in the middle of its interval, that is a triangular system in their probabilities.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    boundary : Boundary
        From `exercise_boundary`.
    count : int
        The number of time intervals.

    Returns
    -------
    tuple[ndarray, ndarray]
        The times, and the probability by each.
    """
    from scipy.linalg import solve_triangular
    from scipy.special import log_ndtr

    _unit_call(option, market)
    times = option.maturity * np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
    edge = boundary.lower if option.kind == "call" else boundary.upper
    distances = sign(option) * np.log(np.clip(edge, 1e-200, 1e200) / market.spot)
    if distances[0] <= 0:
        return times, np.ones_like(times)
    ends, middles = times[1:], (times[1:] + times[:-1]) / 2
    at_ends, at_middles = (np.interp(each, boundary.times, distances) for each in (ends, middles))
    drift, sigma = _drift_to_exercise(option, market), _plain(option, market).volatility

    def log_beyond(gap: Floats, wait: Floats) -> Floats:
        return log_ndtr((drift * wait - gap) / (sigma * np.sqrt(wait)))

    stays = log_beyond(at_ends[:, None] - at_middles, np.abs(ends[:, None] - middles))
    # Each row is scaled by its diagonal, which underflows where the drift leads away.
    own = np.diag(stays)
    system = np.exp(np.minimum(stays - own[:, None], 0.5))
    beyond = np.exp(np.minimum(log_beyond(at_ends, ends) - own, 1.0))
    passages = solve_triangular(system, beyond, lower=True)
    return times, np.clip(np.maximum.accumulate(np.cumsum(np.r_[0.0, passages])), 0, 1)
