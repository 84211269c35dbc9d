"""The price that each of a chain's quotes stands for."""

import numpy as np
import pandas as pd

from pricing.errors import InvalidInput
from pricing.quotes.text import counted

_NAMES = ["expiry", "kind", "strike", "bid", "ask", "last"]
# At night a few orders stay in the book. Of the contracts with a last price, at most these shares
# then have both a bid and an ask, and either.
_MOST_TWO_SIDED, _MOST_ONE_SIDED = 0.05, 0.5


def with_quotes(quotes: pd.DataFrame) -> pd.DataFrame:
    """The rows with `quote`, the price to imply from, or else the `flaw` that leaves none.

    A last trade may be days old, so it stands in only where the chain has next to no bids and
    asks. `from_last` marks those rows.
    """
    if lacking := [name for name in _NAMES[:3] if name not in quotes]:
        raise InvalidInput(f"The chain's quotes have no column {lacking[0]!r}.")
    table = quotes.reindex(columns=_NAMES).reset_index(drop=True)
    table = table.astype(dict.fromkeys(_NAMES[2:], float))
    has_bid, has_ask, traded = (table[name] > 0 for name in _NAMES[3:])
    flaws = [~has_bid & ~has_ask, has_bid != has_ask, table["bid"] > table["ask"]]
    flaw = np.select(flaws, ["missing", "one-sided", "crossed"], "")
    two_sided, sided = (has_bid & has_ask).sum(), (has_bid | has_ask).sum()
    closed = (
        two_sided <= max(_MOST_TWO_SIDED * traded.sum(), 1)
        and sided <= _MOST_ONE_SIDED * traded.sum()
    )
    from_last = closed & traded & (flaw != "")
    middle = ((table["bid"] + table["ask"]) / 2).where(flaw == "")
    return table.assign(
        quote=middle.mask(from_last, table["last"]),
        flaw=np.where(from_last, "", flaw),
        from_last=from_last,
    )


def last_price_notes(quotes: pd.DataFrame) -> list[str]:
    """A note, if last prices stand in."""
    table = with_quotes(quotes)
    if not table["from_last"].any():
        return []
    few = "next to no" if (table[["bid", "ask"]] > 0).any(axis=None) else "no"
    return [
        f"The chain has {few} bids and asks, so last prices stand in for "
        f"{counted(table['from_last'].sum(), 'quote')}. A last trade may be days old."
    ]
