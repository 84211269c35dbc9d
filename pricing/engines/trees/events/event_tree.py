"""The plain trees on contracts with barriers, or with escrowed or forward dividends.

A barrier between two rows of nodes acts as if it lay on the outer one. So the error is of order
1/√n, and drops each time a row crosses the barrier: the saw-tooth of Boyle and Lau (1994).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.contracts import Option, exercisable_today, payoff
from pricing.engines.base import Engine, Estimate
from pricing.engines.trees import exercise_region, node_sensitivities
from pricing.engines.trees.dai_lyuu import bino_trinomial
from pricing.engines.trees.dai_lyuu.tree import (
    LARGEST_LOG_IN_MONEY,
    MOST_WORK,
    NOTING_COST,
    too_high,
)
from pricing.engines.trees.events.induction import Shape, band, roll_back
from pricing.engines.trees.vanilla import discrete_boundary, moves, trinomial
from pricing.engines.trees.vanilla.induction import TINY
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.problem import dividends, features, monitoring
from pricing.problem.timeline import Periods, periods_of, terms_of
from pricing.results import Boundary
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

ShapeRule = Callable[..., Shape]


def extended(
    engine: Engine[Option, Market], rule: ShapeRule, barriers: bool
) -> Engine[Option, Market]:
    """The vanilla engine, extended for dividends too and, if asked, for barriers."""

    def either(plain: Any, featured: Callable[..., Any]) -> Callable[..., Any]:
        def chosen(option: Option, market: Market, steps: int, **settings: float) -> Any:
            function = partial(featured, rule) if option.barrier or market.dividends else plain
            return function(option, market, steps, **settings)

        return chosen

    return replace(
        engine,
        price=either(engine.price, price),
        greeks=either(engine.greeks, greeks),
        smooth_price=either(engine.smooth_price or engine.price, smooth_price),
        boundary=either(engine.boundary, boundary),
        supports=(
            *engine.supports,
            features.ESCROWED,
            features.FORWARD,
            *[features.BARRIERS] * barriers,
        ),
        objection=_objection,
    )


def _objection(option: Option, market: Market) -> str | None:
    if option.barrier and market.dividends:
        return "it takes barriers or dividends, but not both at once"
    if option.exercise_from and (option.barrier or market.dividends):
        return "it takes exercise_from only without barriers and dividends"
    return dividends.objection(market)


def binomial_shape(rule: moves.MoveRule, option: Option, market: Market, steps: int) -> Shape:
    origin = math.log(dividends.lognormal_spot(market))
    if rule is moves.leisen_reimer:  # centred on the value of X at which the share is the strike
        paid = dividends.schedule(market, option.maturity)
        scale, offset = dividends.share_map(market, paid, option.maturity)
        spot = option.strike * math.exp(origin) * float(scale / (option.strike - offset))
        market = replace(market, spot=min(max(spot, MIN_AMOUNT), MAX_AMOUNT))
        steps |= 1
    tilt, half_gap, up, down = rule(option, market, steps)
    discount = math.exp(-market.rate * option.maturity / steps)
    return Shape(origin, tilt - half_gap, 2 * half_gap, discount * down, discount * up, 0.0, steps)


def trinomial_shape(
    option: Option, market: Market, steps: int, stretch: float = trinomial.DEFAULT_STRETCH
) -> Shape:
    lattice = trinomial.checked_lattice(replace(option, kind="put"), market, steps, stretch)
    _, gap, up, middle, down, _ = lattice
    origin = math.log(dividends.lognormal_spot(market))
    return Shape(origin, -gap, gap, down, middle, max(up, TINY), steps)


def _date_steps(periods: Periods, steps: int) -> NDArray[np.int64]:
    """The nearest step to each date, but never today."""
    return np.maximum(periods["end"] * (steps / periods["end"][-1]) + 0.5, 1).astype(np.int64)


def _held(
    shape: Shape,
    option: Option,
    market: Market,
    periods: Periods,
    averaged: bool = False,
    window: exercise_region.Window = exercise_region.NO_WINDOW,
    found: Floats = exercise_region.NO_REGIONS,
) -> Floats:
    low, high = band(shape, shape.steps)
    lowest = shape.origin + shape.steps * shape.fall + low * shape.gap
    if (
        max(-lowest, (high - low) * shape.gap, lowest + (high - low) * shape.gap)
        > LARGEST_LOG_IN_MONEY
    ):
        raise too_high()
    cost = NOTING_COST if len(found) else 3 if monitoring.knocks_in(option) else 2
    if (high - low) * (shape.steps * cost + 100 * len(periods)) > MOST_WORK:
        raise NotApplicable(
            f"With these barriers or dividends, {shape.steps:,} steps take too many nodes. "
            "Use fewer steps, or 'auto'."
        )
    dates, terms = _date_steps(periods, shape.steps), terms_of(option, market)
    values = roll_back(shape, periods, dates, terms, averaged, window, found)
    return np.where(values < 1e50 * TINY, 0.0, values)


def _notes(option: Option, periods: Periods, asked: int, steps: int) -> tuple[str, ...]:
    notes = []
    if steps != asked:
        notes.append(f"Steps moved up from {asked} to {steps}: this tree needs an odd number.")
    moves = np.abs(_date_steps(periods, steps) * (option.maturity / steps) - periods["end"])
    moves = moves[
        (moves > 1e-9 * option.maturity / steps) & (periods["after"] | bool(option.barrier))
    ]
    if moves.size:
        dates = "1 date" if moves.size == 1 else f"{moves.size} dates"
        notes.append(f"{dates} moved to the nearest step, by at most {moves.max():.3g} years.")
    return tuple(notes)


def price(
    rule: ShapeRule,
    option: Option,
    market: Market,
    steps: int,
    averaged: bool = False,
    **settings: float,
) -> Estimate:
    shape, periods = rule(option, market, steps, **settings), periods_of(option, market)
    value = float(_held(shape, option, market, periods, averaged)[0])
    if exercisable_today(option) and not monitoring.knocks_in(option):
        value = max(value, payoff(option, market.spot))
    return Estimate(value, None, shape.steps, _notes(option, periods, steps, shape.steps))


def smooth_price(rule: ShapeRule, option: Option, market: Market, steps: int) -> Estimate:
    """Any move of σ shifts the rows against a barrier, so there the rows are laid on it."""
    if option.barrier:
        return bino_trinomial.price(False, option, market, steps)
    return price(rule, option, market, steps, averaged=True)


def greeks(rule: ShapeRule, option: Option, market: Market, steps: int) -> dict[str, float]:
    """From neighbouring roots of the same lattice, none of them beyond a barrier."""
    shape, periods = rule(option, market, steps), periods_of(option, market)
    stencil = node_sensitivities.stencil(periods[0], market.spot, shape.gap)
    shape = shape._replace(origin=shape.origin + stencil.start * shape.gap, roots=len(stencil))
    held = _held(shape, option, market, periods, averaged=not option.barrier)
    nodes = np.exp(shape.origin + shape.gap * np.arange(shape.roots))
    shares = nodes + (market.spot - nodes[-stencil.start])
    if not periods[0]["lower"] < shares[0] <= shares[-1] < periods[0]["upper"]:
        raise NotApplicable(
            f"With {steps:,} steps this tree has too few nodes between the barriers for "
            "Greeks. Use more steps, or 'binomial-trinomial'."
        )
    values = node_sensitivities.with_exercise(option, shares, held)
    return node_sensitivities.node_greeks(market, nodes, values, -stencil.start)


def boundary(rule: ShapeRule, option: Option, market: Market, steps: int) -> Boundary:
    shape, periods = rule(option, market, steps), periods_of(option, market)
    window, steps = exercise_region.window_for(option, market), shape.steps
    rise = (shape.second + 2 * shape.third) / (shape.first + shape.second + shape.third)
    travel = steps * (shape.fall + rise * shape.gap)
    first, roots = discrete_boundary.roots_covering(window, shape.origin, shape.gap, travel, steps)
    shape = shape._replace(origin=shape.origin + first * shape.gap, roots=roots)
    found = np.full((steps + 1, 2), np.nan)
    _held(shape, option, market, periods, False, window, found)
    within = periods[np.searchsorted(_date_steps(periods, steps), np.arange(steps + 1))]
    times = np.linspace(0, option.maturity, steps + 1)
    return exercise_region.as_boundary(times, found, within, market.rate)
