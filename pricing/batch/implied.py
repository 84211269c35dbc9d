"""Implied volatilities of rows, and for each quote that has none the reason."""

from functools import partial

import numpy as np

from pricing.batch import routing
from pricing.batch.results import ABOVE_CAP, AT_FLOOR, BELOW_FLOOR, EXPIRED, INVALID, OK, Codes
from pricing.batch.volatility_search import checked_errors, search
from pricing.engines.lanes import grid, implied, spectral
from pricing.engines.lanes.european import european_volatilities
from pricing.engines.lanes.rows import Rows, SharedTerms
from pricing.numerics.arrays import Flags, Floats
from pricing.validation import MAX_VOLATILITY

# Prices must resolve what a quote is worth above its floor, however loose the tolerance. The last
# two are how far that may tighten it, in strikes: on a grid, accuracy is dear.
_SHARE_OF_TIME_VALUE, _FINEST, _FINEST_WITH_DIVIDENDS = 0.02, 1e-11, 2e-6
# No grid tells a smaller time value from none.
_UNRESOLVED = 2e-8


def _upper_bounds(rows: Rows, american: bool, paying: Flags) -> Floats:
    """As in `problem/no_arbitrage.py`: a put is worth at most its strike, and a call its share."""
    call = rows.sign > 0
    decay = np.where(call, rows.dividend_yield, rows.rate)
    decay = np.where(american | (call & paying), np.minimum(decay, 0.0), decay)
    return np.where(call, rows.spot, rows.strike) * np.exp(-decay * rows.maturity)


def _start(rows: Rows, terms: SharedTerms, quotes: Floats, floors: Floats) -> Floats:
    """Volatilities and vegas: the European option's, improved on a coarse boundary or grid."""

    def rough_prices(trials: Rows) -> Floats:
        found, able = np.full((2, trials.size), np.nan), grid.applies(trials, terms)
        if able.any():
            found[:, able] = grid.rough_prices(trials.take(able), terms)
        return found

    start = np.array(european_volatilities(rows, terms, quotes))
    rows, paying = rows._replace(volatility=start[0]), terms.dividends_within(rows.maturity) > 0
    plain = terms.american & ~paying & spectral.applies(rows)
    if (at := np.flatnonzero(plain)).size:
        guess = implied.volatilities(rows.take(at), quotes[at], floors[at], start[1, at])
        better = (guess > 0).all(axis=0) & (guess[0] < MAX_VOLATILITY)
        start[:, at[better]] = guess[:, better]
    if (at := np.flatnonzero(paying | (terms.american & rows.two_boundaries & ~plain))).size:
        found = search(rows.take(at), quotes[at], floors[at], start[:, at], rough_prices)
        better = np.isfinite(found.volatility) & (found.error < 0.1 * found.volatility)
        start[:, at[better]] = found.volatility[better], found.vega[better]
    return start


def implied_volatilities(rows: Rows, terms: SharedTerms, quotes: Floats) -> tuple[Floats, Codes]:
    """A row of volatilities and a row of errors, and each row's status."""
    floors, rounding = routing.floors(rows, terms)
    paying = terms.dividends_within(rows.maturity) > 0
    status = np.select(
        [
            rows.maturity == 0,
            np.isnan(floors),
            quotes < floors - rounding,
            quotes <= floors + rounding + paying * _UNRESOLVED * rows.strike,
            quotes >= _upper_bounds(rows, terms.american, paying),
        ],
        [EXPIRED, INVALID, BELOW_FLOOR, AT_FLOOR, ABOVE_CAP],
        OK,
    ).astype(np.int8)
    figures, possible = np.full((2, rows.size), np.nan), status == OK
    if not possible.any():
        return figures, status
    rows, quotes, floors = rows.take(possible), quotes[possible], floors[possible]
    finest = np.where(paying[possible], _FINEST_WITH_DIVIDENDS, _FINEST) * rows.strike
    needed = np.maximum(_SHARE_OF_TIME_VALUE * (quotes - floors), finest)
    rows = rows._replace(tolerance=np.minimum(rows.tolerance, needed))
    prices = partial(routing.prices, terms=terms)
    found = search(rows, quotes, floors, _start(rows, terms, quotes, floors), prices)
    status[possible] = np.select(
        [
            np.isnan(found.volatility),
            np.isinf(found.volatility),
            quotes - floors <= found.price_error,
        ],
        [INVALID, ABOVE_CAP, AT_FLOOR],
        OK,
    )
    figures[:, possible] = found.volatility, checked_errors(found, rows, quotes, floors, prices)
    return figures, status
