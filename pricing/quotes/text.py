"""Text from a user or a file: how it is cleaned, and how a message shows it."""

import re
import unicodedata

_INVISIBLE = re.compile("\x1b\\[[\\d;]*m|[\ufeff\u200b\u200e\u200f\x00]")
_MINUS_SIGNS = str.maketrans("−‐‑", "---")


def quoted(text: str, most: int = 40) -> str:
    """A user's text as a Markdown code span, the one place where nothing in it takes effect."""
    shown = "".join(each if each.isprintable() else " " for each in text).replace("`", "'").strip()
    return f"`{shown[:most]}{'…' if len(shown) > most else ''}`" if shown else "an empty text"


def cleaned(text: str) -> str:
    """The text without invisible characters, and with plain digits, spaces and minus signs."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text)).translate(_MINUS_SIGNS)
    return " ".join(text.split())


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"
