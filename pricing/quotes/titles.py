"""What stands around a chain's table: the spot, the date and expiries in titles and file names."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pricing.quotes import cells, dates
from pricing.quotes.dates import WrittenDate

_EXPIRY = re.compile(r"\bexp|verfall|fallig|matur|echeance|vencim|scadenza|\b(calls|puts)\b")
_QUOTED = re.compile(
    r"\b(as (of|on|at)|date|datum|fecha|data|stand|timestamp|updated?|quoted?|snapshot)\b[\d ]*$"
    r"|^(regular market|quote|last trade) time( in long)?$|^(time|ts?|updated at|update time)$"
)
_OTHER = re.compile(r"divid|earning|export|creat|generat|print|copyright|\bex date|first trade")
# Labels of the spot, from the best to the least good.
_SPOT_LABELS = tuple(
    re.compile(label)
    for label in (
        r"(spot|underlying|stock|share|regular market|current|basiswert|sous jacent)"
        r"( (price|last|value|index|last price))?",
        r"(last|letzter|zuletzt|dernier|ultimo|laatste)( (price|sale|trade|trade price|kurs))?",
        r"price|kurs|cours|precio|close|mark",
    )
)
_AMOUNT = r"[$€£₹]? ?(\d(?:[\d.,']*\d)?)(?![\d/:%-]|[.,]\d)"
_LABELLED = re.compile(rf"([^\W\d][^\d:=|;,(]*?) ?[:= ] ?(?:[A-Z]+ )?{_AMOUNT}")


class Mention(NamedTuple):
    """A date in a title. `role` is "expiry", "quoted", or "" if no word tells which."""

    written: WrittenDate
    role: str
    # The text after the date, where its time of day would be.
    rest: str


def mentions(row: Sequence[str]) -> list[Mention]:
    texts = [text for cell in row[:40] if (text := cells.content(cell))]
    if len(texts) == 2 and _role(texts[0]):
        texts[1] = cells.date_text(texts[1])
    line = ", ".join(texts)
    found, start = [], 0
    for written in dates.find_dates(line):
        label, rest = line[start : written.start], line[written.end : written.end + 40]
        role = _role(label) or ("quoted" if dates.time_of_day(rest[:20]) else "")
        if written.readings and role != "other":
            found.append(Mention(written, role, rest))
        start = written.end
    return found


def _role(label: str) -> str:
    text = " ".join(cells.words(label[-60:]))
    if _OTHER.search(text):
        return "other"
    if _EXPIRY.search(text) and not re.search(r"\bas (of|on|at)$", text):
        return "expiry"
    return "quoted" if _QUOTED.search(text) else ""


def spot_text(rows: Sequence[Sequence[str]]) -> str | None:
    """The underlying's price, as the titles write it."""
    texts = [[cells.content(cell) for cell in row[:40]] for row in rows]
    labelled = [(" ".join(cells.words(label)), value) for label, value in _labelled(texts)]
    for pattern in _SPOT_LABELS:
        for label, value in labelled:
            if pattern.fullmatch(label):
                return value
    for row in texts:
        # A ticker with its name, its price and the day's change.
        filled = [cell for cell in row if cell]
        is_quote = len(filled) == 3 and all(map(cells.is_number, filled[1:]))
        if is_quote and re.fullmatch(r"[\w.^]+ ?\(.+\)", filled[0]):
            return filled[1]
    return None


def _labelled(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Each number with its label: in its own cell, the cell before, or the one above."""
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        is_header = sum(map(bool, row)) > 1 and not any(map(cells.is_number, row))
        for place, cell in enumerate(row):
            for found in _LABELLED.finditer(cell[:300]):
                label = found[1].split()
                yield from ((" ".join(label[-n:]), found[2]) for n in (len(label), 2))
                if label[-1].casefold() in ("spot", "last"):
                    yield label[-1], found[2]
            beside = below[place : place + 1] if is_header else row[place + 1 : place + 2]
            if beside and cells.is_number(beside[0]):
                yield cell, beside[0]
