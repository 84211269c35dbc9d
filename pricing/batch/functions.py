"""The three public functions, and the course that each takes through its rows."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing import validation as check
from pricing.batch import routing
from pricing.batch.implied import implied_volatilities
from pricing.batch.pool import in_stretches, thread_count
from pricing.batch.results import INVALID, OK, STATUSES, Codes, Greeks, ImpliedVolatilities, Prices
from pricing.batch.table import Table
from pricing.engines.lanes.rows import Rows, SharedTerms, shared_terms
from pricing.markets import UNDERLYINGS, Dividend, Market
from pricing.numerics.arrays import Floats
from pricing.numerics.first_call import first_calls

# Of each row's strike.
DEFAULT_TOLERANCE = 1e-5
# Long enough that Python's share is small, and short enough for the cache and for Ctrl-C.
_STRETCH, _STRETCH_WITH_DIVIDENDS, _EX_DATES_A_STRETCH = 8192, 256, 4096

# From valid rows and their quotes, if any: a row for each figure, and each row's status.
_Solver = Callable[[Rows, SharedTerms, Any], tuple[Floats, Codes]]


def price(
    *,
    kind: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    exercise: str = "american",
    dividends: Sequence[Dividend] = (),
    dividend_model: str = "spot-drop",
    underlying: str = "spot",
    tolerance: ArrayLike | None = None,
    threads: int | None = None,
) -> Prices:
    """Find the values of many calls and puts.

    Parameters
    ----------
    kind : array_like of str
        "call" or "put", or their first letters, in either case.
    spot, strike, maturity, volatility, rate, dividend_yield : array_like
        As in `Option` and `Market`. They broadcast with `kind` as in NumPy. A pandas column counts
        by position, not by its index.
    exercise : {"american", "european"}
    dividends, dividend_model, underlying
        As in `Market`, and the same for all rows.
    tolerance : array_like, optional
        The largest error of a price, in currency; by default 1e-5 of its strike.
    threads : int, optional
        By default one for each core. The results do not depend on it.

    Returns
    -------
    Prices
        `value`, `error` and `status`. A bad row has NaN, and never stops the rest.

    Raises
    ------
    InvalidInput
        If the shapes do not broadcast, or a setting for all rows is not allowed.

    Examples
    --------
    >>> both = price(kind=["C", "P"], spot=100, strike=100, maturity=1, volatility=0.2, rate=0.05)
    >>> both.value.round(2).tolist()
    [10.45, 6.09]
    """
    return Prices(*_solved(partial(_unless_refused, routing.prices), 2, **locals()))


def greeks(
    *,
    kind: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    exercise: str = "american",
    dividends: Sequence[Dividend] = (),
    dividend_model: str = "spot-drop",
    underlying: str = "spot",
    tolerance: ArrayLike | None = None,
    threads: int | None = None,
) -> Greeks:
    """Find the five Greeks of many calls and puts.

    Parameters
    ----------
    kind, spot, strike, maturity, volatility, rate, dividend_yield : array_like
    exercise, dividends, dividend_model, underlying, tolerance, threads
        As for `price`. The Greeks' errors shrink with the tolerance.

    Returns
    -------
    Greeks
        `delta`, `gamma`, `theta`, `vega`, `rho` and `status`, in the units of `pricing.greeks`.

    Examples
    --------
    >>> puts = greeks(kind="put", spot=[55, 100], strike=100, maturity=1, volatility=0.2, rate=0.05)
    >>> puts.delta.round(3).tolist()
    [-1.0, -0.411]
    """
    return Greeks(*_solved(partial(_unless_refused, routing.greeks), 5, **locals()))


def implied_volatility(
    *,
    quote: ArrayLike,
    kind: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    exercise: str = "american",
    dividends: Sequence[Dividend] = (),
    dividend_model: str = "spot-drop",
    underlying: str = "spot",
    tolerance: ArrayLike | None = None,
    threads: int | None = None,
) -> ImpliedVolatilities:
    """Find the volatilities at which many calls and puts are worth their quotes.

    Parameters
    ----------
    quote : array_like
        The options' prices.
    kind, spot, strike, maturity, rate, dividend_yield : array_like
    exercise, dividends, dividend_model, underlying, tolerance, threads
        As for `price`. The tolerance is that of the price at the volatility found.

    Returns
    -------
    ImpliedVolatilities
        `value`, `error` and `status`, which says why a quote has no volatility.

    Examples
    --------
    >>> puts = {"kind": "put", "spot": 100, "maturity": 1, "rate": 0.05}
    >>> found = implied_volatility(quote=[6.09, 20, 19], strike=[100, 120, 120], **puts)
    >>> found.value.round(3).tolist(), found.status.tolist()
    ([0.2, nan, nan], ['ok', 'at-floor', 'below-floor'])
    """
    return ImpliedVolatilities(*_solved(implied_volatilities, 2, **locals()))


def _unless_refused(
    figures_of: Callable[[Rows, SharedTerms], Floats], rows: Rows, terms: SharedTerms, _: None
) -> tuple[Floats, Codes]:
    figures = figures_of(rows, terms)
    return figures, np.where(np.isnan(figures[0]), INVALID, OK).astype(np.int8)


def _solved(
    solver: _Solver,
    count: int,
    *,
    exercise: str,
    dividends: Sequence[Dividend],
    dividend_model: str,
    underlying: str,
    tolerance: Any,
    threads: int | None,
    **columns: Any,
) -> list[Any]:
    """An array for each of the solver's `count` figures, then the statuses."""
    table = Table(columns if tolerance is None else columns | {"tolerance": tolerance})
    _check_tolerance(table)
    terms = _checked_terms(table, exercise, dividends, dividend_model, underlying)
    figures, statuses = np.empty((count, table.size)), np.empty(table.size, dtype=object)
    names = np.array(STATUSES, dtype=object)

    def work(start: int, stop: int) -> None:
        numbers, status = table.read(start, stop)
        found, quotes = figures[:, start:stop], numbers.pop("quote", None)
        if terms.futures:
            status[(numbers["dividend_yield"] != 0) & (status == OK)] = INVALID
        valid = np.flatnonzero(status == OK)
        if ex_dates:  # lanes wait for each other, so like contracts should be neighbours
            valid = valid[np.argsort(numbers["maturity"][valid])]
        # A kernel that is interpreted while it compiles would round differently.
        with np.errstate(all="ignore"), first_calls(interpret_for=0):
            rows = _rows(numbers, terms)
            if valid.size == rows.size and not ex_dates:
                found[:], status = solver(rows, terms, quotes)
            elif valid.size:
                own_quotes = None if quotes is None else quotes[valid]
                found[:, valid], status[valid] = solver(rows.take(valid), terms, own_quotes)
        found[:, status != OK], statuses[start:stop] = np.nan, names[status]
        found += 0.0  # −0.0 becomes 0.0

    ex_dates = terms.dividends.times.size
    stretch = (
        min(_STRETCH_WITH_DIVIDENDS, max(_EX_DATES_A_STRETCH // ex_dates, 8))
        if ex_dates
        else _STRETCH
    )
    in_stretches(work, table.size, stretch, thread_count(threads))
    return [each.reshape(table.shape) for each in (*figures, statuses)]


def _rows(numbers: dict[str, Floats], terms: SharedTerms) -> Rows:
    strike = numbers["strike"]
    return Rows(
        sign=numbers["kind"],
        spot=numbers["spot"],
        strike=strike,
        maturity=numbers["maturity"],
        volatility=numbers.get("volatility", np.zeros_like(strike)),
        rate=numbers["rate"],
        dividend_yield=numbers["rate" if terms.futures else "dividend_yield"],
        tolerance=numbers.get("tolerance", DEFAULT_TOLERANCE * strike),
    )


def _check_tolerance(table: Table) -> None:
    """One tolerance for all rows is a setting, and a bad setting is an error."""
    tolerance = table.columns.get("tolerance")
    if (
        tolerance is not None
        and tolerance.ndim == 0
        and check.finite("tolerance", tolerance.item()) <= 0
    ):
        check.refuse("tolerance", tolerance.item(), "above 0")


def _checked_terms(
    table: Table, exercise: str, dividends: Sequence[Dividend], model: str, underlying: str
) -> SharedTerms:
    """`Market` checks the settings that it shares with the batch functions."""
    yields = table.columns["dividend_yield"]
    underlying = check.one_of("underlying", underlying, UNDERLYINGS)
    market = Market(
        spot=1,
        rate=0,
        volatility=0,
        dividend_yield=yields.item() if underlying == "futures" and yields.ndim == 0 else 0,
        dividends=dividends,
        dividend_model=model,
        underlying=underlying,
    )
    american = check.one_of("exercise", exercise, ("american", "european")) == "american"
    return shared_terms(american, market)
