"""Whatever holds a table, into sheets of text cells: a path, an open file or a DataFrame.

The format is told from the content, never from the file's name.
"""

import codecs
import datetime
import io
import math
import os
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.quotes.delimited import split_rows
from pricing.quotes.json_rows import IsRecord, is_json, json_rows
from pricing.quotes.text import quoted

MAX_MEGABYTES = 50
MAX_QUOTES = 200_000
_MAX_BYTES = MAX_MEGABYTES * 2**20
# Leaves room for titles, captions and empty rows; quotes are counted exactly later.
_MAX_ROWS = 2 * MAX_QUOTES + 1_000
_MAX_CELLS = 20_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_TABLES = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
_NO_TABLES |= {b"\x1f\x8b": "compressed with gzip", b"PAR1": "in the Parquet format"}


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
    if isinstance(content, bytes) and content.startswith((_ZIP, _OLD_EXCEL)):
        return Document(name, _workbook_sheets(content))
    text = (content if isinstance(content, str) else _decoded(content)).lstrip("\ufeff")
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
                content = file.read(_MAX_BYTES + 1)
        elif hasattr(source, "read"):
            name = getattr(source, "name", "")
            # The bytes under a text file, since it may have been opened in the wrong encoding.
            fresh = hasattr(source, "buffer") and source.seekable() and source.tell() == 0
            content = (source.buffer if fresh else source).read(_MAX_BYTES + 1)
        else:
            check.refuse("source", source, "a path, an open file or a DataFrame")
    except (OSError, UnicodeError) as error:
        shown = Path(source).name if isinstance(source, str | os.PathLike) else "source"
        cause = getattr(error, "strerror", None) or error
        raise InvalidInput(f"{quoted(shown)} cannot be read: {cause}.") from error
    if len(content) > _MAX_BYTES:
        raise InvalidInput(
            f"The file is larger than {MAX_MEGABYTES} MB. Keep one day, or fewer expiries."
        )
    return Path(name).name if isinstance(name, str) else "", content


def _decoded(content: bytes) -> str:
    for mark, what in _NO_TABLES.items():
        if content.startswith(mark):
            raise InvalidInput(f"The file is {what}. Give a CSV, JSON or Excel file.")
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    start = content[:2000]
    if 4 * start.count(0) > len(start):  # UTF-16 without its mark
        little = start[1::2].count(0) > start[::2].count(0)
        return content.decode("utf-16-le" if little else "utf-16-be", errors="replace")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(_legacy_encoding(content), errors="replace")


def _legacy_encoding(content: bytes) -> str:
    """Western accents and signs come singly; whole words of high bytes are another script."""
    words = re.findall(rb"[\x80-\xff]{4,}", content[:100_000])
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words)).best()
    # Only encodings that leave ASCII alone, in which the numbers are.
    return best.encoding if best and not best.encoding.startswith("utf") else "cp1252"


def _workbook_sheets(content: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(_ZIP):
            _check_unpacked_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = []
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible:
                sheet = book.get_sheet_by_name(about.name)
                _check_rows(sheet.total_height)
                sheets.append(Sheet(about.name, _texts(sheet.to_python(skip_empty_area=False))))
    except (CalamineError, zipfile.BadZipFile, RuntimeError) as error:
        raise InvalidInput(
            "The file is not a workbook that can be opened. It may be damaged, locked with a "
            "password, or a zip archive that must be unpacked first."
        ) from error
    return [_unfolded(sheet) for sheet in sheets]


def _check_unpacked_size(content: bytes) -> None:
    """A small workbook can unpack to more cells than fit in memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        too_large = sum(part.file_size for part in archive.infolist()) > 8 * _MAX_BYTES
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,8})"', part.read(4000))
            if corner:
                width = sum((letter - 64) * 26**i for i, letter in enumerate(corner[1][::-1]))
                too_large |= width * int(corner[2]) > _MAX_CELLS
    if too_large:
        raise InvalidInput("The workbook has too many cells. Save the table alone, as CSV.")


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
