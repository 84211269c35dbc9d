"""Curves of r, δ and σ: a table of times and values, and the form in which it gives them.

The sidebar's slider is the curve's value today. An edit of the table sets the slider, and the
slider moves the whole curve in parallel.
"""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

from pages.inputs import terms
from pages.inputs.feature import Feature, Notice
from pages.inputs.terms import Contract
from pages.state import days, link
from pages.state.fields import Field, choice
from pages.state.schedules import Pasted, Row, Schedule, counted_from_today, pasted_file, schedule
from pages.ui import schedule_editor, widgets
from pricing import Curve, InvalidInput
from pricing import validation as check
from pricing.quotes.curve_tables import FORMS, read_curve_table
from pricing.quotes.dates import in_words
from pricing.quotes.numbers import proportion
from pricing.quotes.schedules import Column
from pricing.studies.what_if.levels import at_levels

_TIME = Column(
    "time",
    "time",
    days.table_time,
    "Up to when the value holds: a date such as 2030-01-18, or years from today.",
    required=True,
    is_time=True,
)
_VALUE = Column(
    "value",
    "value",
    proportion,
    "A yearly decimal: 0.05 is 5%.",
    required=True,
)


_FORM_TITLES = {
    "forward": "Forward",
    "zero": "Zero",
    "par": "Par",
    "implied": "Implied",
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
            curve = _curve(form, tuple(points))
            typed: dict[str, Any] = {name: curve}
            market = replace(contract.market, **typed)
        level = link.value(self.term, source) if self.term.key in source else points[0][1]
        if form == "par":  # the slider holds the first yield, which is not compounded continuously
            level += curve.values[0] - points[0][1]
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
        schedule_editor.paste_box(self.schedule, self.pasted)

    def pasted(self, text: str, day: datetime.date | None = None) -> Pasted:
        """A table that says what it holds is read as that; any other as the buttons say.

        Of several days it gives `day`: by default the link's, and without that the latest.
        """
        day, forms = day or (days.today() if days.in_use() else None), list(self.form.choices)
        table = read_curve_table(pasted_file(text), day, forms=forms)
        form = table.form or link.value_or_default(self.form)
        if not table.form and table.holds_yields and form == "forward":
            form = forms[-1]
        reading = f"The values are taken as {FORMS[form].name}"
        ask = f"{reading}, but the table does not say. To change that, use the buttons above."
        is_guess = not table.form and table.holds_yields
        doubts = [ask] * is_guess
        if day and table.day and not table.is_of(day):
            doubts.append(
                f"The table has no values of {in_words(day)}, so those of {in_words(table.day)} "
                "are used."
            )
        return Pasted(
            counted_from_today(table.points),
            table.notes if is_guess else [*table.notes, f"{reading}."],
            {self.form.key: form},
            lambda: doubts,
            day,
        )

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
    averages: Sequence[str],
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
        {name: _FORM_TITLES[name] for name in ("forward", *averages)},
        "A forward value holds from the row before up to its own time, and the last from then "
        "on. A zero rate or an implied volatility is the average from today to its time."
        + " A par yield is a bond's coupon, paid twice a year, as the Treasury quotes it."
        * ("par" in averages),
    )
    return CurveInput(term, rows._replace(field=replace(rows.field, sets=sets)), form, shape)


def _rising(today: float) -> list[float]:
    return [today + each for each in (0.01, 0.025, 0.04)]


RATE = _curve_input(terms.RATE, ("zero", "par"), _rising)
YIELD = _curve_input(terms.YIELD, ("zero",), _rising)
VOLATILITY = _curve_input(
    terms.VOLATILITY,
    ("implied",),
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
