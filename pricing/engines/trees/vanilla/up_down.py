"""`up-down`: the textbook tree, whose factors u and d are given (Cox, Ross and Rubinstein, 1979).

With a = e^((r − δ)Δt), the risk-neutral probability is p = (a − d)/(u − d), and there is no
arbitrage if d < a < u. σ plays no part. The factors stay the same as the steps grow, so the price
has no limit.
"""

import math
from functools import partial

from pricing.contracts import Option
from pricing.engines.base import Engine, Estimate, Repriced, Setting, Steps
from pricing.engines.cost import BINOMIAL_TREE
from pricing.engines.trees.vanilla import binomial, discrete_boundary, exercise
from pricing.engines.trees.vanilla.moves import Move, risk_neutral
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.results import Boundary

NOTE = "The volatility is ignored: the factors up and down take its place."
_FACTOR = Setting(1e-3, 1e3, required=True)


def move(option: Option, market: Market, steps: int, up: float, down: float) -> Move:
    growth = (market.rate - market.dividend_yield) * option.maturity / steps
    log_up, log_down = math.log(up), math.log(down)
    if not log_down < growth < log_up:
        raise NotApplicable(
            f"The factors up = {up:.10g} and down = {down:.10g} allow arbitrage. The forward price "
            f"grows by e^((r − δ)Δt) in a step, so they need down < {math.exp(growth):.10g} < up."
        )
    return risk_neutral(growth, (log_up + log_down) / 2, (log_up - log_down) / 2)


def price(option: Option, market: Market, steps: int, up: float, down: float) -> Estimate:
    estimate = binomial.price(partial(move, up=up, down=down), option, market, steps)
    return estimate._replace(notes=(NOTE, *estimate.notes))


def greeks(
    option: Option, market: Market, steps: int, up: float, down: float
) -> dict[str, float | Repriced]:
    """Rho holds the factors, and its bump is small beside the room that they leave for the rate."""
    rule = partial(move, up=up, down=down)
    bump = 1e-5 * min(math.log(up / down), 1.0) / max(option.maturity, 0.1)
    rho = Repriced(lambda bumped: binomial.price(rule, option, bumped, steps).value, bump)
    return {**binomial.greeks(rule, option, market, steps), "vega": 0.0, "rho": rho}


def boundary(option: Option, market: Market, steps: int, up: float, down: float) -> Boundary:
    move(option, market, steps, up, down)  # refuses arbitrage even if there is no boundary to find
    return discrete_boundary.boundary(partial(move, up=up, down=down), option, market, steps)


ENGINE = Engine[Option, Market](
    price=price,
    cost=BINOMIAL_TREE,
    greeks=greeks,
    boundary=boundary,
    supports=exercise.SUPPORTS,
    steps=Steps(default=3, most=10_000),
    settings={"up": _FACTOR, "down": _FACTOR},
    uses_volatility=False,
)
