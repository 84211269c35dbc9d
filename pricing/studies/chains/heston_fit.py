"""Heston's parameters from the quotes of an option chain.

A quote's `iv` is the constant σ at which the contract, early exercise included, is worth the quote.
Read as a European volatility, it has lost its early-exercise premium, and a Fourier price can be
fitted to it quickly. But that premium is the one of a constant σ, and Heston's own differs. So
after a first fit the grid prices a few contracts of each expiry, to find by how much their `iv`
departs from the European smile, and the fit is repeated with this `shift`.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.selection import plan
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import Dividend, GeneralMarket, Market, Rate
from pricing.numerics.arrays import Floats
from pricing.quotes.terms import Terms
from pricing.studies.models.heston import out_of_the_money_values, smile
from pricing.valuation.prices import price
from pricing.volatility_models import Heston

_NEEDED = ("expiry", "kind", "strike", "maturity", "forward", "dividend_yield", "iv", "status")
_LEAST_QUOTES = 6
# Quotes count within this many standard deviations of the forward, and from this many years on.
_FARTHEST, _SHORTEST = 2.5, 6.5 / 365
# The first fit tries each start on so many expiries. No fit takes more quotes of one expiry.
_FIRST_EXPIRIES, _MOST_QUOTES = 5, 30
# The unknowns are √v, √θ, ln κ, ξ and ρ. The starts give κ, ξ and ρ.
_NAMES = ("variance", "long_run_variance", "reversion", "vol_of_vol", "correlation")
_LOWEST = np.array([1e-3, 1e-3, math.log(0.01), 1e-3, -0.999])
_HIGHEST = np.array([4.0, 4.0, math.log(50), 8.0, 0.999])
_STARTS = ((2.0, 0.5, -0.6), (6.0, 1.5, -0.3), (0.7, 0.3, 0.2))
# A miss is measured in half the spread plus this volatility. Beyond one such, it weighs less.
_LEAST_SPREAD = 0.003
# With fewer expiries than this, κ and θ are drawn gently to 2 and to today's variance.
_TELLING_EXPIRIES, _PULL = 3, 0.05
# The contracts of each kind and expiry that the grid prices, and its steps.
_ANCHORS, _ANCHOR_STEPS = 3, 32
_SMILE_POINTS = 61


class HestonFit(NamedTuple):
    """The fitted `model`, and how well it fits.

    `quotes` holds the rows that count, with `iv_model`, `miss` (`iv_model` − `iv`) and
    `within_spread`. `smiles` holds `expiry`, `maturity`, `strike` and `iv_model` on a fine range of
    strikes. `miss` is the root mean square of the misses.
    """

    model: Heston
    quotes: pd.DataFrame
    smiles: pd.DataFrame
    miss: float
    notes: tuple[str, ...]


class _Expiry(NamedTuple):
    """The quotes of one expiry, and what to add to its European smile at each moneyness K/F."""

    rows: pd.DataFrame
    maturity: float
    forward: float
    shifts: dict[str, Callable[[Floats], Floats]]

    def shift(self, moneyness: Floats) -> Floats:
        found = np.zeros(len(moneyness))
        for kind, shift in self.shifts.items():
            found = np.where((moneyness < 1) == (kind == "put"), shift(moneyness), found)
        return found

    def volatilities(self, model: Heston, strikes: Floats) -> Floats:
        moneyness = strikes / self.forward
        return smile(model, self.maturity, moneyness) + self.shift(moneyness)


def fit_heston(
    table: pd.DataFrame,
    *,
    spot: float,
    rate: Rate,
    dividends: Sequence[Dividend] = (),
    dividend_model: str = "spot-drop",
    exercise: str = "american",
    progress: Callable[[float], object] | None = None,
) -> HestonFit:
    """Fit Heston's model to a chain's quotes that are out of the money.

    Parameters
    ----------
    table : DataFrame
        From `pricing.quotes.analyze_chain`, or some of its rows.
    spot, rate, dividends, dividend_model, exercise
        Those of that analysis.
    progress : callable, optional
        Called now and then with the share of the work that is done.

    Returns
    -------
    HestonFit

    Raises
    ------
    NotApplicable
        If too few quotes have a volatility.
    """
    market: GeneralMarket = Market(
        spot=spot, rate=rate, volatility=0.0, dividends=dividends, dividend_model=dividend_model
    )
    check.one_of("exercise", exercise, ("american", "european"))
    report, quotes = progress or (lambda done: None), _usable(table)
    expiries = [
        _Expiry(rows, float(maturity), float(rows["forward"].iloc[0]), {})
        for maturity, rows in quotes.groupby("maturity")
    ]
    first = [expiries[index] for index in _evenly(len(expiries), _FIRST_EXPIRIES)]
    today, later = (each.rows["iv"].median() for each in (expiries[0], expiries[-1]))
    starts = [np.array([today, later, math.log(kappa), xi, rho]) for kappa, xi, rho in _STARTS]
    unknowns = min((_fitted(first, start) for start in starts), key=lambda each: each[1])[0]
    for index, expiry in enumerate(expiries):
        report(0.3 + 0.6 * index / len(expiries))
        fitted = replace(market, volatility=_model(unknowns))
        expiries[index] = expiry._replace(shifts=_shifts(expiry, fitted, exercise))
    unknowns = _fitted(expiries, unknowns)[0]
    report(1.0)
    return _result(expiries, unknowns)


def _usable(table: pd.DataFrame) -> pd.DataFrame:
    check.instance("table", table, pd.DataFrame)
    if lacking := [name for name in _NEEDED if name not in table]:
        raise InvalidInput(f"table has no column {lacking[0]!r}; take it from analyze_chain.")
    rows = table[(table["status"] == "ok") & (table["iv"] > 0) & (table["forward"] > 0)]
    logs = np.log(rows["strike"] / rows["forward"])
    near = logs.abs() <= _FARTHEST * rows["iv"] * np.sqrt(rows["maturity"])
    rows = rows[near & ((logs < 0) == (rows["kind"] == "put"))]
    if (lasting := rows["maturity"] >= _SHORTEST).sum() >= _LEAST_QUOTES:
        rows = rows[lasting]
    if len(rows) < _LEAST_QUOTES:
        raise NotApplicable(
            f"Five parameters need at least {_LEAST_QUOTES} quotes that are out of the money, near "
            f"the forward price, and have a volatility. This chain has {len(rows)}."
        )
    return rows.sort_values(["maturity", "strike"])


def _evenly(count: int, most: int) -> list[int]:
    """At most so many of `count` positions, the first and the last among them."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def _model(unknowns: Floats) -> Heston:
    root, long_run, log_reversion, vol_of_vol, correlation = unknowns.tolist()
    values = root**2, long_run**2, math.exp(log_reversion), vol_of_vol, correlation
    return Heston(**dict(zip(_NAMES, values, strict=True)))


