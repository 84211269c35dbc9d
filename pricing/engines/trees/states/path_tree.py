"""Asian options, lookbacks and formulas of the path, as a method on any binomial tree."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from pricing.contracts import Option, payout_of
from pricing.engines.base import Engine, Estimate, Repriced, Setting
from pricing.engines.trees.events.event_tree import ShapeRule, layout_notes
from pricing.engines.trees.states import spaces
from pricing.engines.trees.states.induction import Valued, node_greeks, roll_back
from pricing.engines.trees.states.nodes import MOST_STEPS, Lattice, grow
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import Market
from pricing.numerics.checkpoints import checkpoint
from pricing.payoffs.paths import Asian, Lookback
from pricing.problem import features
from pricing.problem.path_record import PathRecord, remembered

# A price holds one step at a time, so it can visit many more states than a kept tree has.
MOST_STATES = 100_000_000
_AVERAGES = Setting(2, 10_000, whole=True, in_greeks=True)
_SECONDS_A_STATE, _SECONDS_A_STEP = 3e-8, 2e-4


def extended(
    engine: Engine[Option, Market], rule: ShapeRule, tilted: bool, notes: tuple[str, ...] = ()
) -> Engine[Option, Market]:
    """Extend a binomial engine to the payoffs of the path, and give it the setting `averages`.

    A tree is `tilted` unless u·d = 1. The `notes` go with each of these prices.
    """

    def either(usual: Any, on_paths: Callable[..., Any]) -> Callable[..., Any]:
        def chosen(option: Option, market: Market, steps: Any, **settings: float) -> Any:
            if "averages" in settings:
                check_averages(option)
            function = on_paths if option.payoff and remembered(option) else usual
            return function(option, market, steps, **settings)

        return chosen

    def path_price(option: Option, market: Market, steps: int, **settings: float) -> Estimate:
        estimate = price(rule, option, market, steps, **settings)
        return estimate._replace(notes=notes + estimate.notes)

    return replace(
        engine,
        price=either(engine.price, path_price),
        cost=either(engine.cost, partial(_cost, tilted)),
        prices=engine.prices and either(engine.prices, partial(prices, rule)),
        greeks=either(engine.greeks, partial(greeks, rule, engine.uses_volatility)),
        smooth_price=either(engine.smooth_price or engine.price, path_price),
        boundary=either(engine.boundary, _no_boundary),
        supports=engine.supports + features.PATH_PAYOFFS,
        settings={**engine.settings, "averages": _AVERAGES},
    )


def check_averages(option: Option) -> None:
    if not isinstance(option.payoff, Asian):
        raise InvalidInput("The setting averages is for an Asian payoff only; leave it out here.")


def space_of(option: Option, lattice: Lattice, averages: float | None, most: int) -> spaces.Space:
    """The states that paths reach or, with `averages`, those that stand for them."""
    if not remembered(option):
        return spaces.of_prices(lattice, payout_of(option))
    record = PathRecord(option, len(lattice.branchings))
    if averages:
        return spaces.of_averages(lattice, record, int(averages), most)
    if isinstance(option.payoff, Asian):
        spaces.require_exact(record, " For more, give a count of averages to keep at each node.")
    elif not isinstance(option.payoff, Lookback):
        spaces.require_exact(record)
    return spaces.of_paths(lattice, record)


def notes_of(option: Option, lattice: Lattice, asked: int) -> tuple[str, ...]:
    """What was adjusted to fit this contract onto the lattice."""
    steps = len(lattice.branchings)
    fixings = PathRecord(option, steps).notes if isinstance(option.payoff, Asian) else ()
    return layout_notes(option, lattice.events, steps, asked, every_date=True) + fixings


def _first_steps(
    rule: ShapeRule,
    option: Option,
    market: Market,
    steps: int,
    averages: float | None = None,
    **settings: float,
) -> tuple[Lattice, Sequence[Valued]]:
    """The lattice, and its steps 0 and 1 with their values."""
    lattice = grow(rule, option, market, steps, **settings)
    if isinstance(option.payoff, Lookback):
        record = PathRecord(option, len(lattice.branchings))
        space = spaces.of_extremes(lattice, record, MOST_STATES)
    else:
        space = space_of(option, lattice, averages, MOST_STATES)
    first: deque[Valued] = deque(maxlen=2)
    for valued in roll_back(lattice, space, {}):
        checkpoint()
        first.appendleft(valued)
    return lattice, first


def price(
    rule: ShapeRule, option: Option, market: Market, steps: int, **settings: float
) -> Estimate:
    lattice, first = _first_steps(rule, option, market, steps, **settings)
    notes = notes_of(option, lattice, steps)
    return Estimate(float(first[0].values[0]), None, len(lattice.branchings), notes)


def prices(
    rule: ShapeRule, option: Option, market: Market, counts: Sequence[int]
) -> dict[int, float]:
    """The price at each count that the tree accepts."""
    found = {}
    for steps in counts:
        with suppress(NotApplicable):
            found[steps] = price(rule, option, market, steps).value
    return found


def greeks(
    rule: ShapeRule,
    uses_volatility: bool,
    option: Option,
    market: Market,
    steps: int,
    **settings: float,
) -> Mapping[str, float | Repriced]:
    """Read the Greeks off the nodes.

    So as the spot moves, today's price stays in the average or the extreme.
    """
    found = node_greeks(*_first_steps(rule, option, market, steps, **settings))
    if "gamma" not in found:
        raise NotApplicable(
            "For a payoff of the path, gamma and theta come from the tree's second step, which "
            "the option must be sure to reach. Use more steps; the solved tree still has its delta."
        )
    if uses_volatility:
        return found
    # With given factors, a larger bump of the rate could create arbitrage.
    rho = Repriced(lambda bumped: price(rule, option, bumped, steps, **settings).value, 1e-7)
    return {**found, "vega": 0.0, "rho": rho}


def _cost(tilted: bool, option: Option, market: Market, steps: int) -> float:
    """Estimate the seconds, assuming that an average is followed path by path."""
    states = 2.0 ** (min(steps, spaces.MOST_EXACT_STEPS) + 2)
    if isinstance(option.payoff, Lookback):
        states = min(steps**4 / 35 if tilted else steps**3 / 12, MOST_STATES)
    return _SECONDS_A_STEP * min(steps, MOST_STEPS) + _SECONDS_A_STATE * states


def _no_boundary(option: Option, market: Market, steps: int, **settings: float) -> None:
    raise NotApplicable(
        "With a payoff of the path, exercise depends on the average or the extreme as well as on "
        "the price, so no boundary in the price alone exists. The solved tree shows each decision."
    )
