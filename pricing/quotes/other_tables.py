"""What a table that is no option chain holds instead, so that its refusal can say so."""

from collections.abc import Sequence

from pricing.errors import InvalidInput
from pricing.quotes import cells, headers
from pricing.quotes.sources import Document
from pricing.quotes.tables import says
from pricing.quotes.tenors import find_tenor
from pricing.quotes.text import quoted

# For each kind of table, the words that its header has, each in some column.
_KINDS = {
    "a history of prices": (r"date|time", r"^open$", r"^high$", r"^low$"),
    "a table of dividends": (r"^ex (div|eff|date|tag)|^dividende?s?$", r"amount|cash|^dividend"),
    "a curve of rates": (r"^(tenor|term|maturity)", r"rate|yield"),
    "a list of positions or trades": (r"^(quantity|qty|shares)$", r"cost|value|amount|fee|commis"),
}
_SAMPLE_ROWS = 200


class NotAChain(InvalidInput):
    """The table is plainly something else, so no choice of columns would make it a chain."""


def not_a_chain(document: Document, header: Sequence[str]) -> NotAChain | None:
    """The refusal; None if the table may be a chain whose columns have unknown names."""
    named = {each.name for name in header if (each := headers.meaning(name))}
    if "strike" in named or {"bid", "ask"} <= named:
        return None
    rows = [row for sheet in document.sheets for row in sheet.rows[:_SAMPLE_ROWS]]
    subject = quoted(document.file_name) if document.file_name else "The table"
    if kind := _kind(header):
        return NotAChain(f"{subject} is no option chain: it looks like {kind}.")
    if all(sum(map(cells.is_number, row)) < 2 for row in rows):
        return NotAChain(f"{subject} is no option chain: no row has both a strike and a price.")
    return None


def _kind(header: Sequence[str]) -> str | None:
    if any(headers.sides_named(name) or says("option|expir", name) for name in header):
        return None
    if 2 * sum(bool(find_tenor(name)) for name in header) >= len(header):
        return "a curve of rates"
    for kind, words in _KINDS.items():
        if all(any(says(word, name) for name in header) for word in words):
            return kind
    return None