def _misses_of(expiry: _Expiry) -> Callable[[Heston], Floats]:
    """The misses in volatility, to first order: those in price over vega. Each is weighted."""
    from scipy.special import ndtr

    rows = expiry.rows.iloc[_evenly(len(expiry.rows), _MOST_QUOTES)]
    moneyness, root = rows["strike"].to_numpy() / expiry.forward, math.sqrt(expiry.maturity)
    deviation = root * np.maximum(rows["iv"].to_numpy() - expiry.shift(moneyness), 1e-4)
    omega, d1 = np.where(moneyness < 1, -1, 1), deviation / 2 - np.log(moneyness) / deviation
    wanted = omega * (ndtr(omega * d1) - moneyness * ndtr(omega * (d1 - deviation)))
    vega = root * np.exp(-np.minimum(d1**2, 25) / 2) / math.sqrt(2 * math.pi)
    bid, ask = rows.reindex(columns=["iv_bid", "iv_ask"]).to_numpy(dtype=float).T
    unit = vega * (_LEAST_SPREAD + np.nan_to_num(np.abs(ask - bid) / 2))

    def misses(model: Heston) -> Floats:
        return (out_of_the_money_values(model, expiry.maturity, moneyness)[0] - wanted) / unit

    return misses


def _fitted(expiries: Sequence[_Expiry], start: Floats) -> tuple[Floats, float]:
    """The best unknowns near `start`, and their cost."""
    from scipy.optimize import least_squares  # slow to import, so the dashboard starts without

    parts = [_misses_of(each) for each in expiries]
    pull = _PULL * (len(expiries) < _TELLING_EXPIRIES)

    def misses(unknowns: Floats) -> Floats:
        model, (root, long_run, log_reversion, _, _) = _model(unknowns), unknowns
        drawn = pull * np.array([10 * (long_run - root), log_reversion - math.log(2)])
        return np.concatenate([*(part(model) for part in parts), drawn])

    found = least_squares(
        misses,
        np.clip(start, _LOWEST, _HIGHEST),
        bounds=(_LOWEST, _HIGHEST),
        x_scale=[0.1, 0.1, 1.0, 0.5, 0.3],
        loss="soft_l1",
        diff_step=1e-5,
        ftol=1e-6,
        xtol=1e-6,
        max_nfev=50,
    )
    return found.x, float(found.cost)


