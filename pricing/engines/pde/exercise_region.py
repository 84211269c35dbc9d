"""The exercise region through time, read off one fine grid that stands still."""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts import Option, exercise_dates, sign
from pricing.engines.analytic.black_scholes import black
from pricing.engines.pde import mesher
from pricing.engines.pde.intervals import Leg
from pricing.engines.pde.richardson import Ladder, ladder_for
from pricing.engines.pde.solution import Solution
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.problem import dividends, monitoring
from pricing.results import Boundary
from pricing.validation import MAX_AMOUNT

_DEFAULT_RUNG = 3
# In logarithms: a boundary further than this from the strike counts as 0 or as infinite.
_FARTHEST = 9.0


def boundary(option: Option, market: Market, steps: int | None) -> Boundary:
    # The region does not depend on the spot, so the grid is laid around the strike.
    escrow = market.spot - dividends.lognormal_spot(market)
    market = replace(market, spot=min(option.strike + escrow, max(market.spot, MAX_AMOUNT)))
    american = option.style == "american"
    # A Bermudan holder's choice today is a date like any other, a moment from now.
    listed_today = not american and exercise_dates(option)[0] == 0
    if listed_today:
        moment = 2e-12 * option.maturity
        option = replace(option, exercise=[moment, *exercise_dates(option)[1:]])
    ladder = ladder_for(option, market, steps, _likely_places(option, market), moving=False)
    rung = 2 if steps or ladder.work(ladder.grid(0)) > 3e5 else _DEFAULT_RUNG
    solution = ladder.solve(ladder.grid(rung))
    if american:
        times, regions = _american(ladder, solution)
    else:
        times = np.array(exercise_dates(option))
        regions = solution.on_dates[monitoring.positions(ladder.layout.frame.times, times) - 1]
        if not ladder.legs[-1]["ex_date"]:
            regions[-1] = _snapped(regions[-1], option.strike)
        if listed_today:
            times[0] = 0.0
        else:
            times, regions = np.append(0.0, times), np.vstack([[np.nan, np.nan], regions])
    return Boundary(times, regions[:, 0].copy(), regions[:, 1].copy())


def _snapped(region: Floats, strike: float) -> Floats:
    return np.where(np.abs(region - strike) < 1e-8 * strike, strike, region)


def _likely_places(option: Option, market: Market) -> list[mesher.Cluster]:
    """All that can count, thinly; and densely the level at which interest and yield balance."""
    base = dividends.lognormal_spot(market)
    width = mesher.bounded_width(mesher.deviation_of(option, market))
    strike = math.log(option.strike / base)
    places = [mesher.Cluster(strike, _FARTHEST, 0.0), mesher.Cluster(strike, 2.5 * width, 2.0)]
    if market.rate * market.dividend_yield > 0:
        balance = math.log(abs(market.rate)) - math.log(abs(market.dividend_yield))
        if 0 < sign(option) * balance < 2 * _FARTHEST:
            places += [
                mesher.Cluster(strike + balance, 0.5 * width, 1.0),
                mesher.Cluster(strike + balance, 3.0, 0.0),
            ]
    return places


def _american(ladder: Ladder, solution: Solution) -> tuple[Floats, Floats]:
    option, legs = ladder.option, ladder.legs
    all_times, all_regions = [], []
    for index, leg in enumerate(legs):
        regions = _within_barriers(option, leg, solution.after_steps[index][::-1])
        left = np.arange(len(regions), 0, -1) / len(regions)
        times = leg["end"] - (leg["end"] - leg["start"]) * left**2
        times[0] = leg["start"]
        if index and legs[index - 1]["ex_date"]:
            regions[0] = solution.on_dates[index - 1]
        all_times.append(times)
        all_regions.append(regions)
    last = solution.on_dates[-1:]
    if not legs[-1]["ex_date"]:
        last = _within_barriers(option, legs[-1], _at_expiry(ladder))
    times, kept = np.unique(np.concatenate([*all_times, [option.maturity]]), return_index=True)
    return times, np.vstack([*all_regions, last])[kept]


def _within_barriers(option: Option, leg: Leg, regions: Floats) -> Floats:
    """Cut at the barriers. With no region, the holder still exercises just before a poorer hit."""
    regions = np.clip(regions, leg["lower"], leg["upper"])
    for side in ("lower", "upper"):
        level = leg[side]
        if 0 < level < math.inf and sign(option) * (level - option.strike) > leg[f"{side}_rebate"]:
            regions[np.isnan(regions[:, 0])] = level
    return regions


def _at_expiry(ladder: Ladder) -> Floats:
    """The limit of the region: in the money, where waiting an instant loses more than it gains."""
    from scipy.optimize import brentq

    option, market, leg = ladder.option, ladder.market, ladder.legs[-1]
    omega, strike, offset = sign(option), option.strike, leg["offset_after"]

    def loss(share: float) -> float:
        lost = omega * (market.dividend_yield * (share - offset) - market.rate * strike)
        if jumps := market.jumps:
            landing = (share - offset) * math.exp(jumps.mean + 0.5 * jumps.stdev**2)
            lost -= jumps.intensity * black(-omega, landing, strike - offset, jumps.stdev)
        return lost

    # The loss is concave, so it is positive on one range.
    shares = strike * np.exp(omega * np.linspace(0, (2 * _FARTHEST) ** 0.5, 120) ** 2)
    losing = np.flatnonzero([loss(share) > 0 for share in shares])
    if not len(losing):
        return np.full((1, 2), np.nan)
    near, far = losing[0], losing[-1] + 1
    edges = [
        brentq(loss, shares[near - 1], shares[near], xtol=1e-14 * strike) if near else strike,
        brentq(loss, shares[far - 1], shares[far], xtol=1e-14 * strike)
        if far < len(shares)
        else (math.inf if omega > 0 else 0.0),
    ]
    if max(edges) < leg["lower"] or min(edges) > leg["upper"]:
        return np.full((1, 2), np.nan)
    return np.sort([edges])
