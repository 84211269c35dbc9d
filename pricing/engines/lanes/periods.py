"""Cut each row's life into periods at the ex-dates, as `problem/dividends.py` does for one."""

from typing import NamedTuple

import numpy as np

from pricing.engines.lanes.rows import Rows, SharedTerms
from pricing.numerics.arrays import Flags, Floats


class Periods(NamedTuple):
    """The periods of all rows, in arrays indexed [period, row].

    A row that matures early is padded with copies of its last period, of length 0.

    Discounted to today, the share is scale·X + offset. X starts at `lognormal_spot`, and falls by
    `drop` at the end of a period.
    """

    start: Floats
    end: Floats
    scale: Floats
    offset: Floats
    drop: Floats
    ex_date: Flags
    lognormal_spot: Floats


def periods_of(rows: Rows, terms: SharedTerms) -> Periods:
    paid = terms.dividends_within(rows.maturity)
    count = int(paid.max(initial=0))
    times, cash, fractions = (column[:count, None] for column in terms.dividends)
    index, nothing = np.arange(count + 1)[:, None], np.zeros((1, rows.size))
    ex_date = index < paid
    end = np.vstack([np.minimum(times, rows.maturity), rows.maturity])
    scales = np.maximum(np.cumprod(np.append(1.0, 1 - fractions)), 1e-100)
    scale = scales[np.minimum(index, paid)]
    worth = np.where(ex_date[:-1], cash * np.exp(-rows.rate * end[:-1]) / scale[1:], 0.0)
    gone = np.vstack([nothing, np.cumsum(worth, axis=0)])
    drop, held = np.zeros_like(gone), np.zeros_like(gone)
    if terms.dividend_model == "spot-drop":
        drop[:-1] = worth
    else:
        held = gone[-1] - gone if terms.dividend_model == "escrowed" else -gone
    start = np.vstack([nothing, end[:-1]])
    return Periods(start, end, scale, scale * held, drop, ex_date, rows.spot - held[0])


def forward_values(rows: Rows, periods: Periods) -> Floats:
    """Return X in each period if there were no volatility, indexed [period, row].

    Multiply by e^(−δt) to get the discounted X at time t. It is negative once the dividends have
    used up the share.
    """
    drops = np.cumsum(periods.drop * np.exp(rows.dividend_yield * periods.end), axis=0)
    return periods.lognormal_spot - np.vstack([np.zeros(rows.size), drops[:-1]])


def share_at_maturity(rows: Rows, periods: Periods) -> Floats:
    """Return the present value of the share at maturity, if there were no volatility."""
    last = forward_values(rows, periods)[-1] * np.exp(-rows.dividend_yield * rows.maturity)
    return np.maximum(periods.scale[-1] * last + periods.offset[-1], 0.0)


def floors(rows: Rows, terms: SharedTerms, periods: Periods) -> Floats:
    """Return the price without volatility, which is the best discounted payoff on the one path.

    Within a period the best time is at either end, or where the interest and the yield balance.
    """
    rate, dividend_yield = rows.rate, rows.dividend_yield
    if not terms.american:
        cash = rows.strike * np.exp(-rate * rows.maturity)
        return np.maximum(rows.sign * (share_at_maturity(rows, periods) - cash), 0.0)
    asset, best = (
        periods.scale * np.maximum(forward_values(rows, periods), 0.0),
        np.zeros(rows.size),
    )
    with np.errstate(all="ignore"):
        balance = np.log(dividend_yield * asset / (rate * rows.strike)) / (dividend_yield - rate)
        # Under "forward" the share can also reach 0 between two dates.
        ruin = np.log(-asset / periods.offset) / dividend_yield
    for moment in (periods.start, periods.end, balance, ruin):
        time = np.fmin(np.fmax(moment, periods.start), periods.end)
        share = np.maximum(asset * np.exp(-dividend_yield * time) + periods.offset, 0.0)
        gains = rows.sign * (share - rows.strike * np.exp(-rate * time))
        best = np.maximum(best, gains.max(axis=0))
    return best
