"""A table as a CSV file that the user's spreadsheet opens correctly with a double click."""

import re
import unicodedata

import pandas as pd

# Where the decimal mark is a comma, a spreadsheet expects semicolons between the cells.
_COMMA_LANGUAGES = (
    "af|az|be|bg|bs|ca|cs|da|de|el|es|et|eu|fi|fr|gl|hr|hu|hy|id|is|it|ka|kk|lt|lv|mk|nb|nl|nn|no|"
    "pl|pt|ro|ru|sk|sl|sq|sr|sv|tr|uk|uz|vi"
)
_POINT_REGIONS = "ch|li|419|mx|us|pr|do|gt|hn|ni|pa|pe|sv"
_COMMA_LOCALE = re.compile(rf"({_COMMA_LANGUAGES})\b(?!-({_POINT_REGIONS})\b)", re.IGNORECASE)
_SIGNS = {"−": "-", "–": "-", "×": "x", "→": "->", "∞": "infinity"}


def as_csv(table: pd.DataFrame, locale: str | None = None) -> bytes:
    """`locale` is the browser's, such as "de-DE". No text in the file can pass for a formula."""
    separator, decimal = (";", ",") if _COMMA_LOCALE.match(locale or "") else (",", ".")
    plain = table.rename(columns=_cell).map(_cell)
    text = plain.to_csv(sep=separator, decimal=decimal, index=False, lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Spreadsheets differ in the encoding that they assume, and agree on ASCII.
    text = re.sub(r"[^ -~]", lambda found: _spelt(found[0]), cell)
    return f"'{text}" if re.match(r"\s*[=+\-@]", text) else text


def _spelt(sign: str) -> str:
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
        return greek[2].lower() if greek[1] == "SMALL" else f"{greek[2].title()} "
    return _SIGNS.get(sign) or unicodedata.normalize("NFKC", sign)
