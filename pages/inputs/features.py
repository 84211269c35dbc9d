"""Barriers, dividends and jumps: each is part of the contract if its fields are set."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pages.state import link, parsing, pasted_table
from pages.state.fields import FIELDS, PRICES, Field, Span, choice, ranged
from pages.state.pasted_table import Column, Row
from pricing import Barrier, Dividend, InvalidInput, Jumps
from pricing import validation as check
from pricing.markets import MAX_JUMP_INTENSITY, MAX_JUMP_SIZE

DIVIDEND_COLUMNS = (
    Column(
        "time",
        r"time|date|\b(year|month|week|day|when|t)s?\b",
        pasted_table.time,
        "The ex-date, in years from today.",
        required=True,
    ),
    Column(
        "cash", r"cash|amount|div|pay|value|[$€£]", pasted_table.money, "Cash a share, in currency."
    ),
    Column(
        "fraction",
        r"fraction|%|per ?cent|pct|proportion|yield",
        parsing.proportion,
        "A share of the price just before: 0.01 is 1%.",
    ),
)
LEVEL_COLUMNS = (
    Column(
        "from",
        r"from|start|^time|^date",
        pasted_table.time,
        "The date, or the start of the window, in years from today.",
        required=True,
    ),
    Column(
        "until", r"until|\bto\b|end", pasted_table.time, "The window's end; empty for one date."
    ),
    Column(
        "lower", r"low|down", pasted_table.money, "The lower level, in currency, if there is one."
    ),
    Column(
        "upper", r"\bup|high", pasted_table.money, "The upper level, in currency, if there is one."
    ),
)


def dividend_of(row: Row) -> Dividend:
    time, cash, fraction = row
    if time is None or (cash is None and fraction is None):
        raise InvalidInput("A dividend needs a time, and cash or a fraction.")
    return Dividend(time=time, cash=cash or 0, fraction=fraction or 0)


def generated_dividends(text: str, maturity: float) -> list[tuple[int, Row]]:
    """The rows up to maturity for "every quarter, 0.50", or "every year, 2%, from 1 month"."""
    rule = re.fullmatch(
        r"(?:every\s+)?(.{1,30}?[a-z])\s*[,;:]\s*(.{1,30}?)(?:[,;]?\s+(?:from|first)\s+(.{1,30}))?",
        text.strip(),
        re.IGNORECASE,
    )
    if not rule:
        raise InvalidInput(
            f"{parsing.quoted(text)} is not a rule. Type one like: every quarter, 0.50."
        )
    span = re.sub(r"half[- ]?(a )?year", "6 months", rule[1], flags=re.IGNORECASE)
    period = parsing.years(span if re.search(r"\d", span) else f"1 {span}")
    first = pasted_table.time(rule[3], None) if rule[3] else period
    if period <= 0 or (maturity - first) / period >= check.MAX_DATES:
        raise InvalidInput(f"That rule gives more than {check.MAX_DATES:,} dividends.")
    paid = (
        (None, parsing.proportion(rule[2]))
        if "%" in rule[2]
        else (pasted_table.money(rule[2], None), None)
    )
    times = [first + k * period for k in range(int((maturity - first) / period + 1 + 1e-9))]
    if not times:
        raise InvalidInput(f"The first dividend, at t = {first:.4g}, comes after the maturity.")
    return [(number, (float(f"{time:.15g}"), *paid)) for number, time in enumerate(times, 1)]


def barrier_of(row: Row, knock: str = "out", rebate: float = 0) -> Barrier:
    """A row with an end is a window; one without is a single date."""
    start, end, lower, upper = row
    if start is None:
        raise InvalidInput("A barrier needs the time from which it is watched.")
    dates, window = ([start], None) if end in (None, start) else (None, (start, end or 0))
    return Barrier(lower=lower, upper=upper, knock=knock, rebate=rebate, dates=dates, window=window)


def checked_rows(rows: Iterable[tuple[int, Row]], build: Callable[[Row], object]) -> list[Row]:
    checked = []
    for number, row in rows:
        try:
            build(row)
        except InvalidInput as error:
            raise InvalidInput(f"Row {number}: {error}") from error
        checked.append(row)
    return list(check.sequence("A schedule", checked, "rows"))


def rows_text(rows: Iterable[Row]) -> str:
    """A schedule as it stands in a link: semicolons part the rows, and colons the cells."""
    cells = (
        ["" if each is None else repr(each).removesuffix(".0") for each in row] for row in rows
    )
    return ";".join(":".join(row).rstrip(":") for row in cells)


def _schedule(
    columns: Sequence[Column], build: Callable[[Row], object]
) -> Callable[[str], list[Row]]:
    def read(text: str) -> list[Row]:
        rows = []
        for number, line in enumerate(filter(str.strip, text.split(";")), 1):
            cells = line.split(":")
            if len(cells) > len(columns):
                layout = ":".join(column.name for column in columns)
                raise InvalidInput(f"Row {number} has too many cells; a row is `{layout}`.")
            cells += [""] * (len(columns) - len(cells))
            try:
                row = tuple(parsing.number(cell) if cell.strip() else None for cell in cells)
            except InvalidInput as error:
                raise InvalidInput(f"Row {number}: {error}") from error
            rows.append((number, row))
        return checked_rows(rows, build)

    return read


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
    "Dates (0: always)",
    "0",
    lambda text: check.whole("It", parsing.count(text), 0, check.MAX_DATES),
    "On how many evenly spaced dates the barrier is watched; 0 watches it continuously.",
)
LEVELS = Field(
    "levels",
    "Barrier schedule",
    "",
    _schedule(LEVEL_COLUMNS, barrier_of),
    "Rows of from:until:lower:upper, in years and currency; a row without until is one date.",
)
DIVIDENDS = Field(
    "dividends",
    "Dividend schedule",
    "",
    _schedule(DIVIDEND_COLUMNS, dividend_of),
    "Rows of time:cash:fraction, in years, currency and a share of the price.",
)
MODEL = choice(
    "model",
    "Dividend model",
    {"spot-drop": "Spot-drop", "escrowed": "Escrowed", "forward": "Forward"},
    "What is lognormal: the price between ex-dates, the price less future dividends, or plus past.",
)
INTENSITY = ranged(
    "lambda",
    "Jumps a year λ",
    "0.5",
    "The expected number of jumps in a year.",
    Span(0, 5, 0.05, 0, MAX_JUMP_INTENSITY),
)
JUMP_MEAN = ranged(
    "jump_mean",
    "Mean jump γ",
    "-0.15",
    "The mean of the log jump size; −0.15 is a fall of about 14%.",
    Span(-1, 0.5, 0.01, -MAX_JUMP_SIZE, MAX_JUMP_SIZE),
    parsing.proportion,
)
JUMP_STDEV = ranged(
    "jump_stdev",
    "Jump spread s",
    "0.2",
    "The standard deviation of the log jump size, as 0.2 or 20%.",
    Span(0, 1, 0.01, 0, MAX_JUMP_SIZE),
    parsing.proportion,
)


class Feature(NamedTuple):
    title: str
    # Any of these turns it on.
    switches: tuple[str, ...]
    details: tuple[str, ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        return self.switches + self.details

    def is_on(self, source: link.Texts) -> bool:
        """An empty schedule is none; an empty number is a bad one, and must not pass as none."""
        return any(source[key] or FIELDS[key].default for key in self.switches if key in source)


# By the address of the page that edits each.
FEATURES = {
    "barriers": Feature(
        "Barrier", (LOWER.key, UPPER.key, LEVELS.key), (KNOCK.key, REBATE.key, MONITORING.key)
    ),
    "dividends": Feature("Dividends", (DIVIDENDS.key,), (MODEL.key,)),
    "jumps": Feature("Jumps", (INTENSITY.key, JUMP_MEAN.key, JUMP_STDEV.key)),
}


def even_dates(maturity: float, count: int) -> list[float]:
    return [maturity * date / count for date in range(1, count + 1)]


def barriers_of(source: link.Texts, maturity: float) -> Barrier | list[Barrier] | None:
    """The barrier that the sliders set, the schedule's, or all of them."""
    if not FEATURES["barriers"].is_on(source):
        return None
    knock, rebate = link.value(KNOCK, source), link.value(REBATE, source)
    barriers = [barrier_of(row, knock, rebate) for row in link.value(LEVELS, source)]
    lower, upper = (
        link.value(each, source) if each.key in source else None for each in (LOWER, UPPER)
    )
    if lower or upper:
        dates = even_dates(maturity, link.value(MONITORING, source)) or None
        barriers.append(Barrier(lower=lower, upper=upper, knock=knock, rebate=rebate, dates=dates))
    return barriers[0] if len(barriers) == 1 else barriers


def dividends_of(source: link.Texts) -> list[Dividend]:
    return [dividend_of(row) for row in link.value(DIVIDENDS, source)]


def jumps_of(source: link.Texts) -> Jumps | None:
    if not FEATURES["jumps"].is_on(source):
        return None
    intensity, mean, stdev = (
        link.value(each, source) for each in (INTENSITY, JUMP_MEAN, JUMP_STDEV)
    )
    return Jumps(intensity=intensity, mean=mean, stdev=stdev)
