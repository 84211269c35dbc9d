"""Dividends from a quote site's table, or from one's own."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.markets import Dividend
from pricing.quotes import dates, dividend_rows, numbers, schedules
from pricing.quotes.schedules import DATE_WORDS, Column, Layout
from pricing.quotes.tables import cell_at, says
from pricing.quotes.text import quoted

# The ex-date or its years from today, the cash and the fraction.
Row = tuple[datetime.date | float, float | None, float | None]

# A hundredth of the currency. GBp is pence, where GBP is pounds. A lone p may also stand for "per",
# so it counts only after a number, in brackets or at a header's end.
_HUNDREDTHS = re.compile(
    r"(?<![^\W\d])(?:(?i:(?<!per )(?:euro|us)? ?cents?|pence|cts?|cps|pps|gbx|zac|usx)|GBp)\b"
    r"|¢|(?<=\d) ?[pc]\b|(?<=\()[pc](?=\)|(/| per )share)|(?<=\w )[pc]$"
)
_YIELD = r"yield|\byld|rendite|rendement|rendimento|rentabilidad"
_FOR_A_YEAR = r"annu|anual|year|\byr\b|jahr|\b(ttm|ltm|ytd|fy|p a|12 m\w*)\b|trailing|forward|fwd"
_FOR_A_YEAR += r"|indicated|cumul"
# A single dividend above this share of the spot is rare, and so is one in cents below the second.
_LARGE, _SMALL = 0.1, 0.001


def _cash(text: str, decimal_mark: str | None) -> float:
    if text.endswith("%"):
        raise InvalidInput(
            f"{quoted(text)} is not cash. A dividend that is a share of the price goes in the "
            "third column, or in one headed `Fraction`."
        )
    amount = re.sub(r"(?i)(cash )?dividende?s?|per share|\*+$", "", text)
    value = numbers.money(_HUNDREDTHS.sub("", amount), decimal_mark)
    return numbers.hundredth(value) if _HUNDREDTHS.search(amount) else value


TIME = Column(
    "time",
    r"time|date|datum|fecha|\b(ex|xd|data|tag|year|month|week|day|when|t)s?\b|stacco|detach",
    schedules.time,
    "The ex-date: a date such as 2030-01-18, or years from today.",
    required=True,
    is_time=True,
    downloaded=True,
    prefer=r"\b(ex|xd)|\beff|stacco|detach",
    never=r"^(?!.*\bex).*(\bpa(y|id|iement|g)|record|declar|announc|zahl)",
)
CASH = Column(
    "cash",
    r"cash|amount|amt|div|pay|value|distribution|per share|dps|betrag|aussch|montant|import"
    rf"|^(rate|gross)$|[$€£]|\b(cents|pence|cps|gbx|gb p|{numbers.CURRENCY_CODES.lower()})\b",
    _cash,
    "Cash a share, in currency.",
    prefer=r"^(?!.*(adj|\bnet|prev|prior))",
    never=rf"%|{_YIELD}|{_FOR_A_YEAR}|{DATE_WORDS}|ratio|growth|change|freq|type|price|close|open"
    r"|high|low|kurs|cover|\btax|frank|split|million|\b(no|nr|number)\b",
)
FRACTION = Column(
    "fraction",
    r"fraction|%|per ?cent|pct|proportion|yield",
    numbers.proportion,
    "A share of the price just before: 0.01 is 1%.",
    never=rf"{_FOR_A_YEAR}|change|chg|growth|increase|payout|frank|tax",
)
COLUMNS = (TIME, CASH, FRACTION)


class DividendTable(NamedTuple):
    # Each row with its number in the table. Those that are past are among them.
    rows: list[tuple[int, Row]]
    # Which columns were taken, and which rows were left out.
    notes: list[str]
    # The day from which times count.
    start: datetime.date
    was_in_hundredths: bool

    def dividends(self) -> tuple[Dividend, ...]:
        """Those to come, in order."""
        found = []
        for number, (when, cash, fraction) in self.rows:
            if (years := _years(self.start, when)) > 0:
                try:
                    found.append(Dividend(time=years, cash=cash or 0, fraction=fraction or 0))
                except InvalidInput as error:
                    raise InvalidInput(f"Row {number}: {error}") from error
        return check.sequence("A schedule", sorted(found, key=lambda each: each.time), "dividends")

    def doubts(self, spot: float) -> list[str]:
        """A question, if the largest dividend to come is implausible beside the spot."""
        shares = [(each.cash / spot + each.fraction, each.cash) for each in self.dividends()]
        share, cash = max(shares, default=(0.0, 0.0))
        size = f"A dividend of {cash:g} is" if cash else "A dividend is"
        size += f" {100 * share:.3g}% of the spot, {spot:g}."
        if share > _LARGE:
            return [f"{size} Is it in cents, in another currency, or a whole year's?"]
        if self.was_in_hundredths and 0 < share < _SMALL:
            return [f"{size} Is the spot in cents or pence? Then drop that unit from the table."]
        return []


def read_dividends(source: Any, *, date: datetime.date | str | None = None) -> tuple[Dividend, ...]:
    """The dividends to come, from a table of ex-dates and amounts.

    Among several dates the ex-date is taken, and one unambiguous row settles whether the day or
    the month comes first. Cents and pence are divided by 100. A yield or a yearly total is never
    taken for a payment. Prices, splits and incomplete rows of the past are left out.

    Parameters
    ----------
    source : path, open file or DataFrame
        Any format that `read_chain` reads.
    date : date, optional
        The day from which times count; by default today.

    Returns
    -------
    tuple of Dividend
        Those after `date`, in order.

    Examples
    --------
    >>> import io
    >>> table = "Ex-date,Pay date,Amount\\n03/19/2027,04/01/2027,$0.25"
    >>> read_dividends(io.StringIO(table), date="2027-01-05")
    (Dividend(time=0.2, cash=0.25, fraction=0.0),)
    """
    return read_dividend_table(source, date).dividends()


def read_dividend_table(source: Any, date: datetime.date | str | None = None) -> DividendTable:
    start = (
        datetime.date.today() if date is None else dates.on_clock(dates.given_date("date", date))
    )
    table, notes = dividend_rows.only_dividends(schedules.find_table(source, COLUMNS))
    layout = _with_one_amount(schedules.find_layout(table, COLUMNS))
    read, rows, in_hundredths = layout.row_reader(), [], False
    cash_at = layout.places.get(CASH)
    for number, cells in dividend_rows.without_old_gaps(layout, start, notes):
        when, cash, fraction = read((number, cells))
        if cash is None and fraction is None:
            raise InvalidInput(f"Row {number}: A dividend needs cash or a fraction.")
        if cash and cash_at is not None:
            if _HUNDREDTHS.search(cells[cash_at]):
                in_hundredths = True
            elif _are_hundredths(cell_at(table.names, cash_at), cells):
                cash, in_hundredths = numbers.hundredth(cash), True
        if cash or fraction:
            rows.append((number, (when, cash, fraction)))
    if in_hundredths:
        notes.append("Cents or pence are divided by 100, to match a spot in dollars or pounds.")
    return DividendTable(rows, [layout.described(), *notes], start, in_hundredths)


def _are_hundredths(header: str, row: Sequence[str]) -> bool:
    """By the amount's header, or by a cell of its row that names the currency."""
    units = (cell for cell in row if len(cell) > 1)
    return bool(_HUNDREDTHS.search(header.replace("_", " "))) or any(
        map(_HUNDREDTHS.fullmatch, units)
    )


