"""The vanilla trees on contracts with barriers, escrowed or forward dividends, curves or a payoff.

A barrier between two rows of nodes acts as if it lay on the outer one. So the error is of order
1/√n, and drops each time a row crosses the barrier: the saw-tooth of Boyle and Lau (1994).
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pricing.contracts import Option, payoff, payout_of
from pricing.engines.base import Engine, Estimate
from pricing.engines.cost import TRINOMIAL_TREE
from pricing.engines.trees import exercise_region, node_sensitivities
from pricing.engines.trees.dai_lyuu import bino_trinomial
from pricing.engines.trees.dai_lyuu.tree import MOST_WORK, NOTING_COST, too_few_steps, too_high
from pricing.engines.trees.events.induction import Events, Shape, band, roll_back
from pricing.engines.trees.events.uneven_steps import EVEN_STEPS, gap_of, uneven_steps
from pricing.engines.trees.step_conditions import LARGEST_LOG_IN_MONEY
from pricing.engines.trees.vanilla import binomial, discrete_boundary, moves, trinomial
from pricing.engines.trees.vanilla.induction import TINY
from pricing.engines.trees.vanilla.leisen_reimer import odd_steps_notes
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Market, is_constant
from pricing.numerics.arrays import Floats
from pricing.payoffs.payout import Payout
from pricing.problem import averages, dividends, features
from pricing.problem.exercise_pieces import row_length
from pricing.problem.step_dates import moved_dates_notes, nearest_steps
from pricing.problem.timeline import Timeline, timeline_of
from pricing.results import Boundary
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

ShapeRule = Callable[..., Shape]

_WIDEST_UNEVEN_GAP = 1.0
# Following a payoff's program at a node costs as much as this many plain nodes.
_PAYOFF_COST = 30


def extended(
    engine: Engine[Option, Market],
    rule: ShapeRule,
    barriers: bool,
    grid_price: Callable[[Option, GeneralMarket, None], Estimate],
) -> Engine[Option, Market]:
    """Extend a vanilla engine to digitals, formulas, escrowed and forward dividends and, if asked,
    to barriers. The trinomial tree takes curves too.

    A bump of σ shifts the nodes against a jump of the payoff, and the saw-tooth then swamps the
    difference. So a digital's or a formula's vega and rho come from the `grid_price`.
    """

    def either(vanilla: Any, with_events: Callable[..., Any]) -> Callable[..., Any]:
        def chosen(option: Option, market: GeneralMarket, steps: int, **settings: float) -> Any:
            events = option.barrier or market.dividends or option.payoff
            plain = not events and is_constant(market)
            function = vanilla if plain else partial(with_events, rule)
            return function(option, market, steps, **settings)

        return chosen

    def cost(option: Option, market: Market, steps: int) -> float:
        """With barriers, a binomial tree takes about as long as a trinomial one."""
        seconds = (TRINOMIAL_TREE if option.barrier else engine.cost)(option, market, steps)
        return seconds * _burden(payout_of(option), option.style == "american")

    def bumped_price(option: Option, market: Market, steps: int) -> Estimate:
        if option.payoff:
            return grid_price(option, market, None)
        return either(engine.smooth_price or engine.price, smooth_price)(option, market, steps)

    added = (
        features.ESCROWED,
        features.FORWARD,
        *features.PAYOFFS,
        *[features.BARRIERS] * barriers,
    )
    added += (features.CURVES,) * (rule is trinomial_shape)
    return replace(
        engine,
        price=either(engine.price, price),
        cost=cost,
        prices=engine.prices and either(engine.prices, prices),
        greeks=either(engine.greeks, greeks),
        smooth_price=bumped_price,
        boundary=either(engine.boundary, boundary),
        supports=engine.supports + added,
        objection=_objection,
    )


def _burden(payout: Payout, american: bool) -> float:
    """How many times longer a node takes than with a call or a put."""
    return 1.0 if payout.program is None else 2.0 + _PAYOFF_COST * payout.burden * american


def _objection(option: Option, market: GeneralMarket) -> str | None:
    if option.barrier and market.dividends:
        return "it takes barriers or dividends, but not both at once"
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


def laid_out(
    rule: ShapeRule, option: Option, market: GeneralMarket, steps: int, **settings: float
) -> tuple[Shape, Events]:
    """The tree for this contract, and where its dates fall."""
    if not is_constant(market):
        return _with_curves(option, market, steps, **settings)
    shape = rule(option, market, steps, **settings)
    return shape, _on_even_steps(timeline_of(option, market), shape.steps)


def _on_even_steps(timeline: Timeline, steps: int) -> Events:
    date_steps = nearest_steps(timeline.periods["end"], timeline.maturity, steps)
    return Events(timeline.periods, timeline.terms, date_steps, EVEN_STEPS)


def _with_curves(
    option: Option, market: GeneralMarket, steps: int, stretch: float = trinomial.DEFAULT_STRETCH
) -> tuple[Shape, Events]:
    """The trinomial tree of `uneven_steps.py`. Its shape is that of a step without drift."""
    timeline = timeline_of(option, market)
    gap, moving = gap_of(timeline, steps, stretch), 1 / stretch**2
    if gap > _WIDEST_UNEVEN_GAP:
        raise too_few_steps(steps, steps * (gap / _WIDEST_UNEVEN_GAP) ** 2)
    layers = uneven_steps(timeline, market, steps, stretch)
    weights = moving / 2, 1 - moving, moving / 2
    shape = Shape(math.log(timeline.lognormal_spot), -gap, gap, *weights, len(layers) - 1)
    date_steps = np.searchsorted(layers["time"], timeline.periods["end"])
    return shape, Events(timeline.periods, timeline.terms, date_steps, layers)


def _mean_path(shape: Shape, events: Events) -> Floats:
    """The mean log return after each uneven step."""
    layers = events.layers
    down, middle, up = (layers[name][:-1] for name in ("down", "middle", "up"))
    return layers["fall"][1:] + shape.gap * np.cumsum((middle + 2 * up) / (down + middle + up))


def _continuation(
    shape: Shape,
    events: Events,
    averaged: bool = False,
    window: exercise_region.Window = exercise_region.NO_WINDOW,
    found: Floats = exercise_region.NO_REGIONS,
) -> Floats:
    """`roll_back`, unless the tree is too large."""
    low, high = band(shape, shape.steps)
    lowest = shape.origin + shape.steps * shape.fall + low * shape.gap
    width = (high - low) * shape.gap
    if len(events.layers):
        lowest += _mean_path(shape, events)[-1]
    if max(-lowest, width, lowest + width) > LARGEST_LOG_IN_MONEY:
        raise too_high()
    cost = NOTING_COST if len(found) else 3 if events.terms.knocks_in else 2
    cost *= math.ceil(_burden(events.terms.payout, bool(events.periods[-1].american)))
    if (high - low) * (shape.steps * cost + 100 * len(events.periods)) > MOST_WORK:
        raise NotApplicable(
            f"With this payoff or these barriers, dividends or curves, {shape.steps:,} steps take "
            "too many nodes. Use fewer steps, or 'auto'."
        )
    values = roll_back(shape, events, averaged, window, found)
    return np.where(np.abs(values) < 1e50 * TINY, 0.0, values)


def _root_value(
    option: Option, market: GeneralMarket, shape: Shape, events: Events, averaged: bool = False
) -> float:
    value = float(_continuation(shape, events, averaged)[0])
    if events.terms.exercisable_today and not events.terms.knocks_in:
        return max(value, payoff(option, market.spot))
    return value


def prices(
    rule: ShapeRule, option: Option, market: GeneralMarket, counts: Sequence[int]
) -> dict[int, float]:
    """The price at each count that the rule accepts, all from one timeline."""
    timeline, found = timeline_of(option, market), {}
    for steps in counts:
        with suppress(NotApplicable):
            shape, events = rule(option, market, steps), _on_even_steps(timeline, steps)
            found[steps] = _root_value(option, market, shape, events)
    return found


def price(
    rule: ShapeRule,
    option: Option,
    market: GeneralMarket,
    steps: int,
    averaged: bool = False,
    **settings: float,
) -> Estimate:
    """The tree's value, with the payoff `averaged` over the strike's cell if asked."""
    shape, events = laid_out(rule, option, market, steps, **settings)
    value = _root_value(option, market, shape, events, averaged)
    return Estimate(value, None, shape.steps, layout_notes(option, events, shape.steps, steps))


def layout_notes(
    option: Option, events: Events, steps: int, asked: int, every_date: bool = False
) -> tuple[str, ...]:
    """Which dates moved to reach a step, and why the tree has other `steps` than were `asked`."""
    if len(events.layers):
        note = (
            f"The tree takes {steps:,} steps, not {asked:,}: it cuts a step at each date, "
            "and where a low volatility would make it long."
        )
        return () if steps == asked else (note,)
    # A dividend keeps its true date, so an ex-date is moved only if the holder can act on it,
    # or if the price at `every_date` matters.
    moved = events.periods["exercise_after"] | bool(option.barrier or every_date)
    dates = events.periods["end"][moved]
    return odd_steps_notes(asked, steps) + moved_dates_notes(dates, option.maturity, steps, "date")


def smooth_price(rule: ShapeRule, option: Option, market: GeneralMarket, steps: int) -> Estimate:
    """The price to bump for vega and rho.

    A bump of σ would shift the rows of nodes against a barrier, so a barrier option is repriced on
    the bino-trinomial tree, which keeps a row on it.
    """
    if option.barrier:
        if clause := bino_trinomial.objection(option, market):
            raise NotApplicable(
                f"With a barrier, vega and rho need 'binomial-trinomial', and {clause}."
            )
        return bino_trinomial.price(False, option, market, steps)
    return price(rule, option, market, steps, averaged=True)


def greeks(rule: ShapeRule, option: Option, market: GeneralMarket, steps: int) -> dict[str, float]:
    """Find the Greeks from neighbouring roots of the same lattice, none beyond a barrier.

    On one step delta is the textbook's.
    """
    shape, events = laid_out(rule, option, market, steps)
    if not (option.barrier or market.dividends or shape.third) and shape.steps > 1:
        return _textbook_greeks(option, market, shape, events)
    today = events.periods[0]
    stencil = node_sensitivities.stencil(today, market.spot, shape.gap)
    widened = shape._replace(origin=shape.origin + stencil.start * shape.gap, roots=len(stencil))
    continuation = _continuation(widened, events, averaged=not (option.barrier or option.payoff))
    nodes = np.exp(widened.origin + shape.gap * np.arange(widened.roots))
    shares = nodes + (market.spot - nodes[-stencil.start])
    if not today.lower < shares[0] <= shares[-1] < today.upper:
        raise NotApplicable(
            f"With {steps:,} steps this tree has too few nodes between the barriers for "
            "Greeks. Use more steps, or 'binomial-trinomial'."
        )
    values = node_sensitivities.with_exercise(option, shares, continuation)
    found = node_sensitivities.node_greeks(
        averages.averaged(market, 0.0), nodes, values, -stencil.start
    )
    textbook = shape.steps == 1 and is_constant(market)
    return found | {"delta": _one_step_delta(shape, events)} if textbook else found


def _textbook_greeks(
    option: Option, market: GeneralMarket, shape: Shape, events: Events
) -> dict[str, float]:
    """Find the Greeks from the first two steps of a binomial tree, as for a call or a put."""
    nodes = [(np.array([market.spot]), np.array([_root_value(option, market, shape, events)]))]
    for step in (1, 2):
        spots = np.exp(shape.origin + step * shape.fall + shape.gap * np.arange(step + 1))
        nodes.append((spots, _continuation(shape._replace(stop=step), events)))
    found = binomial.gamma_and_theta(nodes, option.maturity, shape.steps)
    return {"delta": node_sensitivities.textbook_delta(*nodes[1]), **found}


def _one_step_delta(shape: Shape, events: Events) -> float:
    """Return the textbook's delta of a tree of one step.

    The value at a node is found as that of a root which moves to it for sure, without discount.
    """
    sure = shape._replace(first=1.0, second=0.0, third=0.0)
    returns = shape.fall + shape.gap * np.array([0, 2 if shape.third else 1])
    values = [_continuation(sure._replace(fall=each), events)[0] for each in returns]
    return node_sensitivities.textbook_delta(np.exp(shape.origin + returns), np.array(values))


def boundary(rule: ShapeRule, option: Option, market: GeneralMarket, steps: int) -> Boundary:
    """The exercised nodes of each step, on a tree with enough roots to cover the strike."""
    shape, events = laid_out(rule, option, market, steps)
    window, steps = exercise_region.window_for(option, market), shape.steps
    rise = (shape.second + 2 * shape.third) / (shape.first + shape.second + shape.third)
    travel = steps * (shape.fall + rise * shape.gap)
    times, covered = np.linspace(0, option.maturity, steps + 1), window
    if len(events.layers):
        times, path = events.layers["time"].copy(), _mean_path(shape, events)
        covered = window[0] - max(path.max(), 0.0), window[1] - min(path.min(), 0.0)
    first, roots = discrete_boundary.roots_covering(covered, shape.origin, shape.gap, travel, steps)
    shape = shape._replace(origin=shape.origin + first * shape.gap, roots=roots)
    found = np.full((steps + 1, row_length(events.terms.payout)), np.nan)
    _continuation(shape, events, False, window, found)
    within = events.periods[np.searchsorted(events.date_steps, np.arange(steps + 1))]
    return exercise_region.as_boundary(times, found, within)
