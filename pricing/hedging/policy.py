"""The value of exercising on first reaching a given boundary."""

import math

import numpy as np

from pricing import validation as check
from pricing.contracts import Option, has_early_rights, with_style
from pricing.errors import InvalidInput, NotApplicable
from pricing.hedging import policy_grid
from pricing.hedging.regions import at_level, is_inside, regions_of
from pricing.hedging.scope import market_for_policy
from pricing.markets import GeneralMarket
from pricing.problem.timeline import timeline_of
from pricing.results import Boundary, Result
from pricing.validation import SAME_TIME
from pricing.valuation.prices import price

MOST_TIMES = 20_001


def policy_value(
    option: Option,
    market: GeneralMarket,
    *,
    boundary: float | Boundary,
    tolerance: float | None = None,
) -> Result:
    """Value the rule "exercise on first reaching this boundary, or else at maturity".

    Parameters
    ----------
    option : Option
        A call or a put. The holder exercises only at the times that it allows.
    market : Market
        Its market, with a yield or known dividends.
    boundary : float or Boundary
        A fixed level, or a region from today to maturity as `exercise_boundary` gives one. Between
        its times it is a straight line. A call's level is reached from below and a put's from
        above; `math.inf` for a call, or 0 for a put, is never reached.
    tolerance : float, optional
        The error to aim for; by default 2e-6 of the strike.

    Returns
    -------
    Result
        The value, which is at most the option's price, and its error.

    Examples
    --------
    >>> from pricing import Market, Option, exercise_boundary
    >>> put = Option(kind="put", strike=100, maturity=1)
    >>> market = Market(spot=100, rate=0.05, volatility=0.2)
    >>> round(policy_value(put, market, boundary=exercise_boundary(put, market)).value, 3)
    6.09
    """
    market = market_for_policy(option, market)
    rule = _checked_rule(option, boundary)
    tolerance = None if tolerance is None else check.amount("tolerance", tolerance)
    european = with_style(option, "european")
    if not has_early_rights(option) or np.isnan(rule.lower).all():
        return price(european, market)
    whole = timeline_of(option, market)
    if is_inside(np.array(market.spot), regions_of(whole, rule).opening[0]):
        return Result(float(whole.terms.payout.values(market.spot)), 0.0, policy_grid.METHOD, None)
    return policy_grid.value(whole, rule, tolerance)


def _checked_rule(option: Option, boundary: float | Boundary) -> Boundary:
    call = option.kind == "call"
    if not isinstance(boundary, Boundary):
        never = isinstance(boundary, float) and boundary == math.inf
        level = math.inf if never else check.within("boundary", boundary, 0, check.MAX_AMOUNT)
        if level < option.strike if call else level > option.strike:
            side = "at or above" if call else "at or below"
            hint = " Exercise out of the money pays nothing."
            check.refuse("boundary", level, f"{side} the strike, {option.strike:g}", hint)
        return at_level(option, level)
    times, lower, upper = (
        np.asarray(each, dtype=float) for each in (boundary.times, boundary.lower, boundary.upper)
    )
    if not (times.ndim == 1 and times.shape == lower.shape == upper.shape):
        raise InvalidInput("A boundary needs one lower and one upper edge for each of its times.")
    check.whole("the count of a boundary's times", len(times), 2, MOST_TIMES)
    spans = times[0] == 0 and times[-1] >= option.maturity * (1 - 2 * SAME_TIME)
    if not (spans and (np.diff(times) > 0).all()):
        raise InvalidInput(
            f"A boundary's times must rise from 0 to the maturity, {option.maturity:g}, or beyond."
        )
    present = ~np.isnan(lower + upper) & (lower < math.inf) & (upper > 0)
    if (upper[present] < math.inf if call else lower[present] > 0).any():
        raise NotApplicable(
            "A rule for exercise has one boundary, with a call's region above it and a put's "
            "below it. This region has an edge on its other side, as negative rates can give."
        )
    return Boundary(times, np.where(present, lower, np.nan), np.where(present, upper, np.nan))