def _with_one_amount(layout: Layout) -> Layout:
    """Without a percentage that is a yield. A site's yield is a year's, and is no payment."""
    table, places = layout.table, dict(layout.places)
    is_dated = places[TIME] in schedules.dated_places(table, TIME.header)
    if not (table.header or is_dated) and _has_only_percentages(layout):
        places[FRACTION] = places.pop(CASH)
    elif FRACTION in places:
        name = cell_at(table.names, places[FRACTION])
        cash = table.column(places[CASH]) if CASH in places else []
        pairs = zip(table.body, cash, table.column(places[FRACTION]), strict=False)
        both = [number for (number, _), *amounts in pairs if all(amounts)]
        if both and is_dated and not table.header:
            raise InvalidInput(
                f"Row {both[0]} has two amounts, and one may be a yield or a date. Keep only the "
                "cash, or add a header that names the columns time, cash, fraction."
            )
        is_beside_cash = both and is_dated and not says("fraction|proportion", name)
        if is_beside_cash or (says(_YIELD, name) and (is_dated or cash)):
            del places[FRACTION]
    if len(places) == 1 and table.header:
        number, names = table.header
        yearly = [name for name in names if says(f"{_YIELD}|{_FOR_A_YEAR}", name)]
        cause = f" {quoted(yearly[-1])} is for a whole year." if yearly else ""
        raise InvalidInput(
            f"Row {number}: no column gives the amount of each payment.{cause} Head the right one "
            "`Cash`, or `Fraction` for a share of the price."
        )
    return layout._replace(places=places)


def _has_only_percentages(layout: Layout) -> bool:
    """Whether a table without a header has them in the place of the cash, and nothing after."""
    second, third = (layout.table.column(layout.places[each]) for each in (CASH, FRACTION))
    return all(cell.endswith("%") for cell in second) and not any(third)


def _years(start: datetime.date, when: Any) -> float:
    if not isinstance(when, datetime.date):
        return when
    if not isinstance(start, datetime.datetime):
        return dates.years_between(start, when)
    # The price drops at the open, so a dividend on the day itself is past.
    hours_open = 6.5 / 24 / dates.DAYS_IN_YEAR
    return dates.years_between(start, when) - hours_open if when > start.date() else 0.0
