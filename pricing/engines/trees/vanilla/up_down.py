"""`up-down`: the textbook tree, whose factors u and d are given (Cox, Ross and Rubinstein, 1979).

With a = e^((r − δ)Δt), the risk-neutral probability is p = (a − d)/(u − d), and there is no
arbitrage if d < a < u. σ plays no part. The factors stay the same as the steps grow, so the price
has no limit.
"""

import math
from functools import partial

import numpy as np

from pricing.contracts import Option, payout_of
from pricing.engines.base import Engine, Estimate, Repriced, Setting, Steps
from pricing.engines.cost import BINOMIAL_TREE
from pricing.engines.trees.events import event_tree
from pricing.engines.trees.events.induction import Shape
from pricing.engines.trees.vanilla import binomial, discrete_boundary, exercise
from pricing.engines.trees.vanilla.moves import Move, risk_neutral
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.problem import features
from pricing.results import Boundary

NOTE = "The volatility is ignored: the factors up and down take its place."
# The limit on a formula's relative cost times the nodes at which it can be exercised. It keeps a
# price within seconds.
_MOST_BURDEN = 1.5e8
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


def shape(option: Option, market: Market, steps: int, up: float, down: float) -> Shape:
    return event_tree.binomial_shape(partial(move, up=up, down=down), option, market, steps)


def _payoff_rule(
    option: Option, market: Market, steps: int, up: float, down: float
) -> event_tree.ShapeRule:
    """The tree for a digital or a formula, which must be finite at the nodes that can pay it."""
    move(option, market, steps, up, down)
    payout, allowed = payout_of(option), exercise.exercise_steps(option, steps)
    if np.flatnonzero(allowed).sum() * payout.burden > _MOST_BURDEN:
        raise NotApplicable(f"With this formula, {steps:,} steps would take too long. Use fewer.")
    for step in np.flatnonzero(allowed).tolist():
        ups = np.arange(step + 1)
        logs = np.clip(ups * math.log(up) + (step - ups) * math.log(down), -100, 100)
        payout.require_finite(market.spot * np.exp(logs), option.maturity * step / steps)
    return partial(shape, up=up, down=down)


def price(option: Option, market: Market, steps: int, up: float, down: float) -> Estimate:
    if option.payoff:
        rule = _payoff_rule(option, market, steps, up, down)
        estimate = event_tree.price(rule, option, market, steps)
    else:
        estimate = binomial.price(partial(move, up=up, down=down), option, market, steps)
    return estimate._replace(notes=(NOTE, *estimate.notes))


def greeks(
    option: Option, market: Market, steps: int, up: float, down: float
) -> dict[str, float | Repriced]:
    """Find the Greeks from the first nodes.

    Vega is 0, and rho keeps the factors fixed, with a bump small enough not to create arbitrage.
    """
    rule = partial(move, up=up, down=down)
    bump = 1e-5 * min(math.log(up / down), 1.0) / max(option.maturity, 0.1)
    rho = Repriced(lambda bumped: price(option, bumped, steps, up, down).value, bump)
    if option.payoff:
        shape_rule = _payoff_rule(option, market, steps, up, down)
        # On one step the event tree takes theta from σ, which plays no part here.
        found = event_tree.greeks(shape_rule, option, market, steps)
        found = found if steps > 1 else {"delta": found["delta"]}
    else:
        found = binomial.greeks(rule, option, market, steps)
    return {**found, "vega": 0.0, "rho": rho}


def boundary(option: Option, market: Market, steps: int, up: float, down: float) -> Boundary:
    move(option, market, steps, up, down)  # refuses arbitrage even if there is no boundary to find
    if option.payoff:
        rule = _payoff_rule(option, market, steps, up, down)
        return event_tree.boundary(rule, option, market, steps)
    return discrete_boundary.boundary(partial(move, up=up, down=down), option, market, steps)


ENGINE = Engine[Option, Market](
    price=price,
    cost=BINOMIAL_TREE,
    greeks=greeks,
    boundary=boundary,
    supports=(*exercise.SUPPORTS, *features.PAYOFFS),
    steps=Steps(default=3, most=10_000),
    settings={"up": _FACTOR, "down": _FACTOR},
    uses_volatility=False,
)
