"""A position's profit over spots and dates, and the parts of a scenario's change in value."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pricing.charts.chart import MARGINS, SPOT, TIME, Chart, Trace
from pricing.charts.style import BLUE, GREEN, GREY, INK, RED
from pricing.numerics.arrays import Floats
from pricing.positions import Leg, Position
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.results import Boundary
from pricing.studies.holdings.outlook import Outlook
from pricing.studies.holdings.profit import Curves, Map
from pricing.studies.holdings.scenario import Amount, Outcome, Scenario

PROFIT = "Profit (currency)"
DAYS = "Time from today (days)"
# The map is light in both themes, so these stay as they are; they also show on a dark legend.
_LOSS, _NOTHING, _GAIN = "#E8935A", "#F4F4F4", "#5FA8D8"
_ON_THE_MAP = ("#7B3FC4", "#00795A", "#C02F74", "#8A6A00")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_ARROWS = 9
_TWO_LEGEND_ROWS = 64
_HOVER: Trace = {"hovertemplate": "%{x:.5~g}, %{y:.4~g}"}


def _in_days(days: float) -> str:
    return f"In {days:,.4g} day{'' if days == 1 else 's'}" if days < 1e3 else f"In {days:,.0f} days"


def name_of(leg: Leg) -> str:
    """A leg in a trader's words, such as "short 105 call".

    Parameters
    ----------
    leg : Leg

    Returns
    -------
    str
    """
    what = f"{leg.option.strike:.6g} {leg.option.kind}" if leg.option else "shares"
    return f"{'short' if leg.quantity < 0 else 'long'} {what}"


def against_spot(
    curves: Curves, ending: Outlook, scenario: Scenario, marked: tuple[float, float]
) -> Chart:
    """The profit against the spot: today, on the scenario's day and at the first expiry.

    Parameters
    ----------
    curves : Curves
        From `profit.curves`.
    ending : Outlook
        Gives the first expiry and its break-evens.
    scenario : Scenario
    marked : tuple[float, float]
        The scenario's spot and profit.

    Returns
    -------
    Chart
    """
    spots = curves.spots
    chart = Chart(
        SPOT,
        PROFIT,
        "As time passes, today's curve bends towards the one at expiry; rings are break-evens.",
        x_axis={"range": [spots[0], spots[-1]]},
        y_axis={"zeroline": True, "zerolinecolor": GREY, "zerolinewidth": 1.5},
    )
    chart.line("Today", spots, curves.today, GREEN, "dot", **_HOVER)
    chart.main = chart.line(_in_days(scenario.days), spots, curves.on_the_day, BLUE, **_HOVER)
    label = f"At the first expiry, {_in_days(ending.time * DAYS_IN_YEAR).lower()}"
    chart.line(label, spots, curves.at_expiry, INK, width=3, **_HOVER)
    if evens := [each.value for each in ending.break_evens if spots[0] <= each.value <= spots[-1]]:
        rings = chart.points("Break-even", evens, np.zeros(len(evens)), RED, "circle-open", 12)
        rings["marker"]["line"], rings["showlegend"] = {"width": 2.5}, False
    rising = np.interp(marked[0], spots, np.gradient(curves.on_the_day)) >= 0
    chart.mark("Scenario", *marked, "bottom right" if rising else "top right")
    return chart


def heat_map(
    found: Map,
    position: Position,
    boundaries: Mapping[int, Boundary],
    marked: tuple[float, float],
    in_days: bool = True,
) -> Chart:
    """The profit over dates and spots, with the edge of each leg's exercise region.

    Parameters
    ----------
    found : Map
        From `profit.profit_map`.
    position : Position
    boundaries : Mapping[int, Boundary]
        From `assignment.boundaries`.
    marked : tuple[float, float]
        The scenario's time, in years, and its spot.
    in_days : bool
        Whether the axis counts days, or years.

    Returns
    -------
    Chart
    """
    unit, ends = DAYS_IN_YEAR if in_days else 1, (found.spots[0], found.spots[-1])
    end = unit * found.times[-1]
    chart = Chart(
        DAYS if in_days else TIME,
        SPOT,
        "Blue is a gain and orange a loss; the ring is the scenario.",
        x_axis={"range": [-0.01 * end, 1.01 * end], "showgrid": False},
        y_axis={"range": list(ends), "showgrid": False},
        layout={"showlegend": True, "margin": MARGINS | {"r": 96}},
    )
    low, high = min(np.nanmin(found.profits), 0.0), max(np.nanmax(found.profits), 0.0)
    least = 0.02 * (high - low) or 1.0
    low, high = min(low, -least), max(high, least)
    field = chart.field_of(
        PROFIT,
        unit * found.times,
        found.spots,
        found.profits.T.round(5 - math.floor(math.log10(high - low))),
        zsmooth="fast",
        colorscale=[(0, _LOSS), (low / (low - high), _NOTHING), (1, _GAIN)],
        zmin=low,
        zmax=high,
        hovertemplate="%{x:.4~g}, %{y:.5~g}: %{z:.3~r}<extra></extra>",
    )
    chart.main = field | {"contours": {"showlabels": True}}  # dark lines, as this map is light
    drawn, arrows = 0, []
    for index, boundary in boundaries.items():
        leg = position.legs[index]
        lap, colour = divmod(drawn, len(_ON_THE_MAP))
        if edge := _exercise_edge(leg, boundary, ends):
            name = f"{name_of(leg).capitalize()} {'assigned' if leg.quantity < 0 else 'exercised'}"
            look = _ON_THE_MAP[colour], _DASHES[lap]
            chart.line(name, unit * edge.times, edge.spots, *look, 3, **_HOVER)
            arrows += [(*each, look[0]) for each in edge.arrows]
            drawn += 1
    if arrows:  # in one trace: markers on the lines would cost the browser one for every point
        times, spots, symbols, colours = map(list, zip(*arrows, strict=True))
        marker = {"symbol": symbols, "color": colours, "size": 12}
        chart.decoration(unit * np.array(times), spots, mode="markers", marker=marker)
        chart.caption += " Beyond a line, on its arrows' side, that leg is exercised or assigned."
    if drawn > 2:
        chart.layout["margin"]["t"] = _TWO_LEGEND_ROWS
    chart.ring(unit * marked[0], marked[1])
    return chart


class _Edge(NamedTuple):
    """A line with gaps, and the time, the spot and the symbol of each of its arrows."""

    times: Floats
    spots: Floats
    arrows: list[tuple[float, float, str]]


def _exercise_edge(leg: Leg, boundary: Boundary, ends: tuple[float, float]) -> _Edge | None:
    """Where a leg is exercised early; None if that is nowhere between these prices."""
    assert leg.option is not None
    times = boundary.times
    lower, upper = np.maximum(boundary.lower, ends[0]), np.minimum(boundary.upper, ends[1])
    shown = (lower < upper) & (times < leg.option.maturity)
    if not shown.any():
        return None
    # A region that exists only for a moment, as on an ex-date, is an upright line.
    exists = np.r_[False, ~np.isnan(boundary.lower), False]
    alone = exists[1:-1] & (~(exists[:-2] | exists[2:]) | (leg.option.style == "bermudan"))
    marked = np.zeros_like(shown)
    marked[np.searchsorted(times, np.linspace(0, times[-1], _ARROWS + 2)[1:-1])] = True
    if not (marked & shown).any():
        marked[np.flatnonzero(shown)[0]] = True
    moments = np.flatnonzero(alone & shown)
    marked[moments[:: len(moments) // (2 * _ARROWS) + 1]] = True
    pieces = [[(times[i], lower[i]), (times[i], upper[i]), (np.nan, np.nan)] for i in moments]
    arrows = []
    for edge, symbol in ((boundary.lower, "triangle-up"), (boundary.upper, "triangle-down")):
        line = np.where(alone | (edge == 0) | np.isinf(edge), np.nan, edge)
        if not np.isnan(line).all():
            pieces.append([*zip(times, line, strict=True), (np.nan, np.nan)])
        within = marked & (lower <= upper) & (ends[0] <= edge) & (edge <= ends[1])
        arrows += [(times[i], edge[i], symbol) for i in np.flatnonzero(within)]
    points = np.concatenate([np.full((1, 2), np.nan), *pieces])
    return _Edge(points[:, 0], points[:, 1], arrows)


def european_excess(
    spots: Floats, excesses: tuple[Floats, Floats], scenario: Scenario, marked: tuple[float, float]
) -> Chart:
    """By how much a calculator that knows no early exercise overstates a position's value.

    Parameters
    ----------
    spots : ndarray
        Ascending prices.
    excesses : tuple[ndarray, ndarray]
        From `profit.european_excesses`: today's, and those on the scenario's day.
    scenario : Scenario
    marked : tuple[float, float]
        The scenario's spot, and the excess there.

    Returns
    -------
    Chart
    """
    chart = Chart(
        SPOT,
        "European value less true value (currency)",
        "Above 0 a European calculator is too hopeful, as it leaves out a short leg's assignment; "
        "below 0 it leaves out your own right to exercise.",
        y_axis={"zeroline": True, "zerolinecolor": GREY, "rangemode": "tozero"},
    )
    chart.line("Today", spots, excesses[0], GREEN, "dot", **_HOVER)
    chart.main = chart.line(_in_days(scenario.days), spots, excesses[1], BLUE, **_HOVER)
    chart.mark("Scenario", *marked, "top center")
    return chart


def parts(found: Outcome) -> Chart:
    """A scenario's change in value beside its parts.

    Parameters
    ----------
    found : Outcome
        From `scenario.outcome`.

    Returns
    -------
    Chart
    """
    amounts = {name.title(): each for name, each in found.parts.items()} | {"Whole": found.change}
    places, values = np.arange(len(amounts)), [each.value for each in amounts.values()]
    chart = Chart(
        "Part of the change",
        "Change in value (currency)",
        "Today's Greeks explain the first four bars; the rest is what they miss, and the last bar "
        "is the sum.",
        x_axis={"tickvals": places.tolist(), "ticktext": list(amounts)},
        y_axis={"zeroline": True, "zerolinecolor": GREY},
        layout={"showlegend": False, "barmode": "overlay"},
    )
    chart.main = chart.add(
        "Change",
        places,
        values,
        type="bar",
        width=0.6,
        marker={"color": [*(BLUE if each > 0 else RED for each in values[:-1]), INK]},
        text=[_label(each, max(map(abs, values))) for each in amounts.values()],
        textposition="outside",
        textfont={"color": INK, "size": 14},
        cliponaxis=False,
        hovertext=list(amounts),
        hovertemplate="%{hovertext}: %{text}<extra></extra>",
    )
    return chart


def _label(amount: Amount, largest: float) -> str:
    """To the fourth digit of the `largest`, or fewer if the error touches that."""
    unit = max(largest / 1e3, amount.error, 1e-12)
    decimals = -math.floor(math.log10(unit))
    if not (rounded := round(amount.value, decimals)):
        return "0"
    return f"{rounded:+,.{max(decimals, 0)}f}".replace("-", "−")
