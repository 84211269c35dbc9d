"""A chain's quotes as the texts of the link: the contract, its market, and legs.

Each quote takes its own σ and its expiry's yield, so that it is worth the middle of its quote.
"""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from pages.inputs import dividends, futures, position, terms
from pages.inputs.position import LEGS, Row
from pages.state import days, link
from pages.state.schedules import rows_text
from pages.tabs.chain.analysis import Analysis, Assumptions
from pricing import Dividend, Market
from pricing.markets import GeneralMarket
from pricing.studies.chains.one_spot import common_spot, in_market

# What belongs to the contract alone. The other texts are those of the market and of the legs.
OF_THE_CONTRACT = {
    each.key
    for each in (
        *(terms.KIND, terms.EXERCISE, terms.STRIKE, terms.MATURITY),
        *(terms.VOLATILITY, terms.YIELD, terms.YIELD_PAID),
    )
}


def written(
    analysis: Analysis, label: int, legs: Sequence[Row], quoted: Mapping[int, int]
) -> dict[str, str]:
    """The texts for this row as the contract. `quoted` has a label for the place of some legs."""
    table, assumed = analysis.table, analysis.assumed
    # The legs settle the spot, so that a look at another quote leaves the position as it is.
    spot = common_spot(table.loc[list(quoted.values()) or [label]])
    market: GeneralMarket = Market(
        spot=float(f"{spot:.10g}"),
        rate=assumed.rate,
        volatility=0,
        dividends=assumed.dividends,
        dividend_model=assumed.dividend_model,
        underlying=assumed.underlying,
    )
    own = _renewed(Row(), table.loc[label], market, assumed)
    # Beside cash dividends a typed yield is the cost of borrowing, and so is a negative one.
    is_cash = (assumed.dividend_yield or 0) > 0 and not assumed.dividends
    texts = {
        terms.KIND.key: own.kind,
        terms.EXERCISE.key: own.style,
        terms.SPOT.key: f"{market.spot:.10g}",
        terms.STRIKE.key: own.strike,
        terms.MATURITY.key: own.expiry,
        terms.VOLATILITY.key: own.volatility or link.text_of(terms.VOLATILITY),
        terms.RATE.key: link.text_of(terms.RATE),
        terms.YIELD.key: own.dividend_yield or "0",
        terms.YIELD_PAID.key: "yes" if is_cash else "no",
        link.TODAY.key: days.start_text(assumed.date),
    }
    if assumed.underlying == "futures":
        texts[futures.UNDERLYING.key] = "futures"
    if legs:
        texts[LEGS.key] = position.rows_text(
            _leg(leg, table.loc[quoted[place]], market, assumed) if place in quoted else leg
            for place, leg in enumerate(legs)
        )
    held = position.legs_of(texts).position if legs else None
    last = max([table.loc[label, "maturity"], *(held.expiries if held else ())])
    if due := [each for each in assumed.dividends if each.time <= last]:
        texts[dividends.DIVIDENDS.key] = _schedule(due, assumed)
        texts[dividends.MODEL.key] = assumed.dividend_model
    return texts


def _leg(leg: Row, row: pd.Series, market: GeneralMarket, assumed: Assumptions) -> Row:
    """A leg has a yield of its own only beside a σ of its own."""
    leg = _renewed(leg, row, market, assumed)
    return leg if leg.volatility else leg._replace(dividend_yield="")


def _renewed(leg: Row, row: pd.Series, market: GeneralMarket, assumed: Assumptions) -> Row:
    volatility, dividend_yield = in_market(row, market, assumed.exercise)
    with days.counting_from(days.start_text(assumed.date)):
        expiry = days.written(days.dated(row["maturity"])) if row["maturity"] else "0"
    return leg._replace(
        kind=row["kind"],
        strike=f"{row['strike']:.12g}",
        expiry=expiry,
        style=assumed.exercise,
        volatility=f"{volatility:.6g}" if pd.notna(volatility) else "",
        dividend_yield=f"{dividend_yield:.6g}" if assumed.underlying == "spot" else "",
    )


def _schedule(due: Sequence[Dividend], assumed: Assumptions) -> str:
    with days.counting_from(days.start_text(assumed.date)):
        return rows_text((_ex_date(each.time), each.cash, each.fraction or None) for each in due)


def _ex_date(time: float) -> float:
    """A date, unless the dividend was given in years and falls between two."""
    day = days.on(days.nearest_day(time))
    return day if math.isclose(days.at_opening(day), time) else time
