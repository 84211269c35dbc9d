"""Barriers: one or two levels set by sliders, a schedule of levels, or both."""

import math
from dataclasses import replace

import streamlit as st

from pages.inputs.feature import Feature
from pages.inputs.terms import MATURITY, SPOT, Contract
from pages.state import days, link, parsing
from pages.state.fields import PRICES, Field, Span, choice, ranged
from pages.state.schedules import Row, schedule
from pages.ui import schedule_editor, widgets
from pages.ui.formatting import level
from pricing import Barrier, InvalidInput
from pricing import validation as check
from pricing.quotes.numbers import money
from pricing.quotes.schedules import Column
from pricing.studies.variants import even_dates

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
        barriers.append(Barrier(lower=lower, upper=upper, knock=knock, rebate=rebate, dates=dates))
    barrier = barriers[0] if len(barriers) == 1 else barriers
    return contract._replace(option=replace(contract.option, barrier=barrier))


def _summary() -> str:
    given = [each for each in (LOWER, UPPER) if each.key in link.texts()]
    parts = [f"at {' and '.join(level(link.value(each)) for each in given)}"] if given else []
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
    given = tuple(field for field in (LOWER, UPPER) if field.key in texts)
    st.session_state["side"] = next(side for side, fields in _SIDES.items() if fields == given)
    st.segmented_control(
        "Barrier",
        list(_SIDES),
        key="side",
        on_change=_change_side,
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )
    widgets.buttons(KNOCK, preview, label_visibility="collapsed", width="stretch")
    for field in given:
        widgets.slider(field, preview)
    if given:
        widgets.stepper(MONITORING, (0, *widgets.DATE_STOPS), preview)
    widgets.slider(REBATE, preview)
    if link.text_of(LEVELS):
        schedule_editor.table(SCHEDULE, texts)
        st.caption("A row with an *until* is monitored in that window, others on their date.")
        schedule_editor.paste_box(SCHEDULE)


def _change_side() -> None:
    fields = _SIDES[st.session_state["side"]]
    spot, end = link.value_or_none(SPOT) or 100.0, link.value_or_none(MATURITY) or 1.0
    levels = _fitted_levels(spot, end) | FEATURE.preview() | link.texts()
    changes = {field.key: levels[field.key] for field in fields}
    if not fields:
        start, half, late = (days.part_way(end, part) for part in (0, 0.5, 0.75))
        example = f"{start}:{half}:{levels[LOWER.key]};{late}:::{levels[UPPER.key]}"
        changes[LEVELS.key] = link.text_of(LEVELS) or example
    link.update(changes, without=[LOWER.key, UPPER.key, LEVELS.key])


FEATURE = Feature(
    title="Barrier",
    switches=(LOWER, UPPER, LEVELS),
    details=(KNOCK, REBATE, MONITORING),
    build=_build,
    summary=_summary,
    controls=_controls,
    is_wide=lambda: bool(link.text_of(LEVELS)),
    example=_example,
    fitted_example=lambda spot, maturity: {LOWER.key: _fitted_levels(spot, maturity)[LOWER.key]},
)
