"""On which clock a file's time stamp is, where it does not say."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pricing.errors import InvalidInput
from pricing.quotes import cells, dates
from pricing.quotes.sections import Section
from pricing.quotes.tables import cell_at

_TRADE_TIME = re.compile(r"(last )?trade (date )?time|last trade date")
_SLACK, _RECENT = datetime.timedelta(minutes=2), datetime.timedelta(hours=1)
# On the exchange's clock, a trade from then on is among the last of its day.
_LATE, _CLOSED = datetime.time(15, 40), datetime.time(17)


def is_utc(stamp: datetime.datetime, trade: datetime.datetime, zone: datetime.tzinfo) -> bool:
    """Whether a stamp without a zone is in UTC, to judge by the latest trade's local time.

    It is if it then follows the trade closely, or if no recent trade is to be expected.
    """
    local = dates.on_clock(stamp.replace(tzinfo=datetime.UTC), zone)
    if local == stamp or local < trade - _SLACK:
        return False
    if local - trade <= _RECENT:
        return True
    shut = trade.time() >= _LATE or stamp.time() >= _CLOSED
    return shut and local.date() == trade.date() and stamp > local


def latest_trade(
    sections: Sequence[Section], titles: Sequence[Sequence[str]], orders: frozenset[str]
) -> datetime.datetime | None:
    """The latest time of a trade that the file writes without a zone."""
    # Trade times are nearly always written year first, so that the latest sorts last.
    for text in sorted(set(_trade_times(sections, titles)), reverse=True)[:50]:
        if written := cells.written_date(text):
            time = dates.time_of_day(cells.date_text(text)[written.end :])
            with suppress(InvalidInput):
                if time and not time.tzinfo:
                    return datetime.datetime.combine(written.settled(orders), time)
    return None


def _trade_times(sections: Sequence[Section], titles: Sequence[Sequence[str]]) -> Iterator[str]:
    def is_trade_time(label: str) -> bool:
        return bool(_TRADE_TIME.fullmatch(" ".join(cells.words(label))))

    texts = [row[1] for row in titles if len(row) > 1 and is_trade_time(row[0])]
    for section in sections:
        for place, name in enumerate(section.layout.header):
            if is_trade_time(name):
                texts += [cell_at(row, place) for row in section.rows]
    return (text for text in texts if text[:1].isdigit())
