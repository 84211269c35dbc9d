"""Binary files: archives of one file, workbooks and Parquet, each within a limit once unpacked."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO, Any

from pricing.errors import InvalidInput
from pricing.quotes.text import quoted

MAX_MEGABYTES = 50
MAX_BYTES = MAX_MEGABYTES * 2**20
PARQUET = b"PAR1"

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_DAMAGED = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_MAX_CELLS = 20_000_000
_CHUNK_BYTES, _LONGEST_TAG = 2**22, 400
# A cell with something in it. One that is only formatted closes at once.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,8})"[^<>]*(?<!/)>\s*<(?!/)')


def too_large(what: str) -> InvalidInput:
    return InvalidInput(f"{what} larger than {MAX_MEGABYTES} MB. Keep one day, or fewer expiries.")


def unpacked(name: str, content: bytes) -> tuple[str, bytes]:
    """The name and the content of the one file in an archive; any other file as it is."""
    stream = next((each for mark, each in _STREAMS.items() if content.startswith(mark)), None)
    try:
        if stream:
            with stream.open(io.BytesIO(content)) as file:
                return re.sub(r"(?i)\.(gz|bz2|xz)$", "", name), _within_limit(file)
        if content.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if part := _only_file(archive):
                    with archive.open(part) as file:
                        return PurePosixPath(part).name, _within_limit(file)
    except InvalidInput:
        raise
    except _DAMAGED as error:
        raise _unopened() from error
    return name, content


def _within_limit(file: IO[bytes]) -> bytes:
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise too_large("Unpacked, the file is")
    return content


def _only_file(archive: zipfile.ZipFile) -> str | None:
    """None for a workbook, which is a zip archive too."""
    names = archive.namelist()
    if "word/document.xml" in names:
        raise InvalidInput("The file is a Word document. Copy its table, and paste it.")
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        return None
    # macOS adds hidden files to its archives.
    files = [name for name in names if not re.search(r"/$|(^|/)(\.[^/]*$|__MACOSX)", name)]
    if len(files) != 1:
        listed = ", ".join(map(quoted, files[:3])) + ", …" * (len(files) > 3)
        raise InvalidInput(
            f"The zip archive holds {len(files):,} files{': ' * bool(files)}{listed}. "
            "Give one file alone."
        )
    return files[0]


def _unopened() -> InvalidInput:
    return InvalidInput(
        "The file is not a workbook or an archive that can be opened. It may be damaged, or locked "
        "with a password."
    )


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_values(content: bytes, most_rows: int) -> dict[str, list[list[Any]]]:
    """The rows of each visible sheet, by its name; at most one more than `most_rows`."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(_ZIP):
            _check_workbook_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        shown = (
            one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible
        )
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most_rows + 1)
            for name in shown
        }
    except InvalidInput:
        raise
    except (CalamineError, *_DAMAGED) as error:
        raise _unopened() from error


def _check_workbook_size(content: bytes) -> None:
    """A small workbook can unpack to more cells than fit in memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        fits = sum(part.file_size for part in archive.infolist()) <= 8 * MAX_BYTES
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        if not fits or any(_filled_area(archive, name) > _MAX_CELLS for name in sheets):
            raise InvalidInput("The workbook has too many cells. Save the table alone, as CSV.")


def _filled_area(archive: zipfile.ZipFile, name: str) -> int:
    """The cells from A1 to the last filled row and column. The size on record counts blanks too."""
    width, height, text = 0, 0, b""
    with archive.open(name) as sheet:
        while chunk := sheet.read(_CHUNK_BYTES):
            text = text[-_LONGEST_TAG:] + chunk
            filled = _FILLED_CELL.findall(text)
            width = max([width, *map(_column_number, {letters for letters, _ in filled})])
            height = max([height, *map(int, {row for _, row in filled})])
    return width * height


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def parquet_frame(content: bytes, most_rows: int) -> Any:
    """The table as a DataFrame; None if it has more rows than `most_rows`."""
    import pyarrow
    from pyarrow import parquet

    try:
        about = parquet.read_metadata(io.BytesIO(content))
        if about.num_rows > most_rows:
            return None
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        parts = (about.row_group(group) for group in range(about.num_row_groups))
        values = sum(part.column(i).num_values for part in parts for i in range(part.num_columns))
        if size > MAX_BYTES or values > _MAX_CELLS:
            raise too_large("Unpacked, the file is")
        # A text that many rows repeat is kept once, as it is in the file.
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=about.schema.names)
        return file.read().to_pandas()
    except InvalidInput:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError) as error:
        raise InvalidInput("The Parquet file is damaged or cut short.") from error
