"""Option symbols, which spell out a contract: `AAPL  250117C00150000`, and brokers' forms of it."""

import datetime
import re
from typing import NamedTuple

from pricing.quotes.dates import MONTH_FIRST, ORDERS, find_dates
from pricing.quotes.text import cleaned

_ROOT = r"(?:O:|[-.+/^$_ ]*)(?P<root>[A-Z][A-Z./]{0,5}\d?)"
_OCC = re.compile(_ROOT + r"[ -]*(?P<date>\d{6})(?P<kind>[CP])(?P<strike>\d{8}|\d{1,5}(\.\d+)?)")
_MONTH_FIRST = re.compile(_ROOT + r"_(?P<date>\d{6})(?P<kind>[CP])(?P<strike>\d+(\.\d+)?)")
# Cboe's older files: year, day, then a letter for the month, A to L for calls and M to X for puts.
_CBOE = re.compile(r".*\(([A-Z]+\d?)(\d\d)(\d\d)([A-X])([\d.]+)(-\w+)?\)")
# Bloomberg's tickers: the root, perhaps an exchange, the expiry month first, and a market sector.
_BLOOMBERG = re.compile(
    r"(?P<root>[A-Z\d][A-Z\d./]{0,9})(?: [A-Z]{2})? (?P<month>\d\d?)/(?P<day>\d\d?)/(?:20)?"
    r"(?P<year>\d\d) (?P<kind>[CP]) ?(?P<strike>\d*\.?\d+)(?: (?:EQUITY|INDEX|COMDTY|CURNCY))?"
)
# Coin exchanges, with the date year first: BTC-270326-60000-C or BTC-USD-270326-60000-C.
_COIN = re.compile(
    r"(?P<root>[A-Z]{2,6})(?:[-_]USD[A-Z_]*)?-(?P<date>\d{6})-(?P<strike>[\d.]+)-(?P<kind>[CP])"
)
_KIND_AND_STRIKE = re.compile(
    r"[\W_]*(?:(\d+(?:\.\d+)?)[\W_]*(CALL|PUT|CE?|PE?)|(CALL|PUT|CE?|PE?)[\W_]*(\d+(?:\.\d+)?))"
    r"(?: \(.*\)|-USD[CT])?"
)
_KINDS = {
    **dict.fromkeys(("c", "call", "calls", "ce", "call option", "kauf", "认购"), "call"),
    **dict.fromkeys(("p", "put", "puts", "pe", "put option", "verkauf", "认沽"), "put"),
}


class Symbol(NamedTuple):
    root: str
    expiry: datetime.date
    kind: str
    strike: float
    # Whether it is in one of the codes that only US exchanges and brokers use.
    coded: bool = False


def kind_of(text: str) -> str | None:
    """ "call" or "put", for any of the usual words and letters."""
    return _KINDS.get(cleaned(text).casefold().strip("'."))


def read_symbol(text: str) -> Symbol | None:
    if not 8 <= len(text) <= 80:
        return None
    text = cleaned(text).upper()
    try:
        return _coded(text) or _bloomberg(text) or _spelled(text)
    except ValueError:  # no such date
        return None


def _coded(text: str) -> Symbol | None:
    if found := _OCC.fullmatch(text) or _MONTH_FIRST.fullmatch(text) or _COIN.fullmatch(text):
        digits = found["date"]
        if found.re is _MONTH_FIRST:
            digits = digits[4:] + digits[:4]
        expiry = datetime.date(2000 + int(digits[:2]), int(digits[2:4]), int(digits[4:]))
        strike = found["strike"]
        scale = 1000 if len(strike) == 8 and "." not in strike else 1
        kind = _KINDS[found["kind"].lower()]
        return Symbol(
            found["root"], expiry, kind, float(strike) / scale, coded=found.re is not _COIN
        )
    if found := _CBOE.fullmatch(text):
        is_put, month = divmod(ord(found[4]) - ord("A"), 12)
        expiry = datetime.date(2000 + int(found[2]), month + 1, int(found[3]))
        return Symbol(found[1], expiry, "put" if is_put else "call", float(found[5]), coded=True)
    return None


def _bloomberg(text: str) -> Symbol | None:
    """Such as `XYZ US 3/19/27 P95 Equity`."""
    if not (found := _BLOOMBERG.fullmatch(text)):
        return None
    expiry = datetime.date(2000 + int(found["year"]), int(found["month"]), int(found["day"]))
    return Symbol(found["root"], expiry, _KINDS[found["kind"].lower()], float(found["strike"]))


def _spelled(text: str) -> Symbol | None:
    """Such as `XYZ 01/17/2025 150.00 C`, `XYZ|20250117|150.00C` or `XYZ Jan 17 2025 $150 Call`."""
    root = re.match(r"([$^./]?[A-Z][A-Z\d./&]{0,11}(?:[-_]USD[CT]?)?)[ |_-]", text)
    rest = text[root.end() :] if root else ""
    written = next(iter(find_dates(rest)), None)
    terms = written and _KIND_AND_STRIKE.fullmatch(rest[: written.start] + rest[written.end :])
    if not (root and written and terms):
        return None
    # Only American brokers put numbers alone in a symbol's date.
    expiry = written.settled(frozenset({MONTH_FIRST}) if written.ambiguous else ORDERS)
    kind, strike = terms[2] or terms[3], terms[1] or terms[4]
    return Symbol(root[1], expiry, _KINDS[kind.lower()], float(strike))
