"""Long texts, packed for the address: servers refuse one of more than about 8,000 characters.

The time that starts each row becomes its distance from the one before, since distances repeat. The
result is deflated, and written as `~` and URL-safe Base64. Links hold this form, so it must last.
"""

import base64
import datetime
import re
import zlib
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache

_LONGEST_PLAIN = 200
_MOST_CHARACTERS = 300_000
_PACKED = re.compile(r"~[\w-]{8,}", re.ASCII)
# A pin holds its schedules URL-encoded.
_ROW = r"(?:(?<=;)|(?<=; )|(?<=%3B)|(?<=%3B\+))"
_TIME = re.compile(
    _ROW + r"(\d{4}-\d\d-\d\d|(?:0|[1-9]\d{0,2})(?:\.\d{0,20}[1-9])?)(?=$|[:;%&])", re.ASCII
)
_GAP = re.compile("([\x01\x02])(-?[0-9.]{1,30})")
_DAYS, _YEARS = "\x01", "\x02"


def is_packed(text: str) -> bool:
    return bool(_PACKED.fullmatch(text))


@lru_cache(maxsize=128)
def packed(text: str) -> str:
    """The text itself, unless it is long and packing shortens it."""
    if not _LONGEST_PLAIN < len(text) <= _MOST_CHARACTERS:
        return text
    data = zlib.compress(_as_gaps(text).encode(errors="replace"), 9)
    short = "~" + base64.urlsafe_b64encode(data).decode().rstrip("=")
    return short if len(short) < len(text) and unpacked(short) == text else text


def unpacked(text: str) -> str:
    """What was packed. Any other text, and a damaged one, comes back as it is."""
    if is_packed(text):
        with suppress(ValueError, ArithmeticError, zlib.error):
            stream = zlib.decompressobj()
            data = stream.decompress(base64.urlsafe_b64decode(text[1:] + "=="), _MOST_CHARACTERS)
            if stream.eof:
                return _as_times(data.decode())
    return text


def _as_gaps(text: str) -> str:
    last = {_DAYS: Decimal(0), _YEARS: Decimal(0)}

    def gap(found: re.Match[str]) -> str:
        kind = _DAYS if "-" in found[0] else _YEARS
        try:
            now = Decimal(
                datetime.date.fromisoformat(found[0]).toordinal() if kind == _DAYS else found[0]
            )
        except ValueError:
            return found[0]
        before, last[kind] = last[kind], now
        return f"{kind}{(now - before).normalize():f}"

    return _TIME.sub(gap, text)


def _as_times(text: str) -> str:
    last = {_DAYS: Decimal(0), _YEARS: Decimal(0)}

    def time(found: re.Match[str]) -> str:
        now = last[found[1]] = last[found[1]] + Decimal(found[2])
        if found[1] == _DAYS:
            return datetime.date.fromordinal(int(now)).isoformat()
        return f"{now.normalize():f}"

    return _GAP.sub(time, text)
