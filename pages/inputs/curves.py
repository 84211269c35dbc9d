"""Curves of r, δ and σ: a table of times and values, and the form in which it gives them.

The sidebar's slider is the curve's value today. An edit of the table sets the slider, and the
slider moves the whole curve in parallel.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

from pages.inputs import terms
from pages.inputs.feature import Feature, Notice
from pages.inputs.terms import Contract
from pages.state import days, link
from pages.state.fields import Field, choice
from pages.state.schedules import Row, Schedule, schedule
from pages.ui import schedule_editor, widgets
from pricing import Curve, InvalidInput
from pricing import validation as check
from pricing.quotes.numbers import proportion
from pricing.quotes.schedules import Column
from pricing.studies.what_if.levels import at_levels

_TIME = Column(
    "time",
    r"time|date|tenor|term|matur|expir|until|\b(t|year|month|week|day)s?\b",
    days.table_time,
    "Up to when the value holds: a date such as 2030-01-18, or years from today.",
    required=True,
    is_time=True,
    downloaded=True,
    never=r"rate|vol|%",
)
_VALUE = Column(
    "value",
    r"value|rate|yield|vol|sigma|σ|zero|forward|fwd|implied|%|\b(iv|r|q|δ)\b",
    proportion,
    "A yearly decimal: 0.05 is 5%.",
    required=True,
    never=r"date",
)


class Form(NamedTuple):
    """A way to give a curve: its label, the words for it in a header, and the library's reader."""

    title: str
    header: str
    curve: Callable[[Sequence[float], Sequence[float]], Curve]


FORMS = {
    "forward": Form("Forward", r"forward|fwd", lambda t, v: Curve(times=t, values=v)),
    "zero": Form("Zero rates", r"zero|spot rate", Curve.from_zero_rates),
    "implied": Form("Implied", r"implied|\biv\b", Curve.from_implied_volatilities),
}
Point = tuple[float, float]


def _point(term: Field[float], row: Row) -> Point:
    time, value = row
    if time is None or value is None:
        raise InvalidInput("A point of a curve needs a time and a value.")
    if time <= 0 and not isinstance(time, days.Dated):
        raise InvalidInput("A value holds up to its time, so that time must be after today.")
    assert term.span is not None
    return time, check.yearly_decimal("Its value", value, term.span.least, term.span.most)


def _ahead(rows: Sequence[Any]) -> list[Point]:
    """The points in order of time, without the dates that have passed; the last always stays."""
    points = sorted(rows)
    return [point for point in points if point[0] > 0] or [(1.0, v) for _, v in points[-1:]]


@lru_cache(maxsize=16)
def _curve(form: str, points: tuple[Point, ...]) -> Curve:
    return FORMS[form].curve(*zip(*points, strict=True))


