"""Seeded columns of contracts, and the same contracts one by one."""

import numpy as np

from pricing import Dividend, Market, Option

QUARTERLY = tuple(Dividend(time=0.1 + 0.25 * quarter, cash=0.8) for quarter in range(8))
MIXED = (
    Dividend(time=0.02, cash=1),
    Dividend(time=0.3, fraction=0.02),
    Dividend(time=0.6, cash=3, fraction=0.01),
)
PUT = {"kind": "put", "spot": 100, "strike": 100, "maturity": 1, "rate": 0.05}


def listed(count, seed=0):
    """From a week to two years, with strikes within 1.5 deviations."""
    draw = np.random.default_rng(seed)
    maturity, volatility = draw.uniform(0.02, 2, count), draw.uniform(0.12, 0.7, count)
    return {
        "kind": draw.choice(["call", "put"], count),
        "spot": np.full(count, 100.0),
        "strike": 100 * np.exp(draw.uniform(-1.5, 1.5, count) * volatility * maturity**0.5),
        "maturity": maturity,
        "volatility": volatility,
        "rate": draw.uniform(0, 0.08, count),
        "dividend_yield": draw.uniform(0, 0.05, count),
    }


def wide(count, seed=0):
    """From an hour to 30 years, σ from 0.01 to 3, and rates of either sign or none."""
    draw = np.random.default_rng(seed)

    def spread(least, most):
        return np.exp(draw.uniform(np.log(least), np.log(most), count))

    maturity, volatility = spread(1e-4, 30), spread(0.01, 3)
    moneyness = np.clip(draw.normal(0, 1.5, count) * volatility * maturity**0.5, -6, 6)
    rates = [spread(1e-3, 0.5) * draw.choice([1, 1, 1, 1, 0, -0.3], count) for _ in range(2)]
    terms = 100 * np.exp(moneyness), maturity, volatility, *rates
    names = "strike", "maturity", "volatility", "rate", "dividend_yield"
    return listed(count, seed) | dict(zip(names, terms, strict=True))


def contracts(columns, exercise="american", **settings):
    for cells in zip(*columns.values(), strict=True):
        row = dict(zip(columns, cells, strict=True))
        terms = {name: row.pop(name) for name in ("strike", "maturity")}
        option = Option(kind=str(row.pop("kind")), exercise=exercise, **terms)
        yield option, Market(**row, **settings)


def without_volatility(columns):
    return {name: column for name, column in columns.items() if name != "volatility"}
