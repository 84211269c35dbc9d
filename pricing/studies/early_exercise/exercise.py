"""Exercise today and over the option's life: where it pays, what it adds, or why it does not."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pricing.contracts import (
    Option,
    exercisable_today,
    first_exercise_time,
    has_early_rights,
    payoff,
)
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.selection import checked_market
from pricing.engines.trees.vanilla.moves import crr, jarrow_rudd, moment_matched, tian
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, is_constant
from pricing.numerics.arrays import Floats
from pricing.payoffs.kinds import Formula
from pricing.problem import monitoring
from pricing.problem.features import EXERCISE_FROM, JUMPS, features_of
from pricing.problem.path_record import remembered
from pricing.problem.symmetry import boundary_count, why_never_exercised
from pricing.results import Boundary, Result
from pricing.validation import SAME_TIME
from pricing.valuation.boundaries import exercise_boundary
from pricing.valuation.solved_tree import SolvedTree
from pricing.volatility_models import Heston

# A share below this part of the strike counts as nearly worthless.
_RUINED = 0.1


class Region(NamedTuple):
    """At `time`, exercise where `lower` ≤ S ≤ `upper`."""

    time: float
    lower: float
    upper: float


class PriceParts(NamedTuple):
    """The first two add up to the price. The `premium` is the price less the European price."""

    intrinsic: float
    time_value: float
    premium: float


class TreeBoundary(NamedTuple):
    """A tree's exercised nodes, and the ratio of neighbouring nodes where it has just one."""

    method: str
    boundary: Boundary
    node_ratio: float | None


def is_knocked_out(option: Option, market: GeneralMarket) -> bool:
    knocked = monitoring.knocked_today(option, market.spot)
    return knocked is not None and knocked.plain is None


def awaits_knock_in(option: Option, market: GeneralMarket) -> bool:
    return monitoring.knocks_in(option) and not monitoring.knocked_today(option, market.spot)


def is_alive(option: Option, market: GeneralMarket) -> bool:
    return not (is_knocked_out(option, market) or awaits_knock_in(option, market))


def may_exercise_today(option: Option, market: GeneralMarket) -> bool:
    return exercisable_today(option) and is_alive(option, market)


def price_parts(
    option: Option, market: GeneralMarket, result: Result, european: Result
) -> PriceParts:
    """Split the price in `result`, given that of the same option with European exercise."""
    intrinsic = payoff(option, market.spot) if is_alive(option, market) else 0.0
    return PriceParts(intrinsic, result.value - intrinsic, max(result.value - european.value, 0))


def edges_of(boundary: Boundary) -> list[Floats]:
    """The edges of an exercise region that exist, without a call's infinity or a put's zero.

    Parameters
    ----------
    boundary : Boundary
        From `exercise_boundary`.

    Returns
    -------
    list of ndarray
        Up to two edges for each piece, the lowest first, with NaN where they are missing.
    """
    edges = [
        np.where(np.isfinite(edge) & (edge > 0), edge, np.nan)
        for piece in boundary.pieces
        for edge in (piece.lower, piece.upper)
    ]
    return [edge for edge in edges if not np.isnan(edge).all()]


def first_region(boundary: Boundary) -> Region | None:
    """The exercise region at the first time at which there is one; of several pieces, the
    lowest."""
    return next(iter(_first_pieces(boundary)), None)


def _first_pieces(boundary: Boundary) -> list[Region]:
    return next(_pieces_by_time(boundary), [])


def _pieces_by_time(boundary: Boundary) -> Iterator[list[Region]]:
    pieces = (map(Region, each.times, each.lower, each.upper) for each in boundary.pieces)
    for regions in zip(*pieces, strict=True):
        if found := [each for each in regions if not math.isnan(each.lower)]:
            yield found


def is_at_barrier(option: Option, region: Region) -> bool:
    """Whether exercise pays only in the last moment before a barrier knocks the option out."""
    if not (option.barriers and math.isclose(region.lower, region.upper, rel_tol=1e-4)):
        return False
    # A formula's region can also be a single price at a peak of the payoff.
    lines = (line for each in option.barriers for line in monitoring.lines_of(each))
    return not isinstance(option.payoff, Formula) or any(
        math.isclose(region.lower, each.level * math.exp(each.growth * region.time), rel_tol=2e-3)
        for each in lines
    )


