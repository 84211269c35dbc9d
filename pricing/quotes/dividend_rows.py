"""Which rows of a quote site's table are dividends, and which are prices, splits or old gaps."""

import datetime
import re
from collections.abc import Sequence

from pricing.errors import InvalidInput
from pricing.quotes import cells, schedules
from pricing.quotes.schedules import Layout, days_in
from pricing.quotes.tables import NumberedCells, Table, cell_at, is_value, says
from pricing.quotes.text import counted

_RATIO = r"[\d.]+ ?(:|/|-?for-?) ?[\d.]+"
_IN_SHARES = re.compile(
    rf"(?i)({_RATIO} )?((reverse |stock |share |aktien)*splits?|stock dividend|bonus( issue)?)"
    rf"(:? {_RATIO})?"
)
_PAYMENT = re.compile(r"(?i)(.*\d\S*) (cash )?dividend[eo]?")
_PRICE_WORDS = r"\b(open|high|low|volume|eroffnung|hoch|tief)\b"


def only_dividends(table: Table) -> tuple[Table, list[str]]:
    """The table without splits and days of prices, and notes that count those."""
    notes = []
    # "Stock" is a kind of dividend only beside others. In every row it is the kind of security.
    stock = {number for number, row in table.body if "stock" in map(str.lower, row)}
    splits = {number for number, row in table.body if _is_split(row)}
    splits |= stock if len(stock) < len(table.body) else set()
    body = [each for each in table.body if each[0] not in splits]
    if splits:
        notes.append(f"Left out {counted(len(splits), 'row')} of splits or dividends in shares.")
    payments = [(number, payment) for number, row in body if (payment := _payment_in(row))]
    paying = {number for number, _ in payments}
    others = [row for number, row in body if number not in paying]
    if payments and (_holds_prices(table) or any(sum(map(is_value, row)) > 4 for row in others)):
        notes.append(f"Left out {counted(len(others), 'row')} of prices.")
        # The other days stay, with no cash, since they may settle day and month.
        days = [(n, [row[0], "0"]) for n, row in body if n not in paying and days_in(row[0])]
        return Table((payments[0][0], ["Date", "Dividend"]), payments + days), notes
    if not body:
        raise InvalidInput("The table holds no dividend in cash.")
    return table._replace(body=body), notes


def _is_split(row: list[str]) -> bool:
    amounts = [cell for cell in row if is_value(cell) and not cells.written_date(cell)]
    if amounts and all(":" in cell and re.fullmatch(_RATIO, cell) for cell in amounts):
        return True
    return any(map(_IN_SHARES.fullmatch, row))


def _holds_prices(table: Table) -> bool:
    return any(says(_PRICE_WORDS, name) for name in table.names)


def _payment_in(row: list[str]) -> list[str] | None:
    """The date and the amount of a row such as `Feb 8, 2027 | 0.26 Dividend`."""
    first, *rest = filter(None, row)
    found = _PAYMENT.fullmatch(" ".join(rest))
    return [first, found[1]] if found and len(rest) <= 2 and cells.written_date(first) else None


def without_old_gaps(layout: Layout, start: datetime.date, notes: list[str]) -> list[NumberedCells]:
    """The rows but for past ones that lack an ex-date or an amount, and a history's other days."""
    table, (time, *amounts) = layout.table, layout.columns
    amounts_at = [layout.places[column] for column in amounts if column in layout.places]
    dated = schedules.dated_places(table, time.header)
    if not dated:
        return table.body
    body = table.body
    if _holds_prices(table):
        body = [(n, row) for n, row in body if any(cell_at(row, place) for place in amounts_at)]
    time_at, orders = layout.places[time], table.date_orders()

    def last_day(row: list[str]) -> int | None:
        """By the ex-date, or failing that by the row's other dates, in their latest reading."""
        written = [cells.written_date(cell_at(row, place)) for place in (time_at, *dated)]
        known = written[:1] if written[0] else written
        days = (day for each in known if each for o, day in each.readings.items() if o in orders)
        return max((day.toordinal() for day in days), default=None)

    def is_whole(row: list[str]) -> bool:
        has_amount = any(is_value(cell_at(row, place)) for place in amounts_at)
        return has_amount and bool(cells.written_date(cell_at(row, time_at)))

    past = _are_past([last_day(row) for _, row in body], start.toordinal())
    kept = [
        each for each, is_past in zip(body, past, strict=True) if is_whole(each[1]) or not is_past
    ]
    if left_out := len(body) - len(kept):
        notes.append(f"Left out {counted(left_out, 'past row')} without an ex-date or an amount.")
    return kept


def _are_past(days: Sequence[int | None], today: int) -> list[bool]:
    """A row without any date is past if the table is in order, and a later row is past."""
    known = [day for day in days if day is not None]
    past = [day is not None and day <= today for day in days]
    if len(set(known)) < 2 or True not in past:
        return past
    places = [place for place, is_past in enumerate(past) if is_past]
    if known == sorted(known):
        return [place <= places[-1] for place in range(len(days))]
    if known == sorted(known, reverse=True):
        return [place >= places[0] for place in range(len(days))]
    return past
