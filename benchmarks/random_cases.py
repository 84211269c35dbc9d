"""Random contracts of every kind, with strikes and spots near 100, for the study of coverage."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from pricing import (
    CEV,
    Barrier,
    Curve,
    Dividend,
    Heston,
    Jumps,
    Market,
    MultiMarket,
    Option,
    Rainbow,
)
from pricing.markets import GeneralMarket
from pricing.payoffs import PAYOFFS

Choice = TypeVar("Choice")

EARLY = ("american", "american", "bermudan")
_STRIKES = {"spread": (-10, 15), "pyramid": (20, 50), "madonna": (20, 40)}


def pick(rng: Generator, *choices: Choice) -> Choice:
    return choices[rng.integers(len(choices))]


def _dates(rng: Generator, maturity: float, most: int) -> list[float]:
    """Evenly spaced, or scattered over the life."""
    count = int(rng.integers(2, most + 1))
    shares = pick(rng, np.arange(1, count + 1) / count, rng.uniform(0.02, 1, count))
    return list(maturity * shares)


def _exercise(rng: Generator, maturity: float, styles: tuple[str, ...]) -> str | list[float]:
    style = pick(rng, *styles)
    return _dates(rng, maturity, 12) if style == "bermudan" else style


def plain(rng: Generator, *styles: str, least_rate: float = -0.03) -> tuple[Option, Market]:
    """K = 100, S from 70 to 130, T from a week to 5 years, σ from 0.1 to 0.8, r and δ to 0.12."""
    maturity = rng.uniform(0.02**0.5, 5**0.5) ** 2
    option = Option(
        kind=pick(rng, "call", "put"),
        strike=100,
        maturity=maturity,
        exercise=_exercise(rng, maturity, styles),
    )
    return option, Market(
        spot=rng.uniform(70, 130),
        rate=rng.uniform(least_rate, 0.12),
        volatility=0.1 * 8 ** rng.random(),
        dividend_yield=rng.uniform(least_rate, 0.12),
    )


def with_vesting(rng: Generator, option: Option) -> Option:
    """One American option in four may be exercised only from a later time on."""
    if option.style != "american" or rng.random() < 0.75:
        return option
    return replace(option, exercise_from=option.maturity * rng.random())


def with_barrier(rng: Generator, option: Option, spot: float, continuous: bool) -> Option:
    """One or two levels, in or out; unless `continuous`, perhaps on dates or in a window."""
    lower, upper = spot * rng.uniform(0.6, 0.97), spot * rng.uniform(1.03, 1.6)
    fields: dict[str, Any] = pick(
        rng, {"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}
    )
    if not continuous:
        window = tuple(option.maturity * rng.uniform((0, 0.5), (0.4, 1)))
        fields |= pick(rng, {}, {"dates": _dates(rng, option.maturity, 12)}, {"window": window})
    knock, rebate = pick(rng, "out", "in"), pick(rng, 0.0, rng.uniform(0, 5))
    return replace(option, barrier=Barrier(**fields, knock=knock, rebate=rebate))


def with_growth(rng: Generator, option: Option) -> Option:
    """Its barrier's levels move, by up to 0.1 or 0.5 a year; two may meet."""
    (barrier,) = option.barriers
    lower, upper = pick(rng, 0.1, 0.5) * rng.uniform(-1, 1, 2)
    growths = {"lower_growth": barrier.lower and lower, "upper_growth": barrier.upper and upper}
    changes: dict[str, Any] = {name: growth or 0.0 for name, growth in growths.items()}
    return replace(option, barrier=replace(barrier, **changes))


def with_parisian(rng: Generator, option: Option, spot: float) -> Option:
    """A window from a day to the whole life, with the spot inside, on or beyond a level."""
    (barrier,) = with_barrier(rng, option, spot, continuous=True).barriers
    level = barrier.lower or barrier.upper or spot
    nearer = (spot / level) ** pick(rng, 0.0, 0.0, 1.0, rng.uniform(1, 1.4))
    lower, upper = (each and each * nearer for each in (barrier.lower, barrier.upper))
    share = pick(rng, (365 * option.maturity) ** -rng.random(), rng.random() ** 0.5)
    clock: dict[str, Any] = {"parisian": share * option.maturity, "cumulative": rng.random() < 0.5}
    return replace(option, barrier=replace(barrier, lower=lower, upper=upper, **clock))


def with_dividends(rng: Generator, market: Market, maturity: float) -> Market:
    dividends = [
        Dividend(time=time, cash=rng.uniform(0.5, 3), fraction=pick(rng, 0.0, 0.0, 0.02))
        for time in _dates(rng, maturity, 4)
    ]
    model = pick(rng, "spot-drop", "escrowed", "forward")
    return replace(market, dividends=dividends, dividend_model=model)


