"""Numbers and spans of time as people write them. One with two readings is refused."""

import math
import re
from collections.abc import Iterable

from pricing.errors import InvalidInput
from pricing.quotes.text import quoted

UNITS_IN_YEARS = {
    **dict.fromkeys(("y", "yr", "yrs", "year", "years", "jahr", "jahre", "an", "ans"), 1),
    **dict.fromkeys(("q", "quarter", "quarters"), 4),
    **dict.fromkeys(("m", "mo", "mos", "mth", "mths", "month", "months"), 12),
    **dict.fromkeys(("monat", "monate", "mois"), 12),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 365 / 7),
    **dict.fromkeys(("d", "day", "days"), 365),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 365 * 24),
}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_MOST_CHARACTERS = 60
CURRENCY_CODES = "USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|HKD|SEK|NOK|DKK|BRL"
CURRENCY = re.compile(
    r"(?:\b(?:US|CA?|AU?|HK|R))?\$|[€£¥₹]|\bRs\b\.?"
    rf"|(?<![A-Z])(?:{CURRENCY_CODES})\b"
)
# Numbers whose decimal mark, the point here, cannot be taken for a mark between thousands.
_TELLING = r"[-+]?(0?\.\d+|[\d ']+\.(\d\d?|\d{4,})|\d{4,}\.\d+|\d+,[\d,]+[.,]\d+) ?[%a-zA-Z ]*"


class AmbiguousNumber(InvalidInput):
    """A comma that may mark decimals or thousands."""


def _grouped(digits: str, mark: str) -> bool:
    """Whether `mark` groups thousands, as in 1,154,331, or lakhs, as in 11,54,331."""
    groups = rf"\d{{0,2}}([{mark}]\d{{3}})+|\d?(,\d\d)+[{mark}]\d{{3}}(?<=,...)"
    return bool(re.fullmatch(rf"[+-]?[1-9]({groups})", digits))


def number(text: str, decimal_mark: str | None = None) -> float:
    """Read 0.2, 0,2, 4,127.83, 4 127,83, 1e-3 or 1/12. "1,250" needs `decimal_mark` to be read."""
    if len(text) > _MOST_CHARACTERS:
        raise InvalidInput(f"{quoted(text)} is too long to be a number.")
    if re.fullmatch(r"[^/]*\d\s*/\s*\d[^/]*", text):
        above, below = (number(part, decimal_mark) for part in text.split("/"))
        if below == 0 or not math.isfinite(above / below):
            raise InvalidInput(f"{quoted(text)} divides by zero.")
        return above / below
    plain = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", text.strip().replace("−", "-"))
    if "," in plain and "." in plain:
        decimal = "," if plain.rindex(",") > plain.rindex(".") else "."
        whole, _, fraction = plain.rpartition(decimal)
        if _grouped(whole, ",.".replace(decimal, "")):
            plain = f"{re.sub('[,.]', '', whole)}.{fraction}"
    elif _grouped(plain, ","):
        if plain.count(",") == 1 and decimal_mark is None:
            raise AmbiguousNumber(
                f"{quoted(text)} can be read two ways. "
                f"Type {plain.replace(',', '')} or {plain.replace(',', '.')}."
            )
        plain = plain.replace(",", "." if decimal_mark == "," else "")
    elif _grouped(plain, ".") and (decimal_mark == "," or plain.count(".") > 1):
        plain = plain.replace(".", "")
    else:
        plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain):
        raise InvalidInput(f"{quoted(text)} is not a number. Type one such as 0.25 or 120.")
    if not math.isfinite(value := float(plain)):
        raise InvalidInput(f"{quoted(text)} is too large.")
    return value


def count(text: str) -> float:
    """A number in which a comma or a dot before three digits can only group thousands."""
    return number(text, "," if _grouped(text.strip(), ".") else ".")


def proportion(text: str, decimal_mark: str | None = None) -> float:
    """A decimal, or a percentage: 0.2 and 20% are the same."""
    text = text.strip()
    if text.endswith("%"):
        return hundredth(number(text[:-1], decimal_mark))
    return number(text, decimal_mark)


def hundredth(value: float) -> float:
    """Through the decimal digits, so that 7% is the very float that 0.07 is."""
    return float(f"{value / 100:.15g}")


def years(text: str, decimal_mark: str | None = None) -> float:
    """Years, or a number with a unit such as "3 days" or "6m". A year has 365 days."""
    amount, unit = text.strip(), "years"
    if found := re.fullmatch(
        r"(.*\d\.?)(?:-|\s*)([a-z]+)", amount[: _MOST_CHARACTERS + 1], re.IGNORECASE
    ):
        amount, unit = found[1], found[2].lower()
    if unit not in UNITS_IN_YEARS:
        raise InvalidInput(
            f"{quoted(text)} has no known unit. Type years, such as 0.5, or 6 months, or 3 days."
        )
    return number(amount, decimal_mark) / UNITS_IN_YEARS[unit]


def money(text: str, decimal_mark: str | None = None) -> float:
    """A number, with or without its currency."""
    return number(CURRENCY.sub("", text), decimal_mark)


def common_decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a table's unmistakable numbers agree on."""
    telling, swap, marks = re.compile(_TELLING), str.maketrans(",.", ".,"), set()
    for cell in cells:
        bare = CURRENCY.sub("", cell).strip()
        for mark, written in ((".", bare), (",", bare.translate(swap))):
            # Two marks of one kind are a date's, unless they group thousands.
            if telling.fullmatch(written) and (written.count(".") or _grouped(written, ",")):
                marks.add(mark)
    return marks.pop() if len(marks) == 1 else None
