"""Each row to the fastest engine that can serve it. What none can goes to the scalar functions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pricing.batch import one_by_one
from pricing.engines.deterministic.limit import NO_DEVIATION
from pricing.engines.lanes import european, grid, periods, spectral
from pricing.engines.lanes.rows import Rows, SharedTerms
from pricing.numerics.arrays import Flags, Floats

_ROUNDING = 4e-15
_Route = tuple[Flags, Callable[[Rows], Floats]]


def _routed(
    rows: Rows, figures: int, routes: list[_Route], last: Callable[[Rows], Floats]
) -> Floats:
    """A row that one of its routes leaves without figures takes the next."""
    found, left = np.full((figures, rows.size), np.nan), np.ones(rows.size, dtype=bool)
    for suited, engine in (*routes, (left.copy(), last)):
        which = suited & left
        if which.all():
            found = engine(rows)
        elif (indices := np.flatnonzero(which)).size:
            found[:, indices] = engine(rows.take(indices))
        else:
            continue
        left = ~np.isfinite(found).all(axis=0)
    return found


def _kinds_of_row(rows: Rows, terms: SharedTerms) -> tuple[Flags, Flags, Flags]:
    """Which rows are for the closed form, for the spectral method, and for the grid."""
    earned, forgone = rows.put_rates
    paying = terms.dividends_within(rows.maturity) > 0
    early = terms.american & ((earned > 0) | (earned > forgone))
    gridded = paying | (early & rows.two_boundaries)
    return (
        ~paying & ~early & (rows.deviation >= NO_DEVIATION),
        ~paying & early & spectral.applies(rows),
        gridded & grid.applies(rows, terms) if gridded.any() else gridded,
    )


def floors(rows: Rows, terms: SharedTerms) -> Floats:
    """A row of prices without volatility and a row of their rounding errors."""
    cut = periods.periods_of(rows, terms)
    value = np.where(cut.lognormal_spot > 0, periods.floors(rows, terms, cut), np.nan)
    amount = (value > 0) * (value + np.minimum(rows.spot, rows.strike))
    return np.array([value, _ROUNDING * amount])


def prices(rows: Rows, terms: SharedTerms) -> Floats:
    """A row of values and a row of errors; NaN where no method gives a price."""
    closed, plain, gridded = _kinds_of_row(rows, terms)
    routes: list[_Route] = [
        (closed, european.prices),
        (plain, spectral.prices),
        (gridded, partial(grid.prices, terms=terms)),
        (rows.deviation < NO_DEVIATION, partial(floors, terms=terms)),
    ]
    return _routed(rows, 2, routes, partial(one_by_one.prices, terms=terms))


def greeks(rows: Rows, terms: SharedTerms) -> Floats:
    """A row for each of the five Greeks; NaN where no method gives them."""
    closed, plain, gridded = _kinds_of_row(rows, terms)
    routes: list[_Route] = [
        (closed, partial(european.greeks, futures=terms.futures)),
        (plain, partial(spectral.greeks, futures=terms.futures)),
        # Without dividends the scalar Greeks are ten times as close as the grid's.
        (gridded & (terms.dividends_within(rows.maturity) > 0), partial(grid.greeks, terms=terms)),
    ]
    return _routed(rows, 5, routes, partial(one_by_one.greeks, terms=terms))