def with_jumps(rng: Generator, market: Market) -> Market:
    intensity, mean, stdev = rng.uniform((0.1, -0.2, 0.05), (2, 0.1, 0.3))
    return replace(market, jumps=Jumps(intensity=intensity, mean=mean, stdev=stdev))


def curve(rng: Generator, maturity: float, values: Iterable[float]) -> Curve:
    """These values, with knots scattered over the life."""
    listed = list(values)
    return Curve(times=sorted(maturity * rng.uniform(0.01, 1, len(listed))), values=listed)


def with_curves(rng: Generator, market: Market, maturity: float) -> GeneralMarket:
    """Up to six unrelated values for one or more of r, δ and σ; one σ curve in five has a 0."""
    fields = ("rate", "dividend_yield", "volatility")
    changes: dict[str, Any] = {}
    for field in pick(rng, fields, fields[:1], fields[:2], fields[2:], fields[::2]):
        count = rng.integers(2, 7)
        values = rng.uniform(-0.03, 0.12, count)
        if field == "volatility":
            values = 0.1 * 8 ** rng.random(count)
            values[rng.integers(count)] *= rng.random() > 0.2
        changes[field] = curve(rng, maturity, values)
    return replace(market, **changes)


def with_cev(rng: Generator, market: Market) -> GeneralMarket:
    """The market's σ at a price of 100, and any elasticity; most are above −1."""
    elasticity = -4 * rng.random() ** 2
    changes: dict[str, Any] = {
        "volatility": CEV(volatility=market.volatility, elasticity=elasticity, reference=100)
    }
    return replace(market, **changes)


def with_heston(rng: Generator, market: Market) -> GeneralMarket:
    """√v and √θ from 0.1 to 0.5, κ from 0.3 to 5, ξ up to 1, ρ from −0.9 to 0.4.

    Feller's condition fails about one time in three.
    """
    root, long_run, reversion, vol_of_vol = rng.uniform((0.1, 0.1, 0.3, 0), (0.5, 0.5, 5, 1))
    model = Heston(
        variance=root**2,
        long_run_variance=long_run**2,
        reversion=reversion,
        vol_of_vol=vol_of_vol,
        correlation=rng.uniform(-0.9, 0.4),
    )
    general: GeneralMarket = market
    return replace(general, volatility=model)


def with_features(rng: Generator, option: Option, market: Market) -> tuple[Option, Market]:
    """Any mix of vesting, a barrier, dividends and jumps."""
    option = with_vesting(rng, option)
    if rng.random() < 0.5:
        option = with_barrier(rng, option, market.spot, continuous=False)
    if rng.random() < 0.4:
        market = with_dividends(rng, market, option.maturity)
    if rng.random() < 0.25:
        market = with_jumps(rng, market)
    return option, market


def rainbow(rng: Generator, count: int, *styles: str) -> tuple[Rainbow, MultiMarket]:
    """Any payoff: spots from 85 to 115, T from 0.1 to 3, σ from 0.1 to 0.5, r and δ to 0.1."""
    name = pick(rng, *(name for name, row in PAYOFFS.items() if count in row.assets))
    maturity, uses = rng.uniform(0.1, 3), PAYOFFS[name].uses
    fields: dict[str, Any] = {
        "kind": pick(rng, "call", "put"),
        "strike": rng.uniform(*_STRIKES.get(name, (90, 125))),
        "weights": rng.dirichlet(np.full(count, 3.0)),
        "strikes": rng.uniform(90, 110, count),
    }
    exercise = _exercise(rng, maturity, styles)
    option = Rainbow(
        payoff=name, maturity=maturity, exercise=exercise, **{each: fields[each] for each in uses}
    )
    return option, MultiMarket(
        spots=rng.uniform(85, 115, count).tolist(),
        volatilities=rng.uniform(0.1, 0.5, count).tolist(),
        correlation=rng.uniform(-0.8 / (count - 1), 0.9),
        rate=rng.uniform(0, 0.1),
        dividend_yields=rng.uniform(0, 0.1, count).tolist(),
    )


def with_asset_barriers(
    rng: Generator, option: Rainbow, market: MultiMarket, assets: tuple[int, ...], continuous: bool
) -> Rainbow:
    """The levels of `with_barrier` on each of these assets, all in or all out."""
    knock, stand_in = (
        pick(rng, "out", "out", "in"),
        Option(kind="put", strike=1, maturity=option.maturity),
    )
    barriers = [
        replace(each, asset=asset, knock=knock)
        for asset in assets
        for each in with_barrier(rng, stand_in, market.spots[asset], continuous).barriers
    ]
    return replace(option, barrier=barriers)
