"""`read_curve`: a curve from a table, whose day, unit and form are never guessed in silence."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pricing import validation as check
from pricing.curves import Curve
from pricing.errors import InvalidInput
from pricing.quotes import cells, dates, numbers, schedules
from pricing.quotes.curve_layouts import Entries, Entry, find_entries
from pricing.quotes.par_yields import curve_from_par_yields
from pricing.quotes.tables import says
from pricing.quotes.tenors import find_tenor
from pricing.quotes.text import quoted


class Form(NamedTuple):
    """What a table's values may be: a name, the words for it in a header, and the curve of them."""

    name: str
    header: str
    curve: Callable[[Sequence[float], Sequence[float]], Curve]


# Of a table that has several, the first of these is taken.
FORMS = {
    "zero": Form(
        "zero rates", r"zero|\bspot\b(?! next)|\bsr \d|sveny|\bzc\b", Curve.from_zero_rates
    ),
    "par": Form(
        "par yields",
        r"\bpar\b|\bcmt\b|constant maturit|\b(dgs|bc|py) \d|svenpy",
        curve_from_par_yields,
    ),
    "implied": Form("implied volatilities", r"implied|\biv\b", Curve.from_implied_volatilities),
    "forward": Form(
        "forward values", r"forward|fwd|\bif \d|svenf", lambda t, v: Curve(times=t, values=v)
    ),
}
RATE_FORMS = ("par", "zero", "forward")
UNNAMED_FORM = "The table does not say whether it holds par yields, zero rates or forward rates."

_TREASURY_MONTHS = {1, 1.5, 2, 3, 4, 6, 12, 24, 36, 60, 84, 120, 240, 360}
# The series of the Federal Reserve, the Treasury and the ECB, which are all in percent.
_IN_PERCENT = r"%|per ?cent|pct|prozent|\b(dgs|bc|sr|py|if|sven[a-z]+) \d|yield curve.* rate.* \d"
# A rate without a unit is a decimal below the first, and a percentage from the second.
_LARGEST_DECIMAL, _LEAST_PERCENTAGE = 0.2, 1.0
# A weekend with a holiday on each side.
_MOST_DAYS_CLOSED = 4


class CurveTable(NamedTuple):
    # Each row's number, with its time (years or a date) and its value as a yearly decimal.
    points: list[tuple[int, tuple[float | datetime.date, float]]]
    # None if the table does not say.
    form: str | None
    # Whether it calls its values yields, which forward values never are.
    holds_yields: bool
    # The day that was taken, of a table that gives days.
    day: datetime.date | None
    notes: list[str]

    def is_of(self, date: datetime.date) -> bool:
        """Whether its values held on that date, as a Friday's do over the weekend."""
        return not self.day or 0 <= date.toordinal() - self.day.toordinal() <= _MOST_DAYS_CLOSED

    def curve(self, date: datetime.date | None = None) -> Curve:
        """Calendar dates count from `date`, by default today."""
        if self.form is None:
            raise InvalidInput(f"{UNNAMED_FORM} Say which with the argument `form`.")
        start, values = date or datetime.date.today(), {}
        for number, (when, value) in self.points:
            if isinstance(when, datetime.date):
                if (when := dates.years_between(start, when)) <= 0:
                    continue
            elif when <= 0:
                raise InvalidInput(f"Row {number}: a rate's time must be after today.")
            values[when] = check.yearly_decimal(
                f"Row {number}: the rate", value, -check.MAX_RATE, check.MAX_RATE
            )
        if not values:
            raise InvalidInput(f"No date of the curve is after {dates.in_words(start)}.")
        times = sorted(values)
        return FORMS[self.form].curve(times, [values[time] for time in times])


def read_curve(
    source: Any, *, date: datetime.date | str | None = None, form: str | None = None
) -> Curve:
    """A curve of interest rates from a table, such as the US Treasury or the ECB publishes.

    Tenors may run down the side or across the top. A rate without a unit is a percentage if any
    reaches 1, and a decimal if all are below 0.2; between the two the table is refused.

    Parameters
    ----------
    source : path, open file or DataFrame
        Any format that `read_chain` reads.
    date : date, optional
        Of a table with a row for each day, the day to take; by default the latest. A weekend or
        a holiday has the rates of the day before. Calendar dates as maturities count from `date`,
        by default from today.
    form : {"par", "zero", "forward"}, optional
        By default what the headers say; the Treasury's layout is par. Par yields have semiannual
        coupons, and are bootstrapped. Zero rates are continuously compounded, unless the header
        names another compounding.

    Returns
    -------
    Curve
        Continuously compounded forward rates.

    Examples
    --------
    >>> import io
    >>> read_curve(io.StringIO("Tenor,Zero rate (%)\\n1Y,25\\n2Y,50"))
    Curve(times=(1.0, 2.0), values=(0.25, 0.75))
    """
    start = None if date is None else dates.on_clock(dates.given_date("date", date))
    table = read_curve_table(source, start, form and check.one_of("form", form, RATE_FORMS))
    if start and not table.is_of(start):
        raise InvalidInput(
            f"The table has no rates of {dates.in_words(start)}. Without `date` it gives those of "
            "its latest day."
        )
    return table.curve(start)


