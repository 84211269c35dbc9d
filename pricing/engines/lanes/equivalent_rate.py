"""A curve of rates, for batch functions that take one rate for each contract.

The zero rate to expiry prices a European option. An American one may end sooner, so it feels the
earlier rates more. But its value is monotone in a constant rate, and so one such rate gives the
value that the curve does. A small binomial tree finds it, by pricing both ways. The tree's own
error is nearly the same in both, and cancels.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing import curves
from pricing.curves import Curve
from pricing.markets import Dividend
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.jit import kernel
from pricing.validation import MAX_RATE

_STEPS = 200
# If the curve changes a price by less than this share of the strike, the zero rate is used.
_NEGLIGIBLE = 1e-9
_RATE_TOLERANCE = 1e-6
# Vega's bump, as a share of σ.
_VOLATILITY_BUMP = 0.05
# Rho's bump. It also widens the bracket in which the equivalent rate is sought.
_RATE_BUMP = 2e-3


class Contracts(NamedTuple):
    """A column for each term. `sign` is 1 for a call and −1 for a put."""

    sign: Floats
    spot: Floats
    strike: Floats
    maturity: Floats
    dividend_yield: Floats
    volatility: Floats

    def take(self, which: Indices) -> "Contracts":
        return Contracts(*(column[which] for column in self))


def zero_rates(rate: float | Curve, maturities: Floats) -> Floats:
    if not isinstance(rate, Curve):
        return np.full(len(maturities), rate)
    distinct, places = np.unique(maturities, return_inverse=True)
    return np.array([curves.average(rate, each) for each in distinct.tolist()])[places]


class Trees(NamedTuple):
    """Small binomial trees that compare a curve of rates with a constant rate.

    They treat cash dividends as escrowed. Only the difference between two prices is used, so that
    is close enough under any dividend model.
    """

    curve: Curve
    dividends: Sequence[Dividend]
    american: bool
    futures: bool = False

    def equivalent_rates(self, rows: Contracts) -> Floats:
        """The constant rate at which holding each contract is worth what it is under the curve."""
        from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

        rates = zero_rates(self.curve, rows.maturity)
        at = np.flatnonzero((rows.maturity > self.curve.times[0]) & (rows.volatility >= 0))
        rows = rows.take(at)
        wanted = self._held(rows, self.curve)[1]

        def excess(rate: Floats, which: Indices) -> Floats:
            return self._held(rows.take(which), rate)[1] - wanted[which]

        difference = excess(rates[at], np.arange(at.size))
        if (left := np.flatnonzero(np.abs(difference) > _NEGLIGIBLE * rows.strike)).size:
            too_high, zero = difference[left] * rows.sign[left] > 0, rates[at[left]]
            lowest, highest = min(self.curve.values), max(self.curve.values)
            bracket = (
                np.where(too_high, lowest - _RATE_BUMP, zero),
                np.where(too_high, zero, highest + _RATE_BUMP),
            )
            found = find_root(excess, bracket, args=(left,), tolerances={"xatol": _RATE_TOLERANCE})
            rates[at[left]] = np.where(found.success, found.x, zero)
        return np.clip(rates, -MAX_RATE, MAX_RATE)

    def corrections(self, rows: Contracts, rates: Floats) -> Floats:
        """Return what to add to the Greeks at the constant `rates` to get those under the curve.

        The four rows are delta, gamma, vega and rho.
        """

        def difference(rows: Contracts, shift: float = 0.0) -> Floats:
            curve = curves.mapped(self.curve, lambda each: each + shift)
            return self._held(rows, curve) - self._held(rows, rates + shift)

        down, middle, up = difference(rows)
        spacing = 2 * rows.volatility * np.sqrt(rows.maturity / _STEPS)
        first, second = (up - down) / (2 * spacing), (up - 2 * middle + down) / spacing**2
        bump = _VOLATILITY_BUMP * rows.volatility
        higher, lower = (
            difference(rows._replace(volatility=rows.volatility + side * bump))[1]
            for side in (1, -1)
        )
        return np.array(
            [
                first / rows.spot,
                (second - first) / rows.spot**2,
                (higher - lower) / (2 * bump),
                (difference(rows, _RATE_BUMP)[1] - difference(rows, -_RATE_BUMP)[1])
                / (2 * _RATE_BUMP),
            ]
        )

    def _held(self, rows: Contracts, rate: Curve | Floats) -> Floats:
        """Return today's continuation values in three rows: below the spot, at it, and above."""

        def discount(times: Floats) -> Floats:
            if isinstance(rate, Curve):
                return np.exp(-curves.integrals(rate, times))
            return np.exp(-rate[:, None] * times)

        times = rows.maturity[:, None] * np.linspace(0, 1, _STEPS + 1)
        factors = discount(times)
        share = factors if self.futures else np.exp(-rows.dividend_yield[:, None] * times)
        risky, cash = rows.spot[:, None], rows.strike[:, None] * factors
        for dividend in self.dividends:
            paid = times >= dividend.time
            escrow = paid[:, -1:] * dividend.cash * discount(np.array([dividend.time]))
            risky, cash = risky - escrow, cash - ~paid * escrow
            if dividend.fraction:
                share *= 1 - paid * dividend.fraction
        up = np.exp(rows.volatility * np.sqrt(rows.maturity / _STEPS))
        return _roll_back(rows.sign, share * np.maximum(risky, 0), cash, up, self.american)


@kernel
def _roll_back(sign: Floats, share: Floats, cash: Floats, up: Floats, american: bool) -> Floats:
    """Roll back a tree for each row, and return the continuation values at today's three nodes.

    Discounted to today, exercise pays sign · (share · X − cash), where X is a martingale that
    starts at 1.
    """
    last = share.shape[1] - 1
    found, values, nodes = np.empty((3, sign.size)), np.empty(last + 3), np.empty(last + 3)
    for row in range(sign.size):
        factor = up[row]
        probability, node = 1 / (1 + factor), math.exp(-(last + 2) * math.log(factor))
        for j in range(last + 3):
            nodes[j] = node
            # Average the payoff around the node, so that values do not oscillate with the strike.
            gain = sign[row] * (share[row, last] * node - cash[row, last])
            width = share[row, last] * node * (factor - 1)
            values[j] = (gain + width) ** 2 / (4 * width) if abs(gain) < width else max(gain, 0.0)
            node *= factor * factor
        growth = 1.0
        for step in range(last - 1, -1, -1):
            growth *= factor
            may = sign[row] if american and step > 0 else 0.0
            asset, owed = may * share[row, step] * growth, may * cash[row, step]
            for j in range(step + 3):
                held = values[j] + probability * (values[j + 1] - values[j])
                values[j] = max(held, asset * nodes[j] - owed)
        for j in range(3):
            found[j, row] = values[j]
    return found
