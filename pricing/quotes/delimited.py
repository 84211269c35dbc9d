"""Text into rows of cells, whatever parts them: tabs, semicolons, commas, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from html.parser import HTMLParser
from itertools import islice

from pricing.errors import InvalidInput
from pricing.quotes.dates import find_dates

_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 300
_LONGEST_LINE = 20_000
_NUMBER = r"[-+−$€£]?[.,]?\d"
# Words that stay with the number before them, where spaces part the cells.
_UNIT = r"(?i:%|[$€£¥](?!\S)|(?:y|yrs?|q|m|mo|w|wk|d|h|hr|usd|eur|gbp|chf|jpy|dividend"
_UNIT += r"|p|cents?|pence|gbx|bps?)\b"
_UNIT += r"|(?:year|quarter|month|week|day|hour)s?\b)"
_HELD_SPACE, _HELD_COMMA = "\ue000", "\ue001"
_RELEASE = str.maketrans(_HELD_SPACE + _HELD_COMMA, " ,")


def split_rows(text: str) -> list[list[str]]:
    """The rows of a table, with empty ones kept, so that a message can give a row's number."""
    if text.lstrip().startswith("<") and re.search(r"<table\b", text, re.IGNORECASE):
        return _HtmlRows(text).rows
    text = text.replace("\x00", "")
    sample = [
        re.sub(r'"[^"]*"', '""', line[:_LONGEST_LINE]).strip()
        for line in islice(filter(str.strip, _lines(text)), _SAMPLE_LINES)
    ]
    data = [line for line in sample if re.search(r'\d|""', line)]
    if delimiter := _header_delimiter(sample, data):
        return _split_at(delimiter, text)
    for delimiter in "\t;":
        if 3 * sum(delimiter in line for line in data) >= max(len(data), 1):
            return _split_at(delimiter, text)
    return _split_typed(text, data)


def _lines(text: str) -> Iterator[str]:
    return io.StringIO(text, newline=None)


def _header_delimiter(sample: Sequence[str], data: Sequence[str]) -> str | None:
    """The delimiter that a row of words holds as often as most rows of numbers do."""
    worded = [line for line in sample if not re.search(rf"(^|[\s;,|]){_NUMBER}", line)]
    best, most = None, 0
    for delimiter in _DELIMITERS:
        counts = Counter(line.count(delimiter) for line in data)
        usual = counts.most_common(1)[0][0] if counts else 0
        if usual > most and any(line.count(delimiter) == usual for line in worded):
            best, most = delimiter, usual
    return best


def _split_at(delimiter: str, text: str) -> list[list[str]]:
    try:
        return list(
            csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        pass
    # A stray quotation mark would swallow the rows after it, so each line is read alone.
    try:
        return [
            next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True), [])
            for line in _lines(text)
        ]
    except csv.Error as error:
        raise InvalidInput("The text is not a table: one of its cells is far too long.") from error


def _split_typed(text: str, data: Sequence[str]) -> list[list[str]]:
    """Rows parted by commas or by spaces, either of which may also be inside a date."""
    held = [_hold_dates(line) for line in data]
    numeric = [line for line in held if len(re.findall(rf"(?:^|[\s,]){_NUMBER}", line)) > 1] or held
    spaced = all(re.search(rf"[\w%]\s+(?:{_NUMBER}|\.)", line) for line in numeric)
    if numeric and spaced and not any(re.search(r'"|,[^\W\d]', line) for line in numeric):
        width = len(_split_at_spaces(numeric[-1], 0))
        rows = [_split_at_spaces(_hold_dates(line.strip()), width) for line in _lines(text)]
    elif any(re.search(r"\d,\d", line) and ", " in line and "." not in line for line in numeric):
        rows = [_hold_dates(line.strip()).split(", ") for line in _lines(text)]
    elif sum(_HELD_COMMA in line for line in held) > len(held) / 2:
        rows = _split_at(",", "\n".join(_hold_dates(line.rstrip()) for line in _lines(text)))
    else:
        return _split_at(",", text)
    return [[cell.translate(_RELEASE) for cell in row] for row in rows]


def _hold_dates(line: str) -> str:
    for written in find_dates(line):
        if re.search(r"[^\W\d]", written.text) and not re.search(r",\S", written.text):
            held = written.text.replace(" ", _HELD_SPACE).replace(",", _HELD_COMMA)
            line = line.replace(written.text, held)
    return re.sub(r"(?<=\d) (?=\d\d:\d\d)", _HELD_SPACE, line)


def _split_at_spaces(line: str, width: int) -> list[str]:
    if re.search(rf"(^|\s){_NUMBER}", line):
        return re.split(rf"\s+(?!\s|{_UNIT})", line)
    # A header's names may hold single spaces, if wider gaps part them.
    names = re.split(r"\s+(?!\()", line)
    return re.split(r"\s{2,}", line) if "  " in line and len(names) != width else names


class _HtmlRows(HTMLParser):
    """The tables of a saved web page, which some sites also send under the name .xls."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._open: int | None = None
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        is_caption = tag in ("caption", "h1", "h2", "h3", "h4")
        if tag == "tr" or is_caption:
            self.rows.append([])
        if self.rows and (tag in ("td", "th") or is_caption):
            span = dict(attrs).get("colspan") or ""
            self._open = len(self.rows[-1])
            self.rows[-1] += [""] * (int(span) if re.fullmatch(r"[1-9]\d?", span) else 1)
        elif tag in ("tr", "script", "style"):
            self._open = None

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "table", "caption", "h1", "h2", "h3", "h4"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += data