def read_curve_table(
    source: Any,
    date: datetime.date | None = None,
    form: str | None = None,
    forms: Sequence[str] = RATE_FORMS,
) -> CurveTable:
    """The points of the last day up to `date`, or failing that of the latest day.

    `forms` are those that the curve can have; with "implied" among them it holds volatilities.
    """
    found = find_entries(source)
    notes, of_rates = [found.taken], "implied" not in forms
    entries, form = _of_one_form(found, form, forms)
    words = " ".join([found.table.title, *dict.fromkeys(each.label for each in entries)])
    is_treasurys = _has_treasury_tenors(found) or (says("treasury", words) and says("yield", words))
    if form is None and "par" in forms and is_treasurys:
        form = "par"
    filled, day = _of_one_day(found, [each for each in entries if each.value], date)
    if not filled:
        raise InvalidInput("No row of the table has both a time and a value.")
    blank = [each.time for each in entries if each.day == filled[0].day and not each.value]
    given = {each.time for each in filled}
    if lacking := [time for time in blank if time not in given]:
        notes.append(f"Left out, for lack of a value: {', '.join(map(quoted, lacking[:5]))}.")
    entries = filled
    if day:
        notes.append(f"The values are those of {dates.in_words(day)}.")
    values = _values(found, entries, words, of_rates, notes)
    if form in ("zero", "forward") and (periods := _periods_a_year(words)) and min(values) > -1:
        values = [periods * math.log1p(value / periods) for value in values]
        notes.append("They are converted to continuous compounding.")
    points = _points(found, entries, values)
    return CurveTable(points, form, says(r"yield|ytm|rendite|rendement", words), day, notes)


def _form_in(text: str, forms: Sequence[str]) -> str | None:
    """The one form that the words name. An "implied forward" or an "implied rate" is no σ."""
    named = [name for name, form in FORMS.items() if says(form.header, text)]
    if "implied" in named and (len(named) > 1 or says("rate|yield|divid", text)):
        named.remove("implied")
    named = [name for name in named if name in forms] or named
    return named[0] if len(named) == 1 else None


def _of_one_form(
    found: Entries, form: str | None, forms: Sequence[str]
) -> tuple[list[Entry], str | None]:
    named = {label: _form_in(label, forms) for label in {each.label for each in found.entries}}
    filled = {named[each.label] for each in found.entries if each.value}
    present = [name for name in FORMS if name in filled]
    suitable = [name for name in present if name in forms]
    if present and not suitable and not form:
        raise InvalidInput(f"That table holds {FORMS[present[0]].name}, and is for another curve.")
    chosen = form if form in present else next(iter(suitable), None)
    if chosen is None:
        titled = _form_in(found.table.title, forms)
        return found.entries, form or (titled if titled in forms else None)
    own = [each for each in found.entries if named[each.label] == chosen]
    covered = {find_tenor(each.time) or each.time for each in own}
    unnamed = (each for each in found.entries if not named[each.label])
    rest = [each for each in unnamed if (find_tenor(each.time) or each.time) not in covered]
    return own + rest, form or chosen


def _has_treasury_tenors(found: Entries) -> bool:
    """A row for each day, under some of the Treasury's tenors and no other words."""
    return bool(found.across and any(each.day for each in found.entries[:1])) and all(
        len(re.findall(r"[^\W\d_]+", name)) == 1
        and round(12 * (find_tenor(name) or 0), 6) in _TREASURY_MONTHS
        for name in found.across
    )


def _is_treasurys_own(found: Entries) -> bool:
    """Its spelling, which shows that the month comes first and that 0.05 is 0.05%."""
    spelled = all(re.fullmatch(r"(?i)\d+ (Mo|Yr)|1[.,]5 Mo(nth)?", name) for name in found.across)
    return spelled and _has_treasury_tenors(found)


