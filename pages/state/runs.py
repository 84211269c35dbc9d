"""Evenly spaced times in a few characters: "0.25 every 3m x8", or "2027-01-15 every 1w x52".

Years are added as exact fractions, and months to a date by the calendar.
"""

import calendar
import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from pages.state import days
from pages.state.days import Dated
from pricing import InvalidInput
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.quotes.numbers import years
from pricing.quotes.text import quoted
from pricing.validation import MAX_DATES, MAX_MATURITY, whole

_RUN = re.compile(r"(.{1,60}?)\s+every\s+(.{1,60}?)\s*[x×]\s*(\d{1,9})", re.IGNORECASE)
# Fewer times than this are easier to read one by one.
_SHORTEST = 5


def is_run(text: str) -> bool:
    return bool(_RUN.fullmatch(text.strip()))


def read(text: str) -> list[float]:
    """The times of a run, or the one time of any other text."""
    if not (run := _RUN.fullmatch(text.strip())):
        return [days.time(text)]
    count = whole("The count after x", int(run[3]), 1, MAX_DATES)
    return list(itertools.islice(every(run[2], days.table_time(run[1])), count))


def every(step: str, first: float) -> Iterator[float]:
    """The times from `first` on, without end."""
    span = years(step if re.search(r"\d", step) else f"1 {step}")
    if not 0 < span <= MAX_MATURITY:
        raise InvalidInput(f"The step {quoted(step)} must be above 0 and at most 100 years.")
    if not isinstance(first, Dated):
        start, stride = _fraction(first), _fraction(span)
        return (float(start + k * stride) for k in itertools.count())
    in_days = re.search(r"(?<![a-z])[dwh]", step, re.IGNORECASE)
    units = span * (DAYS_IN_YEAR if in_days else 12)
    if abs(units - round(units)) > 1e-9 * units:
        raise InvalidInput(f"From a date, the step {quoted(step)} must be whole days or months.")
    return _dates(first.day, *((0, round(units)) if in_days else (round(units), 0)))


def _dates(first: datetime.date, months: int, whole_days: int) -> Iterator[float]:
    for k in itertools.count():
        year, month = divmod(12 * first.year + first.month - 1 + k * months, 12)
        try:
            day = min(first.day, calendar.monthrange(year, month + 1)[1])
            date = datetime.date(year, month + 1, day) + datetime.timedelta(days=k * whole_days)
        except (ValueError, OverflowError) as error:
            raise InvalidInput("These dates run past the end of the calendar.") from error
        yield days.on(date)


def _fraction(value: float) -> Fraction:
    """The fraction that a float stands for, such as 7/365."""
    simple = Fraction(value).limit_denominator(1_000_000)
    return simple if abs(simple - value) <= 4e-16 * abs(value) else Fraction(repr(value))


def written(times: Sequence[float]) -> list[str]:
    """Texts that `read` turns into exactly these times, with runs wherever there are any."""
    texts, place = [], 0
    while place < len(times):
        rest = times[place:]
        count, step = max(((_length(rest, step), step) for step in _steps(rest)), default=(0, ""))
        if count >= _SHORTEST:
            texts.append(f"{_short(rest[0])} every {step} x{count}")
        else:
            texts.append(days.written(rest[0]))
        place += count if count >= _SHORTEST else 1
    return texts


def _short(time: float) -> str:
    plain = days.written(time)
    if isinstance(time, Dated) or len(plain) <= 8:
        return plain
    forms = [plain, f"{round(time * DAYS_IN_YEAR)}d", f"{round(time * 12)}m", str(_fraction(time))]
    return min((form for form in forms if len(form) < 30 and years(form) == time), key=len)


def _steps(times: Sequence[float]) -> list[str]:
    if len(times) < _SHORTEST or not 0 < times[1] - times[0] <= MAX_MATURITY:
        return []
    if abs(times[0]) > MAX_MATURITY:
        return []
    if isinstance(times[0], Dated):
        gap = times[1] - times[0]
        return [f"{max(round(gap * DAYS_IN_YEAR), 1)}d", f"{max(round(gap * 12), 1)}m"]
    return [_short(float(_fraction(times[1]) - _fraction(times[0])))]


def _length(times: Sequence[float], step: str) -> int:
    """How many of the times, from the first, this step gives."""
    count = 0
    for time, expected in zip(times[:MAX_DATES], every(step, times[0]), strict=False):
        if days.written(time) != days.written(expected):
            break
        count += 1
    return count
