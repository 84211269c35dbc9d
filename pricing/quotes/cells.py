"""What single cells hold: nothing, a number, a header's words, or a date."""

import datetime
import re
import unicodedata
from collections.abc import Sequence

from pricing.quotes import dates
from pricing.quotes.numbers import CURRENCY
from pricing.quotes.text import cleaned

_BLANK = re.compile(
    r"[-–—_.?*]*|n\.?/?a\.?|nan|nat|null|none|nil|k\.a\.|<\w+>|#[\w/ ]+[!?]?", re.IGNORECASE
)
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(e[-+]?\d+)?", re.IGNORECASE)
_TOTAL = re.compile(r"\W*(grand |sub)?(totals?|summe|gesamt|average)\b", re.IGNORECASE)
_SPREADSHEET_DAY_ZERO = datetime.datetime(1899, 12, 30)
_UNIX_DAY_ZERO = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


def content(cell: str) -> str:
    """The cell's text, or "" for any of the ways to write nothing."""
    text = cleaned(cell).removeprefix("'")
    if text.startswith('="'):  # how exports keep a spreadsheet from converting a cell
        text = text[2:].removesuffix('"')
    return "" if _BLANK.fullmatch(text) else text


def is_number(cell: str) -> bool:
    if _NUMBER.fullmatch(cell):
        return True
    return bool(_NUMBER.fullmatch(CURRENCY.sub("", content(cell)).strip()))


def is_total(row: Sequence[str]) -> bool:
    return bool(_TOTAL.match(next((cell for cell in row if cell.strip()), "")))


def words(header: str) -> list[str]:
    """A header's words, in small letters and without accents: `[C_BID]` and `cBid` are alike."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", cleaned(header[:200]))
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W\d_]+|\d+|[%$€£]", re.sub("[\u0300-\u036f]", "", letters))


def date_text(cell: str) -> str:
    """A cell known to hold a date, with a spreadsheet's day number or a Unix time written out."""
    text = content(cell)
    if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        return (_SPREADSHEET_DAY_ZERO + datetime.timedelta(seconds=round(days * 86400))).isoformat()
    if found := re.fullmatch(r"([1-3]\d{9})(?:\d{3}){0,3}(?:\.0*)?", text):
        return (_UNIX_DAY_ZERO + datetime.timedelta(seconds=int(found[1]))).isoformat()
    return text.removesuffix(".0")


def written_date(cell: str) -> dates.WrittenDate | None:
    """The date in a cell of a column of dates, whatever remark stands beside it."""
    text = date_text(cell)
    found = dates.find_dates(text)
    return found[0] if len(found) == 1 else None
