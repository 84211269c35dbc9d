"""Barriers: one or two levels that are fixed, moving or Parisian; a schedule of levels; or both."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from pages.inputs.feature import Feature, Notice
from pages.inputs.terms import MATURITY, SPOT, Contract
from pages.state import aside, days, link, parsing
from pages.state.fields import PRICES, Field, Span, choice, ranged
from pages.state.schedules import Row, schedule
from pages.ui import schedule_editor, widgets
from pages.ui.formatting import level
from pricing import Barrier, InvalidInput
from pricing import validation as check
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.quotes.numbers import money
from pricing.quotes.schedules import Column
from pricing.studies.what_if.variants import even_dates

COLUMNS = (
    Column(
        "from",
        r"from|start|^time|^date",
        days.table_time,
        "The date, or the start of the window: a date such as 2030-01-18, or years from today.",
        required=True,
        is_time=True,
    ),
    Column(
        "until",
        r"until|\bto\b|end",
        days.table_time,
        "The window's end; empty for one date.",
        is_time=True,
    ),
    Column("lower", r"low|down", money, "The lower level, in currency, if there is one."),
    Column("upper", r"\bup|high", money, "The upper level, in currency, if there is one."),
)


def _barrier_of(row: Row, knock: str = "out", rebate: float = 0) -> Barrier:
    """A row with an end is a window; one without is a single date."""
    start, end, lower, upper = row
    if start is None:
        raise InvalidInput("A barrier needs the time from which it is monitored.")
    dates, window = ([start], None) if end in (None, start) else (None, (start, end or 0))
    return Barrier(lower=lower, upper=upper, knock=knock, rebate=rebate, dates=dates, window=window)


LOWER = ranged("lower", "Lower barrier", "80", "The level below the spot, in currency.", PRICES)
UPPER = ranged("upper", "Upper barrier", "180", "The level above the spot, in currency.", PRICES)
KNOCK = choice(
    "knock",
    "A touch",
    {"out": "Knocks out", "in": "Knocks in"},
    "A knock-out ends at the first touch; a knock-in starts only then.",
)
REBATE = ranged(
    "rebate",
    "Rebate",
    "0",
    "Cash for a knock-out at the hit, or for a knock-in that never started at maturity.",
    Span(0, 20, 0.5, 0, check.MAX_AMOUNT),
)
MONITORING = Field(
    "watch",
    "Monitoring dates",
    "0",
    lambda text: check.whole("It", parsing.count(text), 0, check.MAX_DATES),
    "On how many evenly spaced dates the barrier is monitored; 0 means continuously.",
)

LOWER_GROWTH, UPPER_GROWTH = (
    ranged(
        f"{side}_growth",
        f"{side.title()} growth g",
        "0",
        "The yearly rate g at which it moves, as 0.05 or 5%: at time t it stands at e^(g·t) times "
        "today's level.",
        Span(-0.3, 0.3, 0.01, -check.MAX_RATE, check.MAX_RATE),
        parsing.proportion,
    )
    for side in ("lower", "upper")
)


def _days(text: str) -> float:
    has_unit = re.search(r"[a-z]\s*$", text, re.IGNORECASE)
    return round(DAYS_IN_YEAR * parsing.years(text), 10) if has_unit else parsing.number(text)


WINDOW = ranged(
    "parisian_days",
    "Window (days)",
    "0",
    "How long the price must stay beyond a level before it knocks: in days, or with a unit as in "
    "3 months. 0 is the ordinary barrier.",
    Span(0, 120, 1, 0, DAYS_IN_YEAR * check.MAX_MATURITY),
    _days,
)
CLOCK = choice(
    "clock",
    "Clock",
    {"consecutive": "Consecutive", "cumulative": "Cumulative"},
    "A consecutive clock goes back to 0 when the price returns; a cumulative one only stops.",
)
_GROWTHS = {LOWER.key: LOWER_GROWTH, UPPER.key: UPPER_GROWTH}
_STYLES = ("Fixed", "Moving", "Parisian")


def style_of(source: link.Texts) -> str:
    """Parisian or Moving once the link has a window or a growth, even of 0; else Fixed."""
    if not (given := _given(source)):
        return "Fixed"
    if WINDOW.key in source:
        return "Parisian"
    return "Moving" if any(_GROWTHS[each.key].key in source for each in given) else "Fixed"


def _given(source: link.Texts) -> tuple[Field[float], ...]:
    return tuple(each for each in (LOWER, UPPER) if each.key in source)


def _sound(row: Row) -> Barrier:
    """A row whose dates have passed is still a row, so that the table shows it to be mended."""
    passed = min((time for time in row[:2] if isinstance(time, days.Dated)), default=0)
    start, end = (None if time is None else time - min(passed, 0) for time in row[:2])
    return _barrier_of((start, end, *row[2:]))


SCHEDULE = schedule(
    "levels",
    "Barrier schedule",
    COLUMNS,
    _sound,
    "Rows of from:until:lower:upper, in years or dates, and currency; no until is one date.",
)
LEVELS = SCHEDULE.field
_SIDES = {"Down": (LOWER,), "Up": (UPPER,), "Both": (LOWER, UPPER), "Schedule": ()}


def _times(rows: list[Row]) -> list[float]:
    return sorted(time for row in rows for time in row[:2] if time is not None)


def _build(contract: Contract, source: link.Texts) -> Contract:
    knock, rebate = link.value(KNOCK, source), link.value(REBATE, source)
    rows, maturity = link.value(LEVELS, source), link.value(MATURITY, source)
    with link.blaming(LEVELS), days.counting_from(source.get(link.TODAY.key)):
        days.require_ahead(min(_times(rows), default=None))
        days.require_by(max(_times(rows), default=None), maturity)
    barriers = [_barrier_of(row, knock, rebate) for row in rows]
    lower, upper = (
        link.value(each, source) if each.key in source else None for each in (LOWER, UPPER)
    )
    if lower or upper:
        dates = even_dates(contract.option.maturity, link.value(MONITORING, source)) or None
        barriers.append(
            Barrier(
                lower=lower,
                upper=upper,
                knock=knock,
                rebate=rebate,
                dates=dates,
                lower_growth=link.value(LOWER_GROWTH, source) if lower else 0,
                upper_growth=link.value(UPPER_GROWTH, source) if upper else 0,
                parisian=link.value(WINDOW, source) / DAYS_IN_YEAR,
                cumulative=link.value(CLOCK, source) == "cumulative",
            )
        )
    barrier = barriers[0] if len(barriers) == 1 else barriers
    return contract._replace(option=replace(contract.option, barrier=barrier))


def _notices(source: link.Texts) -> list[Notice]:
    idle = [growth for key, growth in _GROWTHS.items() if key not in source]
    idle += [] if _given(source) else [WINDOW]
    return [
        Notice(f"**{each.label}** (`{each.key}` in the link) is not used: its level is not set.")
        for each in idle
        if link.value_or_none(each, source)
    ]


def _level_in_words(field: Field[float]) -> str:
    growth = link.value(_GROWTHS[field.key])
    moves = f" ({'rising' if growth > 0 else 'falling'} {100 * abs(growth):.4g}% a year)"
    return level(link.value(field)) + (moves if growth else "")


def _summary() -> str:
    given = _given(link.texts())
    parts = [f"at {' and '.join(map(_level_in_words, given))}"] if given else []
    if given and (window := link.value(WINDOW)):
        how = "in all" if link.value(CLOCK) == "cumulative" else "in a row"
        parts.append(f"after {window:,.5g} day{'s' * (window != 1)} {how}")
    if given and (dates := link.value(MONITORING)):
        parts.append(f"on {dates:,} dates" if dates > 1 else "at maturity")
    if times := _times(link.value(LEVELS)):
        parts.append("and by a schedule" if given else "by a schedule")
        if any(isinstance(time, days.Dated) for time in times):
            first, last = days.shown(times[0]), days.shown(times[-1])
            parts.append(f"on {first}" if first == last else f"from {first} to {last}")
    if rebate := link.value(REBATE):
        parts.append(f"with rebate {level(rebate)}")
    return " ".join([f"knocks {link.value(KNOCK)}", *parts])


def _example(spot: float, maturity: float) -> dict[str, str]:
    return {LOWER.key: f"{max(0.8 * spot, check.MIN_AMOUNT):.2g}"}


def _fitted_levels(spot: float, maturity: float) -> dict[str, str]:
    """Levels that the price may well reach: closer for a shorter life, as its spread is."""
    reach = math.sqrt(min(max(maturity, 1e-3), 2) / 2)
    digits = 2 if reach == 1 else 3 if reach > 0.1 else 4

    def text(factor: float) -> str:
        price = min(max(spot * factor**reach, check.MIN_AMOUNT), check.MAX_AMOUNT)
        return f"{float(f'{price:.{digits}g}'):.12g}"

    return {LOWER.key: text(0.8), UPPER.key: text(1.5)}


def _controls(preview: link.Texts) -> None:
    texts = {**link.texts(), **preview}
    given, style = _given(texts), style_of(texts)
    side = next(side for side, fields in _SIDES.items() if fields == given)
    _switch("Barrier", "side", list(_SIDES), side, _change_side)
    if given:
        _switch("Kind of barrier", "style", list(_STYLES), style, _change_style)
    widgets.buttons(KNOCK, preview, label_visibility="collapsed", width="stretch")
    for field in given:
        widgets.slider(field, preview)
        if style == "Moving" or _GROWTHS[field.key].key in texts:
            widgets.slider(_GROWTHS[field.key], preview)
    if style == "Parisian":
        widgets.slider(WINDOW, preview)
        widgets.buttons(CLOCK, preview, label_visibility="collapsed", width="stretch")
    if given and (style != "Parisian" or link.value_or_none(MONITORING) != 0):
        widgets.stepper(MONITORING, (0, *widgets.DATE_STOPS), preview)
    widgets.slider(REBATE, preview)
    if link.text_of(LEVELS):
        schedule_editor.table(SCHEDULE, texts)
        st.caption("A row with an *until* is monitored in that window, others on their date.")
        schedule_editor.paste_box(SCHEDULE)


def _switch(
    label: str, key: str, choices: list[str], chosen: str, on_change: Callable[[], None]
) -> None:
    """Buttons whose choice is no field of its own, but shows in which fields the link has."""
    st.session_state[key] = chosen
    st.segmented_control(
        label,
        choices,
        key=key,
        on_change=on_change,
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )


def _change_style() -> None:
    texts = link.texts() | FEATURE.preview()
    style = st.session_state["style"]
    _take_style(texts, moving=style == "Moving", parisian=style == "Parisian")
    link.switch_to(texts)


def _take_style(texts: dict[str, str], moving: bool, parisian: bool) -> None:
    """Keep the terms that this kind of barrier reads, and set the others aside."""
    was_parisian = WINDOW.key in texts
    for key, growth in _GROWTHS.items():
        aside.switch(texts, growth, on=moving and key in texts, example={growth.key: "0.05"})
    life = DAYS_IN_YEAR * (link.value_or_none(MATURITY) or 1.0)
    window = f"{float(f'{min(life / 10, 20):.1g}'):g}"
    aside.switch(texts, WINDOW, CLOCK, on=parisian, example={WINDOW.key: window})
    if parisian != was_parisian:  # a clock needs continuous monitoring
        aside.switch(texts, MONITORING, on=not parisian)


def _change_side() -> None:
    texts, fields = link.texts() | FEATURE.preview(), _SIDES[st.session_state["side"]]
    spot, end = link.value_or_none(SPOT) or 100.0, link.value_or_none(MATURITY) or 1.0
    example = _fitted_levels(spot, end) | texts
    start, half, late = (days.part_way(end, part) for part in (0, 0.5, 0.75))
    example[LEVELS.key] = f"{start}:{half}:{example[LOWER.key]};{late}:::{example[UPPER.key]}"

    if given := _given(texts):  # a schedule has no kind, so the last one waits for the way back
        moving = any(_GROWTHS[each.key].key in texts for each in given)
        st.session_state["last-levels"] = moving, WINDOW.key in texts, bool(texts.get(LEVELS.key))
    moving, parisian, with_schedule = st.session_state.get("last-levels", (False, False, False))
    if not texts.get(LEVELS.key):
        texts.pop(LEVELS.key, None)
    aside.switch(texts, LEVELS, on=with_schedule or not fields, example=example)
    for side in (LOWER, UPPER):
        aside.switch(texts, side, on=side in fields, example=example)
    _take_style(texts, moving, parisian and bool(fields))
    link.switch_to(texts)


FEATURE = Feature(
    title="Barrier",
    switches=(LOWER, UPPER, LEVELS),
    details=(KNOCK, REBATE, MONITORING, LOWER_GROWTH, UPPER_GROWTH, WINDOW, CLOCK),
    build=_build,
    summary=_summary,
    controls=_controls,
    notices=_notices,
    is_wide=lambda: bool(link.text_of(LEVELS)),
    example=_example,
    fitted_example=lambda spot, maturity: {LOWER.key: _fitted_levels(spot, maturity)[LOWER.key]},
)