def _ex_times(option: Option, market: GeneralMarket) -> list[float]:
    times = {each.time for each in market.dividends if each.cash or each.fraction}
    return sorted(time for time in times if 0 < time <= option.maturity * (1 + 2 * SAME_TIME))


def may_catch_dividend(option: Option, market: GeneralMarket) -> bool:
    """Whether this is a call that can be exercised early, with an ex-date in its life."""
    call = option.kind == "call" and option.payoff is None
    return call and has_early_rights(option) and bool(_ex_times(option, market))


def before_ex_dates(option: Option, market: GeneralMarket, boundary: Boundary) -> list[Region]:
    """For each ex-date that can be worth it, the prices at which to exercise a call before it.

    The `time` is the ex-date's, and the prices are those before the drop. The holder must act by
    the last trading day before then; `quotes.trading_days` finds that day.
    """
    if not may_catch_dividend(option, market):
        return []
    found = []
    for time in _ex_times(option, market):
        on_date = np.abs(boundary.times - time) <= 2 * SAME_TIME * option.maturity
        if (on_date := on_date & ~np.isnan(boundary.lower)).any():
            lower, upper = boundary.lower[on_date].min(), boundary.upper[on_date].max()
            found.append(Region(time, float(lower), float(upper)))
    return [region for region in found if not is_at_barrier(option, region)]


def needs_ruin(option: Option, market: GeneralMarket, region: Region) -> bool:
    """Whether a put's region is there only because a share near 0 cannot pay its dividends.

    That is true in the model, but no advice for a holder whose share is far above it.
    """
    if option.kind != "put" or option.payoff or region.lower > 0:
        return False
    since = region.time - 2 * SAME_TIME * option.maturity
    owed = sum(each.cash for each in market.dividends if since <= each.time <= option.maturity)
    return region.upper <= min(2 * owed, _RUINED * option.strike) < market.spot


def _first_real_pieces(option: Option, market: GeneralMarket, boundary: Boundary) -> list[Region]:
    """The first pieces that need no ruin; or the first of all, if there are no others."""
    real = (each for each in _pieces_by_time(boundary) if not needs_ruin(option, market, each[-1]))
    return next(real, None) or _first_pieces(boundary)


def first_chance(option: Option, market: GeneralMarket, boundary: Boundary) -> Region | None:
    """`first_region`, dated to the ex-date if that opens it, as the drop does for a put.

    On an ex-date a `Boundary` holds the region before the drop, and the next one a step later.
    A region that `needs_ruin` does not count.
    """
    first = next(iter(_first_real_pieces(option, market, boundary)), None)
    if first is None or not first.time or option.style != "american":
        return first
    step_before = boundary.times[boundary.times < first.time][-1]
    gaps = np.abs(np.array(_ex_times(option, market)) - step_before)
    opens = (gaps <= 2 * SAME_TIME * option.maturity).any()
    return first._replace(time=float(step_before)) if opens else first


def first_chances(option: Option, market: GeneralMarket, boundary: Boundary) -> list[Region]:
    """Every piece of the `first_chance`, from the lowest up."""
    first = first_chance(option, market, boundary)
    pieces = _first_real_pieces(option, market, boundary)
    return [each._replace(time=first.time) for each in pieces] if first else []


def regions_today(
    option: Option,
    market: GeneralMarket,
    boundary_of: Callable[[Option, GeneralMarket], Boundary] = exercise_boundary,
) -> list[Region]:
    """The stretches of prices at which exercising today is best, from the lowest up.

    Only a formula can have several. `boundary_of` may cache.
    """
    if not may_exercise_today(option, market):
        return []
    if option.maturity == 0:
        if isinstance(option.payoff, Formula):  # it is paid whatever the price
            return [Region(0, 0, math.inf)]
        call = option.kind == "call"
        return [Region(0, option.strike, math.inf) if call else Region(0, 0, option.strike)]
    return [each for each in _first_pieces(boundary_of(option, market)) if each.time == 0]


