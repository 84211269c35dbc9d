"""What the pricer and the boundary explorer both say about exercising today."""

import math

from pages.compute import cache
from pages.ui.formatting import level
from pricing import Market, Option
from pricing.contracts import exercisable_today, exercise_dates
from pricing.problem import monitoring
from pricing.problem.features import JUMPS, features_of
from pricing.problem.symmetry import boundary_count, why_never_exercised


def barred(option: Option, market: Market) -> str | None:
    """Why a barrier leaves the holder nothing to exercise today, if it does."""
    knocked = monitoring.knocked_today(option, market.spot)
    if knocked and knocked.plain is None:
        return "**Knocked out.** Only the rebate is left."
    if not knocked and monitoring.knocks_in(option):
        return "**Not started.** It cannot be exercised until it has knocked in."
    return None


def region_today(option: Option, market: Market) -> tuple[float, float] | None:
    """The share prices at which exercising today is best, if there are any."""
    if not exercisable_today(option) or barred(option, market):
        return None
    if option.maturity == 0:
        return (option.strike, math.inf) if option.kind == "call" else (0.0, option.strike)
    boundary = cache.exercise_boundary(option, market)
    lower, upper = float(boundary.lower[0]), float(boundary.upper[0])
    return None if math.isnan(lower) else (lower, upper)


def region_text(lower: float, upper: float) -> str:
    if upper == math.inf:
        return f"S ≥ {level(lower)}"
    return f"S ≤ {level(upper)}" if lower == 0 else f"{level(lower)} ≤ S ≤ {level(upper)}"


def why_not_today(option: Option, market: Market) -> str:
    if option.style == "european":
        return "A European option can be exercised at maturity only."
    if _never_pays(option, market):
        return why_never_exercised(option)
    if not exercisable_today(option):
        return f"The first exercise date is at t = {exercise_dates(option)[0]:.4g}."
    return "At no share price does exercising today beat holding on."


def why_no_boundary(option: Option, market: Market) -> str:
    reason = "At no time and share price does exercising early beat holding on."
    if option.maturity == 0:
        reason = "No time is left: exercise if the option is in the money."
    elif option.style == "european":
        reason = "A European option cannot be exercised early; choose American or Bermudan."
    elif option.style == "bermudan" and len(option.exercise) == 1:
        reason = "The only exercise date is the maturity."
    elif _never_pays(option, market):
        reason = why_never_exercised(option)
    return f"{reason} So there is no boundary to draw."


def _never_pays(option: Option, market: Market) -> bool:
    """By the signs of the rates alone, which jumps leave true and barriers and dividends do not."""
    return set(features_of(option, market)) <= {JUMPS} and boundary_count(option, market) == 0
