"""The grid of `implicit-fd` with every cell kept, as a textbook prints it."""

from dataclasses import dataclass

import numpy as np

from pricing.contracts import Option, payout_of
from pricing.engines.selection import checked_market, is_deterministic, plan
from pricing.engines.trees.vanilla import implicit_fd
from pricing.engines.trees.vanilla.exercise import exercise_notes, exercise_steps
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats

MOST_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class ValueTable:
    """`values`, `continuation` and `exercised` have a row for each time, a column for each spot.

    At the inner column j, `weights.now[:, j]` times the continuation values at j − 1, j and j + 1
    equals `weights.later[:, j]` times the next row's values there. `value` is today's, at the
    market's spot. If the grid is not `stable`, a note says what would be.
    """

    times: Floats
    spots: Floats
    payoffs: Floats
    continuation: Floats
    values: Floats
    exercised: Flags
    weights: implicit_fd.Scheme
    value: float
    stable: bool
    notes: tuple[str, ...]


def value_table(
    option: Option, market: Market, steps: int, *, divide_by_growth: bool = False, **settings: float
) -> ValueTable:
    """The table behind `price(option, market, "implicit-fd", steps, **settings)`, stable or not.

    With `divide_by_growth` all of a step's interest is implicit. So the explicit scheme divides by
    1 + rΔt, as Hull's does, and does not subtract rΔt from its middle weight.

    >>> put = Option(kind="put", strike=50, maturity=5 / 12)
    >>> market = Market(spot=50, rate=0.1, volatility=0.4)
    >>> round(value_table(put, market, 10, highest=100, intervals=20).value, 2)
    4.07
    """
    checked_market(option, market)
    job = plan(option, market, "implicit-fd", steps, settings)
    market, steps = job.market, job.steps or steps
    if is_deterministic(option, market, job.engine):
        raise NotApplicable("With σ = 0 or T = 0 the price is deterministic: there is no grid.")
    grid = implicit_fd.grid_of(option, market, steps, **job.settings)
    if (steps + 1) * (grid.intervals + 1) > MOST_CELLS:
        raise NotApplicable(
            f"A table holds at most {MOST_CELLS:,} cells. Use fewer steps or intervals."
        )
    weights = implicit_fd.scheme_of(option, market, grid)
    if divide_by_growth:
        for side in weights:
            side[1] += (1 - grid.implicitness) * market.rate * option.maturity / steps
    held = implicit_fd.solve(option, market, grid, weights, steps + 1)
    payoffs, allowed = payout_of(option).values(grid.spots), exercise_steps(option, steps)[:, None]
    values = np.where(allowed, np.maximum(held, payoffs), held)
    # An end's value has exercise in it already, so there a tie means exercise.
    at_end = np.isin(np.arange(len(payoffs)), (0, grid.intervals))
    margin = 1e-13 * option.strike * np.where(at_end, -1, 1)
    instability = implicit_fd.instability(option, market, grid)
    return ValueTable(
        times=np.linspace(0, option.maturity, steps + 1, dtype=np.float64),
        spots=grid.spots,
        payoffs=payoffs,
        continuation=held,
        values=values,
        exercised=allowed & (payoffs > 1e-13 * option.strike) & (payoffs > held + margin),
        weights=weights,
        value=float(np.interp(market.spot, grid.spots, values[0])),
        stable=instability is None,
        notes=(*job.notes, *exercise_notes(option, steps), *filter(None, [instability])),
    )
