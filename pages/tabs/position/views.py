"""The tabs: profit against the spot, the heat map, the Greeks, and a European calculator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pages.compute import cache, effort
from pages.inputs.scenario import day_in_words
from pages.parts import advice, greeks, pinning
from pages.parts.scenario import money, outcome_of
from pages.state import days
from pages.tabs.position.headline import leg_in_words, open_ex_dates
from pages.tabs.position.holding import Holding, Summary, holding_of, summary_of
from pages.ui import display, snippet
from pages.ui.formatting import level, plus_minus, to_error
from pricing import Boundary, NotApplicable
from pricing.charts import position as charts
from pricing.charts.chart import Chart
from pricing.numerics.arrays import Floats
from pricing.studies.accuracy.cost import BOUNDARY_PRICES
from pricing.studies.early_exercise import exercise
from pricing.studies.holdings import assignment, profit
from pricing.studies.holdings.scenario import Amount, price_seconds

_HEIGHT = display.FULL_HEIGHT - 32  # the position in words stands above it
_GREEKS = ("delta", "gamma", "theta", "vega", "rho")
_MOST_EX_DATES = 6
_SPOTS_LINES = """
    evens = [each.value for each in ending.break_evens]
    spots = profit.curve_spots(position, market, scenario, ending.time, evens)
    """


def _draw(name: str, build: Callable[[Holding], Chart | None], holding: Holding) -> bool:
    def named(shown: Holding) -> Chart | None:
        chart = build(shown)
        return chart and chart.about(shown.market)

    return pinning.chart(name, named, holding, _HEIGHT, contract_of=holding_of)


def _spots(holding: Holding, summary: Summary) -> Floats:
    evens = [each.value for each in summary.ending.break_evens]
    return profit.curve_spots(*holding[:3], summary.ending.time, evens)


def _curves_seconds(holding: Holding, count: int) -> float:
    return count * profit.values_seconds(holding.position, holding.market, 1, profit.CURVE_SPOTS)


def against_spot(holding: Holding) -> None:
    def build(shown: Holding) -> Chart | None:
        if (summary := summary_of(shown)) is None:
            return None
        task = partial(profit.curves, *shown[:3], summary.ending.time, _spots(shown, summary))
        curves = effort.one("curves", shown, task, "Draw the curves", _curves_seconds(shown, 3))
        marked = shown.spot, summary.profit.value
        return curves and charts.against_spot(curves, summary.ending, shown.scenario, marked)

    snippet.add(_SPOTS_LINES)
    snippet.add(
        """
        from pricing.charts.position import against_spot
        curves = profit.curves(position, market, scenario, ending.time, spots)
        chart = against_spot(curves, ending, scenario, (scenario.spot_from(market), gain.value))
        """
    )
    _draw("profit", build, holding)


def _mapped(holding: Holding) -> tuple[profit.Map, dict[int, Boundary]] | None:
    held, market, scenario = holding[:3]
    tasks: list[Callable[[], Any]] = [
        partial(profit.profit_map, held, market, scenario, holding.last_expiry),
        partial(assignment.boundaries, held, market, scenario.volatility_change),
    ]
    seconds = profit.values_seconds(held, market, profit.MAP_DATES, profit.MAP_SPOTS)
    seconds += BOUNDARY_PRICES * price_seconds(held, market)
    found = effort.gathered("map", holding, tasks, "Draw the heat map", seconds)
    return (found[0], found[1]) if found else None


def heat_map(holding: Holding, summary: Summary) -> None:
    in_days = not days.in_use()

    def build(shown: Holding) -> Chart | None:
        if (found := _mapped(shown)) is None:
            return None
        marked = shown.scenario.years, shown.spot
        return charts.heat_map(found[0], shown.position, found[1], marked, in_days)

    snippet.add(
        f"""
        from pricing.charts.position import heat_map
        found = profit.profit_map(position, market, scenario, last_expiry)
        edges = assignment.boundaries(position, market, scenario.volatility_change)
        marked = scenario.years, scenario.spot_from(market)
        chart = heat_map(found, position, edges, marked, in_days={in_days})
        """,
        last_expiry=holding.last_expiry,
    )
    if _draw("profit-map", build, holding) and (found := _mapped(holding)) and found[1]:
        rows = [_exercise_row(holding, summary, *each) for each in found[1].items()]
        display.table(("Leg", "Is exercised early", "Before an ex-date"), rows)


def _exercise_row(holding: Holding, summary: Summary, index: int, boundary: Boundary) -> list[str]:
    leg = holding.position.legs[index]
    assert leg.option is not None
    region = exercise.first_chance(leg.option, holding.market, boundary)
    ex_dates = exercise.before_ex_dates(leg.option, holding.market, boundary)
    first = "never"
    if region and advice.is_for_dividend(region, ex_dates):
        first = "first for a dividend"
    elif region and region.time < leg.option.maturity:
        where = advice.where(leg.option, region)
        first = f"{'first ' * bool(region.time)}{day_in_words(region.time)}, {where}"
    dates = [each for each in open_ex_dates(summary) if each.leg == index]
    listed = [f"{advice.last_day(each.time)} above {level(each.above)}" for each in dates]
    before = "; ".join(listed[:_MOST_EX_DATES]) + "; …" * (len(listed) > _MOST_EX_DATES)
    return [f"{holding.numbers[index]}: {charts.name_of(leg)}", first, before or "no"]


def net_greeks(holding: Holding) -> None:
    held, market, _, _, numbers = holding
    if outcome_of(*holding[:3]) is None:
        return
    values, errors = cache.leg_greeks(held, market)
    convert = greeks.chosen_units().convert

    def cells(row: Floats, doubts: Floats) -> list[str]:
        return [
            to_error(convert(name, value), convert(name, max(error, 1e-10)), 4)
            for name, value, error in zip(_GREEKS, row, doubts, strict=True)
        ]

    def price_of(index: int) -> str:
        leg = held.legs[index]
        if leg.option is None:
            return level(market.spot)
        found = cache.price(leg.option, leg.market_in(market))
        return money(Amount(found.value, found.error or 0))

    net, doubts = values.sum(axis=0), errors.sum(axis=0)
    rows = [
        ["**Net**", "", *(f"**{each}**" for each in cells(net, doubts))],
        [
            "Its error",
            "",
            *(plus_minus(convert(*each)) for each in zip(_GREEKS, doubts, strict=True)),
        ],
    ] + [
        [f"{numbers[i]}: {leg_in_words(holding, leg)}", price_of(i), *cells(values[i], errors[i])]
        for i, leg in enumerate(held.legs)
    ]
    display.table(("Leg", "Price", *map(str.title, _GREEKS)), rows)
    with st.container(horizontal=True, vertical_alignment="center"):
        greeks.units_switch()
    snippet.add(
        """
        from pricing.charts.position import parts
        from pricing.studies.holdings.scenario import outcome
        print(greeks(position, market))
        chart = parts(outcome(position, market, scenario))
        """
    )

    def build(shown: Holding) -> Chart | None:
        found = outcome_of(*shown[:3])
        return found and charts.parts(found)

    pinning.chart("scenario", build, holding, _HEIGHT - 100, contract_of=holding_of)


def european(holding: Holding) -> None:
    def build(shown: Holding) -> Chart | None:
        if not profit.has_early_exercise(shown.position):
            raise NotApplicable("No leg can be exercised early, so a European calculator is right.")
        if (summary := summary_of(shown)) is None:
            return None
        spots = _spots(shown, summary)

        def task() -> tuple[tuple[Floats, Floats], Amount]:
            return profit.european_excesses(*shown[:3], spots), profit.european_excess(*shown[:3])

        found = effort.one("european", shown, task, "Draw the curves", _curves_seconds(shown, 4))
        if found is None:
            return None
        return charts.european_excess(spots, found[0], shown.scenario, (shown.spot, found[1].value))

    if _draw("european-calculator", build, holding):
        snippet.add(_SPOTS_LINES)
        snippet.add(
            """
            from pricing.charts.position import european_excess
            excesses = profit.european_excesses(position, market, scenario, spots)
            excess = profit.european_excess(position, market, scenario)
            marked = scenario.spot_from(market), excess.value
            chart = european_excess(spots, excesses, scenario, marked)
            """
        )
