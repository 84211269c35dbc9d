"""A document cut into sections: runs of quotes, each with its header and its captions."""

from collections.abc import Sequence
from typing import NamedTuple

from pricing.errors import InvalidInput
from pricing.quotes import cells, headers
from pricing.quotes.chain import UnclearChain
from pricing.quotes.layout import Columns, Layout, find_layout
from pricing.quotes.other_tables import not_a_chain
from pricing.quotes.sources import MAX_QUOTES, Document, Sheet, too_many_quotes
from pricing.quotes.text import quoted

_SAMPLE_ROWS = 12
# After so many rows in a run that are neither header nor quote, the rest is no chain.
_MOST_TITLES = 1_000


class Section(NamedTuple):
    layout: Layout
    # Titles and captions since the last quote.
    lead: list[list[str]]
    numbers: list[int]
    rows: list[list[str]]


class Sections(NamedTuple):
    sections: list[Section]
    footer: list[list[str]]
    # Rows among the quotes that hold numbers, but no strike.
    skipped: list[int]


def find_sections(document: Document, columns: Columns) -> Sections:
    found = Sections([], [], [])
    has_header = [_scan(sheet, columns, found) for sheet in document.sheets]
    if not found.sections:
        raise _no_quotes(document, columns, any(has_header))
    if sum(len(section.rows) for section in found.sections) > MAX_QUOTES:
        raise too_many_quotes()
    return found


def _scan(sheet: Sheet, columns: Columns, found: Sections) -> bool:
    """Add the sheet's sections, and tell whether it has a header."""
    lead = found.footer  # whatever no quotes follow is the footer
    if sheet.name:
        lead.append([sheet.name])
    by_position = columns and all(isinstance(place, int) for place in columns.values())
    layout = find_layout([], [], [], columns) if by_position else None
    above: list[str] = []
    section, others = None, 0
    for number, row in enumerate(sheet.rows, 1):
        if not any(map(str.strip, row)):
            continue
        if layout and layout.holds_quotes(row) and not cells.is_total(row):
            if section is None:
                section = Section(layout, lead.copy(), [], [])
                found.sections.append(section)
                lead.clear()
            section.numbers.append(number)
            section.rows.append(row)
            above, others = [], 0
            continue
        if (others := others + 1) > _MOST_TITLES:
            found.skipped.extend(range(number, len(sheet.rows) + 1) if layout else ())
            break
        values = sum(map(cells.is_number, row))
        if not values and (new := find_layout(row, above, _sample(sheet, number), columns)):
            layout, section = new, None
        elif layout and not found.sections and (price := layout.underlying_price(row)):
            lead.append(["Underlying price", price])
        elif layout and values > 1 and 2 * len(row) > len(layout.header):
            found.skipped.append(number)
        else:
            lead.append(row)
            section = None
        above = row
    return layout is not None


def _sample(sheet: Sheet, number: int) -> list[list[str]]:
    """Rows of numbers after row `number`."""
    following = sheet.rows[number : number + 2 * _SAMPLE_ROWS]
    return [row for row in following if any(map(cells.is_number, row))][:_SAMPLE_ROWS]


def likely_header(document: Document) -> list[str]:
    """The names from which to choose columns: the widest row of words, or else blanks."""
    rows = [row for sheet in document.sheets for row in sheet.rows[:_MOST_TITLES]]
    worded = [row for row in rows if not any(map(cells.is_number, row))]
    header = max(worded, key=lambda row: sum(bool(cell.strip()) for cell in row), default=[])
    width = max(map(len, rows), default=0)
    return [cells.content(cell) for cell in header] if 2 * len(header) > width else [""] * width


def _no_quotes(document: Document, columns: Columns, has_header: bool) -> InvalidInput:
    header = likely_header(document)
    if len(header) < 2:
        return InvalidInput("The file holds no table: no row has two cells.")
    if not (columns or has_header) and (refusal := not_a_chain(document, header)):
        return refusal
    if not any(_sample(sheet, 0) or len(sheet.rows) > _SAMPLE_ROWS for sheet in document.sheets):
        return InvalidInput("The file holds no quotes: no row has a number.")
    if has_header:
        return UnclearChain("No row has a number as its strike.", "columns", header)
    known = {name.casefold() for name in header}
    for wanted in columns.values():
        if isinstance(wanted, str) and wanted.strip().casefold() not in known:
            return UnclearChain(f"No column is named {quoted(wanted)}.", "columns", header)
    return UnclearChain(f"No column gives {_lacking(header, columns)}.", "columns", header)


def _lacking(header: Sequence[str], columns: Columns) -> str:
    names = {each.name for name in header if (each := headers.meaning(name))}
    names |= {name.rpartition("_")[2] for name in columns}
    lacking = ["the strike"] * ("strike" not in names)
    lacking += ["a bid, an ask or a last price"] * names.isdisjoint(headers.PRICES)
    return ", and none ".join(lacking or ["the strike and a price as numbers"])