@dataclass(frozen=True)
class CurveInput:
    """The curve that takes the place of one of the plain terms."""

    term: Field[float]
    schedule: Schedule
    form: Field[str]
    # The example's three later values, from today's.
    shape: Callable[[float], Sequence[float]]

    @property
    def field(self) -> Field[list[Row]]:
        return self.schedule.field

    def build(self, contract: Contract, source: link.Texts) -> Contract:
        name, form = terms.ATTRIBUTES[self.term.key], link.value(self.form, source)
        if not (points := _ahead(link.value(self.field, source))):
            return contract
        with link.blaming(self.field):
            for (time, _), (later, _) in pairwise(points):
                if time == later:
                    raise InvalidInput(f"Two rows have the same time, {days.shown(time)}.")
            typed: dict[str, Any] = {name: _curve(form, tuple(points))}
            market = replace(contract.market, **typed)
        level = link.value(self.term, source) if self.term.key in source else points[0][1]
        return contract._replace(market=at_levels(market, **{name: level}))

    def _shift(self, source: link.Texts) -> float:
        points = _ahead(link.value(self.field, source))
        moved = points and self.term.key in source
        return link.value(self.term, source) - points[0][1] if moved else 0.0

    def summary(self) -> str:
        count = len(link.value(self.field))
        return f"{count:,} point{'s' * (count != 1)}"

    def notices(self, source: link.Texts) -> list[Notice]:
        rows, notices = link.value(self.field, source), []
        if shift := self._shift(source):
            points, symbol = _ahead(rows), self.term.label[-1]
            way = f"{'up' if shift > 0 else 'down'} by {100 * abs(shift):.4g} percentage points"
            floored = self.term is terms.VOLATILITY and shift < 0
            text = f"The {symbol} slider moves its whole curve {way}{', but not below 0' * floored}"
            back = {self.term.key: days.written(points[0][1])}
            notices.append(Notice(f":gray-badge[Moved] {text}.", "Move it back", back))
        if past := [time for time, _ in rows if time is not None and time <= 0]:
            cause = f"{self.field.label}: its points up to {days.shown(max(past))} have passed."
            notices.append(Notice(f":gray-badge[Left out] {cause}"))
        return notices

    def controls(self, preview: link.Texts) -> None:
        # A look at the other form does not make the example part of the contract.
        widgets.buttons(self.form, {}, width="stretch")
        schedule_editor.table(self.schedule, {**link.texts(), **preview})
        schedule_editor.paste_box(self.schedule, self._form_named)

    def _form_named(self, pasted: str) -> dict[str, str]:
        """A table that says what it holds is read as that."""
        named = [form for form in FORMS if re.search(FORMS[form].header, pasted, re.IGNORECASE)]
        if len(named) != 1:
            return {}
        if named[0] not in self.form.choices:
            raise InvalidInput(f"That table is headed “{named[0]}”, and is for another curve.")
        return {self.form.key: named[0]}

    def example(self, source: link.Texts) -> dict[str, str]:
        """It starts at the slider's value, so that adding it leaves the slider where it is."""
        maturity = link.value_or_none(terms.MATURITY, source) or 1.0
        today = link.value_or_none(self.term, source)
        today = self.term.read(self.term.default) if today is None else today
        assert self.term.span is not None
        later = [f"{min(each, self.term.span.most):.4g}" for each in self.shape(today)]
        with days.counting_from(source.get(link.TODAY.key)):
            times = [days.part_way(maturity, part) for part in (0.25, 0.5, 0.75, 1)]
        rows = zip(times, [days.written(today), *later], strict=True)
        return {self.field.key: ";".join(map(":".join, rows))}


def _curve_input(
    term: Field[float],
    averages: str,
    shape: Callable[[float], Sequence[float]],
    also_sets: link.Texts | None = None,
) -> CurveInput:
    def sets(rows: list[Row]) -> link.Texts:
        if not (points := _ahead(rows)):
            return {}
        return {term.key: days.written(points[0][1]), **(also_sets or {})}

    rows = schedule(
        f"{term.key}_curve",
        f"Curve of {term.label[-1]}",
        (_TIME, _VALUE),
        partial(_point, term),
        "Rows of time:value, in years or as a date, and as a yearly decimal.",
    )
    form = choice(
        f"{term.key}_form",
        "The table's values are",
        {name: FORMS[name].title for name in ("forward", averages)},
        "A forward value holds from the row before up to its own time, and the last from then "
        "on. A zero rate or an implied volatility is the average from today to its time.",
    )
    return CurveInput(term, rows._replace(field=replace(rows.field, sets=sets)), form, shape)


def _rising(today: float) -> list[float]:
    return [today + each for each in (0.01, 0.025, 0.04)]


RATE = _curve_input(terms.RATE, "zero", _rising)
YIELD = _curve_input(terms.YIELD, "zero", _rising)
VOLATILITY = _curve_input(
    terms.VOLATILITY,
    "implied",
    lambda today: [today * each for each in (1.3, 1.1, 1)],
    {"volatility": "curve"},
)


def feature_of(title: str, curve: CurveInput) -> Feature:
    return Feature(
        title=title,
        switches=(curve.field,),
        details=(curve.form,),
        term=curve.term,
        build=curve.build,
        summary=curve.summary,
        controls=curve.controls,
        example_for=curve.example,
        notices=curve.notices,
        labels={curve.term.key: f"{curve.term.label} today"},
    )


RATE_CURVE = feature_of("Rate curve", RATE)
YIELD_CURVE = feature_of("Dividend curve", YIELD)