def _of_one_day(
    found: Entries, entries: list[Entry], date: datetime.date | None
) -> tuple[list[Entry], datetime.date | None]:
    rows = {each.day: each.row for each in entries}
    if not any(rows):
        return entries, None
    written = {text: cells.written_date(text) for text in rows}
    orders = dates.common_orders(filter(None, written.values()))
    if _is_treasurys_own(found) and not any(each and each.dotted for each in written.values()):
        orders = orders & {dates.MONTH_FIRST} or orders
    days = {}
    for text, each in written.items():
        try:
            days[text] = each.settled(orders) if each else dates.read_date(text)
        except InvalidInput as error:
            if len(rows) == 1:  # there is no choice to make
                return entries, None
            raise InvalidInput(f"Row {rows[text]}: {error}") from error
    past = [day for day in days.values() if date and day.toordinal() <= date.toordinal()]
    chosen = max(past or days.values())
    return [each for each in entries if days[each.day] == chosen], chosen


def _values(
    found: Entries, entries: list[Entry], words: str, of_rates: bool, notes: list[str]
) -> list[float]:
    """As yearly decimals. The unit is the cell's, else the header's, else what the sizes show."""
    mark = found.table.decimal_mark()

    def read(entry: Entry, unit: str) -> float:
        try:
            # No rate is in the thousands, so a comma marks decimals unless other cells deny it.
            own_mark = mark or ("," if "," in entry.value else None)
            text = entry.value + unit * cells.is_number(entry.value)
            if points := re.fullmatch(r"(?i)(.*?) ?bps?", text):
                return numbers.number(points[1], own_mark) / 10_000
            return numbers.proportion(text, own_mark)
        except InvalidInput as error:
            raise InvalidInput(f"Row {entry.row}, value: {error}") from error

    bare = {each: read(each, "") for each in entries if cells.is_number(each.value)}
    largest = max(bare, key=lambda each: abs(bare[each]), default=None)
    hundredths = all(round(value, 2) == value for value in bare.values())
    if says(r"\bbps?\b|basis points", words):
        unit = "bp"
    elif says(_IN_PERCENT, words) or (hundredths and _is_treasurys_own(found)):
        unit = "%"
    elif not (largest and of_rates) or says("decimal", words):
        unit = ""
    elif abs(bare[largest]) >= _LEAST_PERCENTAGE:
        unit = "%"
    elif abs(bare[largest]) < _LARGEST_DECIMAL and not (hundredths and _has_treasury_tenors(found)):
        unit = ""
    else:
        value = bare[largest]
        raise InvalidInput(
            f"Row {largest.row}: {quoted(largest.value)} may be {value:g}% or {100 * value:g}%. "
            "Write the rates with a % sign, or add (%) or (decimal) to their header."
        )
    if largest:
        notes.append(f"{quoted(largest.value)} is read as {100 * read(largest, unit):.6g}%.")
    return [read(each, unit) for each in entries]


def _periods_a_year(words: str) -> int | None:
    if not says(r"\bcomp(ound\w*)?\b", words) or says("continuous", words):
        return None
    named = {"semi ?annual": 2, "quarterly": 4, "monthly": 12, "annual|yearly": 1}
    return next((periods for word, periods in named.items() if says(word, words)), None)


def _points(
    found: Entries, entries: list[Entry], values: list[float]
) -> list[tuple[int, tuple[float | datetime.date, float]]]:
    mark = found.table.decimal_mark()
    written = {each.time: dates.whole_date(cells.date_text(each.time)) for each in entries}
    orders = dates.common_orders(filter(None, written.values()))
    points: dict[float | datetime.date, tuple[Entry, float]] = {}
    for entry, value in zip(entries, values, strict=True):
        try:
            if day := written[entry.time]:
                when: float | datetime.date = day.settled(orders)
            elif tenor := find_tenor(entry.time) if not entry.time.startswith("-") else None:
                when = schedules.within_reach(entry.time, tenor)
            else:
                when = schedules.time(entry.time, mark)
        except InvalidInput as error:
            raise InvalidInput(f"Row {entry.row}, time: {error}") from error
        first, its_value = points.setdefault(when, (entry, value))
        if its_value != value:
            raise InvalidInput(
                f"Row {entry.row}: one time has two values, {quoted(first.value)} for "
                f"{quoted(first.label)} and {quoted(entry.value)} for {quoted(entry.label)}. "
                "Keep one of them."
            )
    return [(entry.row, (when, value)) for when, (entry, value) in points.items()]
