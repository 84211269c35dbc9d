"""Whatever holds a table, into sheets of text cells: a path, an open file or a DataFrame.

The format is told from the content, never from the file's name.
"""

import datetime
import math
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.quotes import containers
from pricing.quotes.containers import MAX_BYTES, MAX_MEGABYTES
from pricing.quotes.delimited import split_rows
from pricing.quotes.encodings import decoded
from pricing.quotes.json_rows import IsRecord, is_json, json_rows
from pricing.quotes.text import quoted

__all__ = ["MAX_MEGABYTES", "MAX_QUOTES", "Document", "Sheet", "read_document", "too_many_quotes"]

MAX_QUOTES = 200_000
# Leaves room for titles, captions and empty rows; quotes are counted exactly later.
_MAX_ROWS = 2 * MAX_QUOTES + 1_000
# How the files start that hold no table, or none that is read.
_NO_TABLES = {
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x8b|.{257}ustar": "an archive to unpack first",
    rb"ARROW1": "in the Feather format",
    rb"SQLite format": "a database",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\{\\rtf": "rich text",
}


class Sheet(NamedTuple):
    """`rows[0]` is row 1 of a spreadsheet that shows it."""

    name: str
    rows: list[list[str]]


class Document(NamedTuple):
    file_name: str
    sheets: list[Sheet]


def read_document(source: Any, is_record: IsRecord) -> Document:
    """`is_record` tells the rows of a JSON file from its other objects."""
    if hasattr(source, "to_numpy"):
        return Document("", [Sheet("", _frame_rows(source))])
    if hasattr(source, "calls") and hasattr(source, "puts"):  # yfinance's option_chain()
        about = _texts((getattr(source, "underlying", None) or {}).items())
        calls, puts = _frame_rows(source.calls), _frame_rows(source.puts)
        return Document("", [Sheet("", about), Sheet("calls", calls), Sheet("puts", puts)])
    name, content = _content(source)
    if isinstance(content, bytes):
        name, content = containers.unpacked(name, content)
        if containers.is_workbook(content):
            return Document(name, _workbook_sheets(content))
        if content.startswith(containers.PARQUET):
            if (frame := containers.parquet_frame(content, _MAX_ROWS)) is None:
                raise too_many_quotes()
            return Document(name, [Sheet("", _frame_rows(frame))])
        for start, what in _NO_TABLES.items():
            if re.match(start, content, re.DOTALL):
                raise _no_table(name, what)
        content = decoded(content)
    text = content.lstrip("\ufeff")
    if markup := _markup_without_table(text):
        raise _no_table(name, markup)
    if not text.strip():
        raise InvalidInput("The file or text is empty.")
    if is_json(text):
        rows = json_rows(text, is_record)
        _check_rows(len(rows))
        return Document(name, [Sheet("", _texts(rows))])
    _check_rows(max(text.count("\n"), text.count("\r")))
    return Document(name, [Sheet("", split_rows(text))])


def too_many_quotes() -> InvalidInput:
    return InvalidInput(
        f"The file holds more than {MAX_QUOTES:,} quotes. Keep one day, or fewer expiries."
    )


def _check_rows(count: int) -> None:
    if count > _MAX_ROWS:
        raise too_many_quotes()


def _content(source: Any) -> tuple[str, str | bytes]:
    try:
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            if "\n" in name:
                raise InvalidInput("source must be a path. For text, pass io.StringIO(text).")
            with Path(name).expanduser().open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            name = getattr(source, "name", "")
            # The bytes under a text file, since it may have been opened in the wrong encoding.
            fresh = hasattr(source, "buffer") and source.seekable() and source.tell() == 0
            content = (source.buffer if fresh else source).read(MAX_BYTES + 1)
        else:
            check.refuse("source", source, "a path, an open file or a DataFrame")
    except (OSError, UnicodeError) as error:
        shown = Path(source).name if isinstance(source, str | os.PathLike) else "source"
        cause = getattr(error, "strerror", None) or error
        raise InvalidInput(f"{quoted(shown)} cannot be read: {cause}.") from error
    if len(content) > MAX_BYTES:
        raise containers.too_large("The file is")
    return Path(name).name if isinstance(name, str) else "", content


def _no_table(name: str, what: str) -> InvalidInput:
    subject = quoted(name) if name else "The file"
    return InvalidInput(f"{subject} is {what}. Give a table as CSV, JSON, Excel or Parquet.")


def _markup_without_table(text: str) -> str | None:
    # Some programs write a header as <TICKER>,<DATE>, so a tag alone is not enough.
    if not re.match(r"\s*<[?!a-zA-Z]", text) or not re.search(r"</\w|/>|<[?!]", text[:200_000]):
        return None
    if re.search(r"<t[dh]\b", text, re.IGNORECASE):
        return None
    is_page = re.search(r"<(!doctype html|html)\b", text[:2000], re.IGNORECASE)
    return "a web page without a table" if is_page else "XML"


def _workbook_sheets(content: bytes) -> list[Sheet]:
    sheets = containers.workbook_values(content, _MAX_ROWS)
    _check_rows(max(map(len, sheets.values()), default=0))
    return [_unfolded(Sheet(name, _texts(rows))) for name, rows in sheets.items()]


def _unfolded(sheet: Sheet) -> Sheet:
    """A CSV file opened with the wrong delimiter has all its text in the first column."""
    if all(len(row) <= 1 for row in sheet.rows):
        return Sheet(sheet.name, split_rows("\n".join("".join(row) for row in sheet.rows)))
    return sheet


def _frame_rows(frame: Any) -> list[list[str]]:
    if not hasattr(frame, "columns"):
        frame = frame.to_frame(frame.name or "amount")
    _check_rows(len(frame))
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    if (single := frame.dtypes == "float32").any() and frame.columns.is_unique:
        # Through its digits, or 4.8 would become 4.80000019.
        names = frame.columns[single]
        frame = frame.astype(dict.fromkeys(names, str)).astype(dict.fromkeys(names, float))
    cells = frame.astype(object).where(frame.notna(), None)
    body = _texts(cells.itertuples(index=False, name=None))
    if all(isinstance(name, int) for name in frame.columns):
        return body
    return [[re.sub(r"^Unnamed: \d+(_level_\d)?", "", name) for name in header], *body]


def _texts(rows: Iterable[Iterable[Any]]) -> list[list[str]]:
    return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}" if math.isfinite(value) else ""
        # A fourth decimal keeps 1.125 from being read as 1,125 beside texts with decimal commas.
        return text + "0" * (text[-4:-3] == ".")
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)
