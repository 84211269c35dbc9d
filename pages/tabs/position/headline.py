"""Above every tab: the cards, the position in words, and warnings of early exercise."""

import math
from itertools import groupby

import streamlit as st

from pages.inputs.position import SIZE
from pages.inputs.scenario import day_in_words, expiry_in_words
from pages.parts import advice
from pages.parts.scenario import cents, gain, money, profit_card
from pages.state import link
from pages.tabs.position.holding import Holding, Summary
from pages.ui import device, display
from pages.ui.display import Card
from pages.ui.formatting import level, plus_minus, price_region, to_error
from pricing import Leg
from pricing.charts.position import name_of
from pricing.quotes.holdings import CONTRACT_SIZE
from pricing.studies.holdings.assignment import ExDate
from pricing.studies.holdings.outlook import Extreme, Outlook, smile_legs
from pricing.studies.holdings.profit import has_early_exercise
from pricing.studies.holdings.scenario import Amount

_MOST_IN_WORDS, _MOST_WARNINGS, _MOST_BREAK_EVENS = 4, 2, 2
_WARNING_HEIGHT = 32


def cards(holding: Holding, summary: Summary) -> None:
    ending, chance = summary.ending, summary.ending.probability
    model = "the legs' own smile" if smile_legs(holding.position) else "the sidebar's model"
    when = f"At the first expiry, {day_in_words(ending.time)}"
    is_bought = any(leg.paid is not None for leg in holding.position.legs)
    change = summary.change if is_bought else None
    display.cards(
        [
            profit_card(summary.profit, change, holding.spot, holding.scenario.years),
            _extreme("Largest gain at expiry", ending.highest, 1, when),
            _extreme("Largest loss at expiry", ending.lowest, -1, when),
            _break_evens(ending, when),
            Card(
                "Probability of a profit",
                f"{to_error(100 * chance.value, max(100 * chance.error, 1e-3), 3)}%",
                "risk-neutral",
                f"{when}, under {model} with the share earning the interest rate. "
                f"It is no forecast. Its error in points: {plus_minus(100 * chance.error)}.",
            ),
        ]
    )


def _extreme(label: str, found: Extreme, side: int, when: str) -> Card:
    help = f"{when}. Its error: {plus_minus(found.error)}."
    text = gain(Amount(found.value, found.error)) if math.isfinite(found.value) else None
    if text is None:
        return Card(label, "No limit", "as S rises", f"{when}.")
    if side * found.value < 0 or text == "0":
        return Card(label, "None", f"at {'best' if side > 0 else 'worst'} {text}", help)
    return Card(label, text, " or ".join(_where(*each) for each in found.ranges[:2]), help)


def _where(lower: float, upper: float) -> str:
    if lower == upper:
        return "as S rises" if lower == math.inf else f"at S = {level(lower)}"
    return "at any S" if (lower, upper) == (0, math.inf) else price_region(lower, upper)


def _break_evens(ending: Outlook, when: str) -> Card:
    levels = [cents(each) for each in ending.break_evens]
    shown, more = levels[:_MOST_BREAK_EVENS], levels[_MOST_BREAK_EVENS:]
    help = f"{when}, the profit changes its sign at these prices: {'; '.join(levels) or 'none'}."
    remark = f"and {len(more)} more" if more else "at the first expiry"
    return Card("Break-even", " · ".join(shown) or "None", remark, help)


def leg_in_words(holding: Holding, leg: Leg) -> str:
    futures = holding.market.underlying == "futures"
    in_contracts = leg.option and link.value(SIZE) == "options"
    count = f"{leg.quantity / (CONTRACT_SIZE if in_contracts else 1):+,.6g}".replace("-", "−")
    if leg.option is None:
        return f"{count} {'futures' if futures else 'share' + 's' * (abs(leg.quantity) != 1)}"
    life = f" ({expiry_in_words(leg.option.maturity)})" * (len(holding.position.expiries) > 1)
    return f"{count} × {leg.option.strike:.6g} {leg.option.kind}{life}"


def facts(holding: Holding, summary: Summary, pinned: Summary | None) -> str:
    legs = [leg_in_words(holding, leg) for leg in holding.position.legs]
    named = ", ".join(legs) if len(legs) <= _MOST_IN_WORDS else f"{len(legs)} legs"
    paid = money(summary.cost._replace(value=abs(summary.cost.value)))
    text = f"{named}: {'costs' if summary.cost.value >= 0 else 'brings in'} **{paid}**."
    if has_early_exercise(holding.position):
        gap = money(summary.excess._replace(value=abs(summary.excess.value)), 4)
        side = "high" if summary.excess.value > 0 else "low"
        verdict = "agrees today" if gap == "0" else f"is **{gap}** too {side} today"
        text += f" A European calculator {verdict}."
    if pinned:
        text += f" Pinned, the profit was **{gain(pinned.profit)}**."
    return text


def open_ex_dates(summary: Summary) -> list[ExDate]:
    """Those whose last trading day has not passed."""
    return [each for each in summary.ex_dates if advice.days_left(each.time) >= 0]


def warnings(holding: Holding, summary: Summary) -> None:
    """Short legs come first: their exercise is not the user's choice."""
    legs = holding.position.legs
    lines = {index: _now(holding, index) for index in summary.exercised_now}
    for index, dates in groupby(sorted(open_ex_dates(summary)), lambda each: each.leg):
        lines.setdefault(index, _before_ex_dates(holding, list(dates)))
    ordered = [lines[index] for index in sorted(lines, key=lambda each: legs[each].quantity > 0)]
    if more := ordered[_MOST_WARNINGS:]:
        ordered[_MOST_WARNINGS - 1] += f" The heat map's table has {len(more)} more."
    for line in ordered[:_MOST_WARNINGS]:
        device.take_room(_WARNING_HEIGHT)
        st.markdown(line, help=advice.calendar_note() if summary.ex_dates else None)


def _subject(holding: Holding, index: int) -> str:
    leg = holding.position.legs[index]
    named = f"Leg {holding.numbers[index]}, the {name_of(leg)},"
    if leg.quantity < 0:
        return f":orange-badge[Assignment] {named} is assigned"
    return f":blue-badge[Exercise] {named} is best exercised"


def _now(holding: Holding, index: int) -> str:
    return f"{_subject(holding, index)} now: it has no time value left."


def _before_ex_dates(holding: Holding, dates: list[ExDate]) -> str:
    first, lowest = dates[0], min(dates, key=lambda each: each.above)
    text = f"{_subject(holding, first.leg)} above S = **{level(first.above)}**, "
    text += advice.deadline(first.time)
    if lowest != first:
        text += f"; above **{level(lowest.above)}** {advice.last_day(lowest.time)}"
    return f"{text}."
