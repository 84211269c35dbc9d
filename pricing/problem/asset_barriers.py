"""The barriers of a `Rainbow`, asset by asset. Each asset's follow the rules of `monitoring.py`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, Rainbow
from pricing.markets import MultiMarket
from pricing.problem import monitoring


class KnockedRainbow(NamedTuple):
    """What a contract has become: the `plain` option if knocked in, else None and the `rebate`."""

    plain: Rainbow | None
    rebate: float
    note: str


def on_asset(option: Rainbow, asset: int) -> Option:
    """An option with this asset's barriers and no others, for the functions of `monitoring`."""
    own = [replace(each, asset=0) for each in option.barriers if each.asset == asset]
    return Option(kind="put", strike=1, maturity=option.maturity, exercise="european", barrier=own)


def monitored_assets(option: Rainbow) -> list[int]:
    return sorted({each.asset for each in option.barriers})


def lasting_levels(option: Rainbow, asset: int) -> tuple[float, float]:
    """The innermost levels that are monitored all the time; 0 and infinity where there is none."""
    whole_life = (None, (0.0, option.maturity))
    lasting = [each for each in option.barriers if each.dates is None and each.window in whole_life]
    own = [each for each in lasting if each.asset == asset]
    lower = max((each.lower or 0.0 for each in own), default=0.0)
    return lower, min((each.upper or np.inf for each in own), default=np.inf)


def knocked_today(option: Rainbow, market: MultiMarket) -> KnockedRainbow | None:
    """None unless a spot is at or past a level that is monitored today.

    If several are, the largest rebate is paid.
    """
    knocked = [
        (each.rebate, each.note.replace("The spot", f"The spot of asset {asset + 1}"))
        for asset in monitored_assets(option)
        if (each := monitoring.knocked_today(on_asset(option, asset), market.spots[asset]))
    ]
    if not knocked:
        return None
    plain = replace(option, barrier=None) if monitoring.knocks_in(option) else None
    return KnockedRainbow(plain, *max(knocked))


def is_exercised_at_barrier(option: Rainbow) -> bool:
    """Whether the holder can escape a knock-out by exercising in the moment before it."""
    return option.style == "american" and bool(option.barriers) and not monitoring.knocks_in(option)
