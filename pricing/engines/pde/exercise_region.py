"""The exercise region through time, read off one fine grid whose nodes do not follow the drift."""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts import Option, exercise_dates
from pricing.engines.pde.frame import deviation_of
from pricing.engines.pde.mesher import Cluster, bounded_width
from pricing.engines.pde.richardson import refinement_for
from pricing.engines.pde.solution import GridSolution
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.payoffs.kinds import Digital
from pricing.problem import dividends, monitoring
from pricing.problem.exercise_pieces import boundary_of, where_positive
from pricing.problem.timeline import Period, Terms, Timeline, levels_at, timeline_of
from pricing.results import Boundary
from pricing.validation import MAX_AMOUNT

_DEFAULT_LEVEL = 3
# A boundary further than this from the strike, in the log price, counts as 0 or as infinite.
_FARTHEST = 9.0
_MOST_STARTS = 6


def boundary(option: Option, market: GeneralMarket, steps: int | None) -> Boundary:
    """The region after every step of an American option, or on the dates of a Bermudan one."""
    timeline = timeline_around_strike(option, market)
    refinement = refinement_for(timeline, steps, likely_places(timeline), moving=False)
    quick = steps or refinement.work(refinement.grid(0)) > 3e5
    grid = refinement.grid(2 if quick else _DEFAULT_LEVEL)
    return boundary_from(option, timeline, grid.steps, refinement.solve(grid))


def timeline_around_strike(option: Option, market: GeneralMarket) -> Timeline:
    """Build the timeline with the spot moved to the strike; the region does not depend on it."""
    if option.payoff:  # a formula need not have anything to do with the strike
        return timeline_of(_today_as_a_date(option), market)
    escrow = market.spot - dividends.lognormal_spot(market)
    market = replace(market, spot=min(option.strike + escrow, max(market.spot, MAX_AMOUNT)))
    return timeline_of(_today_as_a_date(option), market)


def _today_as_a_date(option: Option) -> Option:
    """Move a Bermudan date that is today a moment later, so that the grid crosses it."""
    if option.style != "bermudan" or exercise_dates(option)[0] > 0:
        return option
    return replace(option, exercise=[2e-12 * option.maturity, *exercise_dates(option)[1:]])


def boundary_from(
    option: Option, timeline: Timeline, steps: Indices, solution: GridSolution
) -> Boundary:
    """Build the boundary from a solve of `timeline_around_strike` with these `steps`."""
    last = timeline.rows[-1]
    if last.american:
        times, regions = _american(option, timeline, steps, solution)
    else:
        times = np.array(exercise_dates(_today_as_a_date(option)))
        regions = solution.on_dates[monitoring.positions(timeline.periods["end"], times)]
        if option.payoff:
            regions[-1] = _paying_at_maturity(timeline)
        elif not last.ex_date:  # the edge is the strike, but for the bisection's last digits
            regions[-1, np.abs(regions[-1] - option.strike) < 1e-8 * option.strike] = option.strike
        if exercise_dates(option)[0] == 0:
            times[0] = 0.0
        else:
            times, regions = np.append(0.0, times), np.vstack([regions[0] * np.nan, regions])
    return boundary_of(times, _within_reach(regions, timeline.spot) if option.payoff else regions)


def _within_reach(regions: Floats, spot: float) -> Floats:
    """Drop the pieces of the region far from the spot, and extend those that reach that far.

    Near its ends the mesh assumes that the value is a straight line, which need not hold for a
    formula. So it cannot place an edge there, and such a piece goes on to 0 or to infinity.
    """
    low, high = spot * math.exp(-_FARTHEST), spot * math.exp(_FARTHEST)
    pieces = regions.reshape(len(regions), -1, 2)
    beyond = (pieces[..., 1:] < low) | (pieces[..., :1] > high)
    pieces = np.where(pieces < low, 0.0, np.where(pieces > high, math.inf, pieces))
    return np.where(beyond, np.nan, pieces).reshape(regions.shape)


def _paying(timeline: Timeline) -> Floats:
    """Where a digital or a formula pays above 0 at maturity."""
    ratio = math.exp(_FARTHEST)
    return where_positive(timeline.terms.payout, timeline.spot / ratio, timeline.spot * ratio)


def _paying_at_maturity(timeline: Timeline) -> Floats:
    """The part of `_paying` that is inside the last date's barriers."""
    last = timeline.rows[-1]
    pieces = _paying(timeline).reshape(-1, 2).clip(last.date_lower, last.date_upper)
    return np.where(pieces[:, :1] < pieces[:, 1:], pieces, np.nan).ravel()


