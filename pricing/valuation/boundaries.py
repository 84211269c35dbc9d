"""When to exercise, and the bounds on the price that exercise policies give."""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts import Option, exercise_dates
from pricing.engines.american import broadie_detemple
from pricing.engines.analytic import closed_form
from pricing.engines.analytic.black_scholes import european_value
from pricing.engines.deterministic import limit
from pricing.engines.selection import checked_market, is_deterministic, plan_untuned
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, is_constant
from pricing.problem.features import features_of
from pricing.problem.monitoring import knocks_in
from pricing.problem.symmetry import no_boundary
from pricing.results import Boundary, Bounds


def exercise_boundary(
    option: Option,
    market: GeneralMarket,
    method: str = "auto",
    steps: int | None = None,
    **settings: float,
) -> Boundary:
    """Find the prices at which to exercise, from today to maturity.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    method : str
        "auto" gives the true boundary, "capped-call" the root of H, a tree's id that tree's nodes.
    steps : int, optional
        The number of time steps; by default the method's own.
    **settings : float
        Those that the method requires, such as `up` and `down`.

    Returns
    -------
    Boundary
        The lower and upper edge of the exercise region at each time. A formula's region may be in
        several `pieces`.

    Examples
    --------
    >>> from pricing import Market, Option
    >>> option = Option(kind="call", strike=100, maturity=2)
    >>> market = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)
    >>> print(exercise_boundary(option, market, "capped-call").lower[0].round(2))
    151.53
    """
    checked_market(option, market)
    job = plan_untuned(option, market, method, steps, settings)
    if option.style == "european":
        return no_boundary(np.unique([0.0, option.maturity]))
    if job.method.id in ("black-scholes", "heston-fourier"):
        return closed_form.boundary(option)
    if knocks_in(option):  # the plain option's region holds once it has started
        option = replace(option, barrier=None)
    if is_deterministic(option, job.market, job.engine):
        return limit.boundary(option, job.market)
    if job.engine.boundary is None:
        raise NotApplicable(f"'{job.method.id}' gives a price but no boundary. Use 'auto'.")
    return job.engine.boundary(option, job.market, job.steps, **job.settings)


def price_bounds(option: Option, market: GeneralMarket) -> Bounds:
    """A lower and an upper bound on the price of a plain call or put, found without a lattice.

    Parameters
    ----------
    option : Option
        A call or a put without barriers, in any exercise style.
    market : Market
        Its market, without known dividends or jumps.

    Returns
    -------
    Bounds
        Broadie and Detemple's bounds, and the fixed exercise level that earns the lower one.
    """
    market, _ = checked_market(option, market)
    features = features_of(option, market)
    if features or not is_constant(market):
        raise NotApplicable(
            f"The bounds hold for plain calls and puts, not with {' or '.join(features)}. "
            "Use the error of price(option, market)."
        )
    never = broadie_detemple.level_of(option, math.inf)
    if limit.is_deterministic(option, market):
        value = limit.price(option, market).value
        return Bounds(value, value, limit.exercise_level(option, market) or never)
    if option.style == "american":
        lower, cap = broadie_detemple.best_cap(option, market)
        return Bounds(lower, max(lower, broadie_detemple.upper_bound(option, market)), cap)
    dates = exercise_dates(option)
    lower = max(european_value(option, market, date) for date in dates)
    if len(dates) == 1:
        return Bounds(lower, lower, never)
    upper = broadie_detemple.upper_bound(replace(option, exercise="american"), market)
    return Bounds(lower, max(lower, upper), never)