def _shifts(
    expiry: _Expiry, market: GeneralMarket, exercise: str
) -> dict[str, Callable[[Floats], Floats]]:
    """For the puts and the calls: their `iv` in this market, less the European smile."""
    model, shifts = market.volatility, {}
    assert isinstance(model, Heston)
    first = expiry.rows.iloc[0]
    if abs(first["dividend_yield"]) > check.MAX_RATE:  # then the premium of a constant σ stands
        return {}
    spot, dividend_yield = float(first.get("spot", market.spot)), float(first["dividend_yield"])
    market = replace(market, spot=spot, dividend_yield=dividend_yield)
    terms = Terms(
        market.spot, market.rate, tuple(market.dividends), market.dividend_model, exercise
    )
    for kind, rows in expiry.rows.drop_duplicates("strike").groupby("kind"):
        rows = rows.iloc[_evenly(len(rows), _ANCHORS)]
        option = Option(kind=kind, strike=1, maturity=expiry.maturity, exercise=exercise)
        with suppress(NotApplicable):  # then the premium of a constant σ stands
            method = plan(option, market, "auto", None, {}).method
            values = [
                price(replace(option, strike=strike), market, method.id, _ANCHOR_STEPS).value
                for strike in rows["strike"]
            ]
            moneyness = rows["strike"].to_numpy() / expiry.forward
            gaps = terms.volatilities(rows, values).value - smile(model, expiry.maturity, moneyness)
            if (known := np.isfinite(gaps)).any():
                shifts[kind] = _through(moneyness[known], gaps[known])
    return shifts


def _through(places: Floats, values: Floats) -> Callable[[Floats], Floats]:
    """A smooth curve through the points, level beyond them."""
    from scipy.interpolate import PchipInterpolator

    if len(places) == 1:
        return lambda where: np.full(len(where), values[0])
    curve = PchipInterpolator(places, values)
    return lambda where: curve(np.clip(where, places[0], places[-1]))


def _result(expiries: Sequence[_Expiry], unknowns: Floats) -> HestonFit:
    model, quotes, smiles = _model(unknowns), [], []
    for each in expiries:
        listed = each.rows["strike"].to_numpy()
        # A price too small to tell a volatility is a miss of the whole volatility.
        quotes.append(each.rows.assign(iv_model=np.nan_to_num(each.volatilities(model, listed))))
        strikes = np.unique(np.linspace(listed[0], listed[-1], _SMILE_POINTS))
        labels = {"expiry": each.rows["expiry"].iloc[0], "maturity": each.maturity}
        smiles.append(
            pd.DataFrame(
                {**labels, "strike": strikes, "iv_model": each.volatilities(model, strikes)}
            )
        )
    rows = pd.concat(quotes)
    bid, ask = rows.reindex(columns=["iv_bid", "iv_ask"]).to_numpy(dtype=float).T
    rows = rows.assign(
        miss=rows["iv_model"] - rows["iv"],
        within_spread=(np.nan_to_num(bid) <= rows["iv_model"]) & (rows["iv_model"] <= ask),
    )
    miss, notes = math.sqrt((rows["miss"] ** 2).mean()), _notes(len(expiries), unknowns)
    return HestonFit(model, rows, pd.concat(smiles, ignore_index=True), miss, notes)


def _notes(expiries: int, unknowns: Floats) -> tuple[str, ...]:
    notes = []
    if expiries < _TELLING_EXPIRIES:
        notes.append(
            f"With fewer than {_TELLING_EXPIRIES} expiries the quotes hardly tell reversion and "
            "long_run_variance. They are drawn towards 2 and towards today's variance."
        )
    room = np.minimum(unknowns - _LOWEST, _HIGHEST - unknowns) / (_HIGHEST - _LOWEST)
    if stuck := [name for name, left in zip(_NAMES, room, strict=True) if left < 1e-3]:
        notes.append(
            f"The fit took {' and '.join(stuck)} to the end of the range that it searches: the "
            "quotes have a shape that Heston's model makes only roughly."
        )
    return tuple(notes)