def likely_places(timeline: Timeline) -> list[Cluster]:
    """Return clusters of nodes for the places where the exercise boundary is likely to be.

    Nodes are sparse over the whole range, and dense at the strike. They are also dense near
    S = rK/δ, where the boundary starts at maturity and after each change of r or δ.
    """
    width = bounded_width(deviation_of(timeline))
    strike = math.log(timeline.terms.strike / timeline.lognormal_spot)
    places = [Cluster(strike, _FARTHEST, 0.0), Cluster(strike, 2.5 * width, 2.0)]
    if timeline.terms.payout.program is not None:
        return [*places, Cluster(0.0, 2.5 * width, 2.0)]
    ratios = {
        math.log(abs(each.rate)) - math.log(abs(each.dividend_yield))
        for each in timeline.rows
        if each.rate * each.dividend_yield > 0
    }
    starts = sorted(each for each in ratios if 0 < timeline.terms.omega * each < 2 * _FARTHEST)
    for ratio in {*starts[:: len(starts) // _MOST_STARTS + 1], *starts[-1:]}:
        places += [Cluster(strike + ratio, 0.5 * width, 1.0), Cluster(strike + ratio, 3.0, 0.0)]
    return places


def _never_gains_by_waiting(option: Option, timeline: Timeline) -> bool:
    """Whether this is a cash digital whose sum is the most that its holder can ever get.

    Then exercise is best wherever it is in the money. The grid cannot tell, because holding on
    is often worth exactly as much: on an ex-date, or without interest.
    """
    digital = option.payoff
    if not isinstance(digital, Digital) or digital.asset:
        return False
    rebates = (each.rebate for each in option.barriers)
    return min(each.rate for each in timeline.rows) >= 0 and max(rebates, default=0) <= digital.cash


def _american(
    option: Option, timeline: Timeline, steps: Indices, solution: GridSolution
) -> tuple[Floats, Floats]:
    periods, terms = timeline.rows, timeline.terms
    at_once = _never_gains_by_waiting(option, timeline)
    all_times, all_regions = [], np.split(solution.after_steps[::-1], np.cumsum(steps)[:-1])
    for index, period in enumerate(periods):
        left = np.arange(steps[index], 0, -1) / steps[index]
        times = period.end - (period.end - period.start) * left**2
        times[0] = period.start
        if is_known := at_once and period.american:
            all_regions[index] = np.tile(_paying(timeline), (len(times), 1))
        regions = all_regions[index] = _within_barriers(period, terms, times, all_regions[index])
        if index and periods[index - 1].ex_date and not is_known:
            regions[0] = solution.on_dates[index - 1]
        all_times.append(times)
    last = solution.on_dates[-1:]
    if terms.payout.program is not None:
        last = _near_maturity(timeline, all_regions[-1][-1:], timeline.maturity - times[-1])
    elif not periods[-1].ex_date:
        last = _within_barriers(
            periods[-1], terms, times=np.array([timeline.maturity]), regions=_at_maturity(timeline)
        )
    times, kept = np.unique(np.concatenate([*all_times, [timeline.maturity]]), return_index=True)
    return times, np.vstack([*all_regions, last])[kept]


def _within_barriers(period: Period, terms: Terms, times: Floats, regions: Floats) -> Floats:
    """Clip the regions to the barriers, and add a barrier at which exercise beats the rebate.

    Even with no other region, the holder then exercises just before the hit.
    """
    if period.lower == 0 and period.upper == math.inf:
        return regions
    lower = period.lower * np.exp(period.lower_growth * times[:, None])
    upper = period.upper * np.exp(period.upper_growth * times[:, None])
    regions = np.clip(regions, lower, upper)
    for level, rebate in ((lower, period.lower_rebate), (upper, period.upper_rebate)):
        if period.american and 0 < level[0, 0] < math.inf:
            pays = terms.payout.gains(level, times[:, None]) > rebate
            if terms.payout.program is not None:  # a piece of its own, in the first free place
                pays = pays & ~(regions == level).any(axis=1, keepdims=True)
                pays = pays & (np.isnan(regions).cumsum(axis=1) <= 2)
            regions = np.where(np.isnan(regions) & pays, level, regions)
    return np.where(lower < upper, regions, np.nan)


def _near_maturity(timeline: Timeline, regions: Floats, left: float) -> Floats:
    """Estimate a formula's region at maturity from its region with very little time `left`.

    An edge that is within diffusion's reach of a kink or jump of the payoff is moved onto it.
    """
    reach = 8 * timeline.rows[-1].volatility * math.sqrt(left)
    payout, regions = timeline.terms.payout, regions.copy()
    for place, edge in enumerate(regions[0].tolist()):
        if 0 < edge < math.inf:
            near = payout.breaks(edge * math.exp(-reach), edge * math.exp(reach), timeline.maturity)
            regions[0, place] = near[np.abs(near - edge).argmin()] if len(near) else edge
    return regions.clip(*levels_at(timeline.rows[-1], timeline.maturity))


def _at_maturity(timeline: Timeline) -> Floats:
    """Return the region's limit at maturity: the prices in the money at which waiting loses."""
    from scipy.optimize import brentq

    period, omega, strike = timeline.rows[-1], timeline.terms.omega, timeline.terms.strike
    offset = period.offset_after

    def loss(share: float) -> float:
        lost = omega * (period.dividend_yield * (share - offset) - period.rate * strike)
        if jumps := timeline.jumps:
            lost -= jumps.intensity * jumps.expected_payoff(-omega, share - offset, strike - offset)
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
    lower, upper = levels_at(period, period.end)
    if max(edges) < lower or min(edges) > upper:
        return np.full((1, 2), np.nan)
    return np.sort([edges])
