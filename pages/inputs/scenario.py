"""A scenario: days ahead, a move of the spot, and a change of the volatility."""

import math
import re

from pages.state import days, link, parsing
from pages.state.fields import Field, Span, ranged
from pages.ui import widgets
from pricing import validation as check
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.studies.holdings.scenario import LEAST_MOVE, MAX_DAYS, MAX_POINTS, MOST_MOVE, Scenario


def _days_ahead(text: str) -> float | None:
    if not text.strip():
        return None
    if days.holds_date(text) or re.search("[a-df-zA-DF-Z]", text):
        time = days.time(text)
        days.require_ahead(time)
        return check.within("It", round(time * DAYS_IN_YEAR, 9), 0, MAX_DAYS)
    return check.within("It", parsing.number(text), 0, MAX_DAYS)


def _percent(text: str) -> float:
    return parsing.number(text.strip().removesuffix("%"))


DAYS = Field(
    "days",
    "Days ahead",
    "",
    _days_ahead,
    "The scenario's day: a number of calendar days, a span such as 2 weeks, or a date.",
    dated=True,
)
MOVE = ranged(
    "move",
    "Spot move (%)",
    "-5",
    "The spot's change by then in percent, the drop on any ex-date included: −5 is a fall of 5%.",
    Span(-30, 30, 0.5, LEAST_MOVE, MOST_MOVE),
    _percent,
)
POINTS = ranged(
    "vol_change",
    "Change of σ (points)",
    "0",
    "The volatility's change by then: 2 takes σ from 30% to 32%.",
    Span(-20, 20, 0.5, -MAX_POINTS, MAX_POINTS),
    _percent,
)
KEYS = (DAYS.key, MOVE.key, POINTS.key)


def halfway(time: float) -> float:
    """The days to half of this time; whole days, unless that is under one."""
    half = time * DAYS_IN_YEAR / 2
    return float(math.floor(half + 1e-9) or f"{half:.2g}")


def scenario_of(source: link.Texts, usual_days: float) -> Scenario:
    ahead = link.value(DAYS, source)
    return Scenario(
        days=usual_days if ahead is None else ahead,
        move=link.value(MOVE, source),
        volatility_change=link.value(POINTS, source),
    )


def sliders(usual_days: float, last_time: float) -> None:
    ahead = link.value_or_none(DAYS)
    last_day = max(math.ceil(last_time * DAYS_IN_YEAR - 1e-6), 1)
    widgets.slider_up_to(DAYS, usual_days if ahead is None else ahead, last_day)
    widgets.slider(MOVE)
    widgets.slider(POINTS)


def day_in_words(time: float) -> str:
    """As "in 14 days", or with its date for a user who types dates."""
    count = round(time * DAYS_IN_YEAR, 1)
    if not count:
        return "today"
    return days.when(time) if days.in_use() else f"in {count:,g} day{'' if count == 1 else 's'}"


def expiry_in_words(time: float) -> str:
    """Short, beside a leg: "73 d", or its date for a user who types dates."""
    if not days.in_use():
        return f"{time * DAYS_IN_YEAR:,.0f} d"
    exact = days.dated(time)
    return days.shown(exact if exact.clock == days.OPENING else days.on(days.nearest_day(time)))