def region_today(
    option: Option,
    market: GeneralMarket,
    boundary_of: Callable[[Option, GeneralMarket], Boundary] = exercise_boundary,
) -> Region | None:
    """The one of `regions_today` that is nearest to the spot, if there is any."""
    today, spot = regions_today(option, market, boundary_of), market.spot
    return min(today, key=lambda each: max(each.lower - spot, spot - each.upper), default=None)


def tree_boundary(
    option: Option, market: GeneralMarket, method: str, steps: int
) -> TreeBoundary | None:
    """None in the deterministic limit, where there is no tree."""
    market = checked_market(option, market)[0]
    if is_deterministic(option, market):
        return None
    boundary, ratio = exercise_boundary(option, market, method, steps), None
    rules = {"moment-matched": moment_matched, "crr": crr, "jarrow-rudd": jarrow_rudd, "tian": tian}
    rule = rules.get(method)
    if rule and is_constant(market) and not market.dividends:
        ratio = math.exp(2 * rule(option, market, steps).half_gap)
    return TreeBoundary(method, boundary, ratio)


def own_boundary(tree: SolvedTree) -> TreeBoundary:
    """The boundary of a tree that is the model. Where it can be, it is widened to start today."""
    option, market = tree.option, tree.market
    if remembered(option):
        raise NotApplicable(
            "With a payoff of the path, exercise depends on more than the price, so there is no "
            "boundary. The tree itself shows each decision."
        )
    if option.barrier or market.dividends:
        return TreeBoundary(tree.method, tree.boundary(), None)
    boundary = exercise_boundary(option, market, tree.method, tree.steps, **tree.settings)
    return TreeBoundary(tree.method, boundary, None if option.payoff else tree.up / tree.down)


def why_never(option: Option, market: GeneralMarket) -> str | None:
    """Why the rates alone rule out early exercise, if they do; barriers and dividends void that."""
    relevant = checked_market(option, market)[0]
    others = set(features_of(option, relevant)) - {JUMPS, EXERCISE_FROM}
    if others or not is_constant(relevant) or boundary_count(option, relevant):
        return None
    if market.underlying == "futures":
        return "Early exercise never pays: on futures it only brings the payoff sooner, and r ≤ 0."
    return why_never_exercised(option)


def why_not_today(option: Option, market: GeneralMarket, when: Callable[[float], str]) -> str:
    """For a contract without a `region_today`. `when` words a time, as "at t = 0.5".

    A call with dividends must have nothing in `before_ex_dates` either.
    """
    if option.style == "european":
        return "A European option can be exercised at maturity only."
    if reason := why_never(option, market):
        return reason
    if option.exercise_from:
        return f"It cannot be exercised until it vests, {when(option.exercise_from)}."
    if not exercisable_today(option):
        return f"The first exercise date is {when(first_exercise_time(option))}."
    if may_catch_dividend(option, market):
        return "At no price does exercising today, or for a dividend, beat holding on."
    return "At no price does exercising today beat holding on."


def require_early_exercise(option: Option, market: GeneralMarket, boundary: Boundary) -> None:
    """Raise the reason, if the contract's `boundary` has nothing to show before maturity."""
    if has_early_rights(option) and edges_of(boundary):
        return
    if option.maturity == 0:
        reason = "No time is left: exercise if the option is in the money."
    elif option.style == "european":
        reason = "A European option cannot be exercised early; choose American or Bermudan."
    elif not has_early_rights(option):
        reason = "The only exercise date is the maturity."
    elif first_region(boundary) and option.payoff:
        reason = "Exercising at the first chance pays at every price."
    else:
        reason = why_never(option, market) or "At no time and price does exercising early pay."
    raise NotApplicable(f"{reason} So there is no boundary to draw.")


def slice_notes(market: GeneralMarket) -> list[str]:
    """What to say beside a boundary that also depends on something else than time."""
    if not isinstance(market.volatility, Heston):
        return []
    return ["Under Heston the boundary depends on the variance too; this one keeps today's."]


def other_notes(option: Option, result: Result) -> list[str]:
    """A price's notes, without the one that repeats `why_never`."""
    return [note for note in result.notes if note != why_never_exercised(option)]
