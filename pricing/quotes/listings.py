"""What is known about listed contracts: their style, and when and on which clock they settle.

A root that is not in the table is taken for a US share or fund.
"""

import datetime
import re
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pricing.quotes.dates import EXPIRY_TIME, NEW_YORK
from pricing.quotes.text import cleaned
from pricing.quotes.trading_days import last_trading_day_before

# The roots, their underlying, the style, the exchange's clock, and the time on it at which they
# settle. Where there are two times, the first is that of the monthly expiry.
_TABLE = """
SPX GSPC INX  | SPX    | european | America/New_York | 09:30 16:00
SPXW SPXQ SPXPM | SPX  | european | America/New_York | 16:00
NDX           | NDX    | european | America/New_York | 09:30 16:00
NDXP          | NDX    | european | America/New_York | 16:00
RUT           | RUT    | european | America/New_York | 09:30 16:00
RUTW RUTQ     | RUT    | european | America/New_York | 16:00
DJX           | DJX    | european | America/New_York | 09:30 16:00
DJXW          | DJX    | european | America/New_York | 16:00
VIX VIXW      | VIX    | european | America/New_York | 09:30
XSP           | XSP    | european | America/New_York | 16:00
XND           | XND    | european | America/New_York | 16:00
MRUT          | MRUT   | european | America/New_York | 16:00
XEO           | XEO    | european | America/New_York | 16:00
OEX           | OEX    | american | America/New_York | 16:00
DAX ODAX GDAXI | DAX   | european | Europe/Berlin    | 13:00
SX5E OESX ESTX50 STOXX50E | SX5E | european | Europe/Berlin | 12:00
NIFTY NIFTY50 NSEI | NIFTY | european | Asia/Kolkata | 15:30
BANKNIFTY     | BANKNIFTY  | european | Asia/Kolkata | 15:30
FINNIFTY      | FINNIFTY   | european | Asia/Kolkata | 15:30
MIDCPNIFTY    | MIDCPNIFTY | european | Asia/Kolkata | 15:30
SENSEX        | SENSEX     | european | Asia/Kolkata | 15:30
BTC           | BTC    | european | UTC | 08:00 | coin
ETH           | ETH    | european | UTC | 08:00 | coin
SOL           | SOL    | european | UTC | 08:00 | coin
XRP           | XRP    | european | UTC | 08:00 | coin
BNB           | BNB    | european | UTC | 08:00 | coin
DOGE          | DOGE   | european | UTC | 08:00 | coin
"""
_STATED_TIMES = {"morning": datetime.time(9, 30), "close": EXPIRY_TIME}
_SETTLEMENTS = {
    **dict.fromkeys(("am", "a", "morning", "open", "opening", "1", "true"), "morning"),
    **dict.fromkeys(("pm", "p", "afternoon", "close", "closing", "0", "false"), "close"),
}
_FRIDAY = 4
# Monthly contracts listed before February 2015 carried a Saturday; the last ran out in that year.
_LAST_SATURDAY = datetime.date(2015, 12, 19)


class Listing(NamedTuple):
    """The terms of the contracts of one root.

    Attributes
    ----------
    underlying : str
    exercise : {"american", "european"}
    zone : tzinfo
        The exchange's clock.
    monthly_time, other_time : time
        When the monthly expiries settle, and when the others do.
    coin : bool
        Whether the underlying is a coin, which trades at all hours.
    in_coin : bool
        Whether the file's prices were in that coin, and were converted at each expiry's forward.
    adjusted : bool
        Whether a contract delivers something other than 100 shares.
    """

    underlying: str = ""
    exercise: str = "american"
    zone: datetime.tzinfo = NEW_YORK
    monthly_time: datetime.time = EXPIRY_TIME
    other_time: datetime.time = EXPIRY_TIME
    coin: bool = False
    in_coin: bool = False
    adjusted: bool = False

    def settlement(self, expiry: datetime.date, stated: str = "") -> datetime.datetime:
        """When the value of a contract with this expiry is fixed, on the exchange's clock.

        `stated` is "morning" or "close" where the file says so, which prevails over the root.
        """
        saturday = _after_third_friday(expiry.year, expiry.month)
        monthly = monthly_expiry(expiry.year, expiry.month)
        if expiry == saturday <= _LAST_SATURDAY:
            expiry = monthly
        is_monthly = monthly <= expiry < saturday
        time = self.monthly_time if is_monthly else self.other_time
        if stated in _STATED_TIMES and (stated == "morning") != (time.hour < 12):
            time = _STATED_TIMES[stated]
        return datetime.datetime.combine(expiry, time)


def _after_third_friday(year: int, month: int) -> datetime.date:
    return datetime.date(year, month, 16 + (_FRIDAY - datetime.date(year, month, 1).weekday()) % 7)


def monthly_expiry(year: int, month: int) -> datetime.date:
    """The month's third Friday, or the trading day before it if that is a holiday."""
    return last_trading_day_before(_after_third_friday(year, month))


def _listings() -> dict[str, Listing]:
    found: dict[str, Listing] = {}
    for line in _TABLE.strip().splitlines():
        roots, underlying, exercise, zone, times, *marks = map(str.strip, line.split("|"))
        clocks = [datetime.time.fromisoformat(each) for each in times.split()]
        listing = Listing(
            underlying, exercise, ZoneInfo(zone), clocks[0], clocks[-1], "coin" in marks
        )
        found |= dict.fromkeys(roots.split(), listing)
    return found


LISTINGS = _listings()


def plain_root(written: str) -> str:
    """A root without a vendor's marks: `^SPX`, `$SPX.X`, `I:SPX` and `SPX Index` are all SPX."""
    text = re.sub(r"^[IO]:|\.X$| INDEX$", "", cleaned(written).upper())
    root = re.sub(r"[\W_]", "", text)
    coin = re.sub(r"USD[CT]?$", "", root)
    return coin if coin in LISTINGS and LISTINGS[coin].coin else root


def settlement_of(text: str) -> str:
    """ "morning" or "close" for a cell such as `AM`, `P.M. settled` or a flag for AM; else ""."""
    return _SETTLEMENTS.get(re.sub(r"settle\w*|[\W_]", "", text.casefold()), "")


def listing_of(root: str | None, *, in_the_us: bool = False) -> Listing:
    """The table's line for a root, or else that of a US share.

    `in_the_us` says that the root is from an OCC symbol. BTC and DAX are then funds.
    """
    root = plain_root(root or "")
    known = LISTINGS.get(root)
    if known and (known.zone == NEW_YORK or not in_the_us):
        return known
    if re.fullmatch(r"[A-Z]+\d", root):
        return listing_of(root[:-1], in_the_us=True)._replace(adjusted=True)
    return Listing(root)
