"""Charts of rules for exercise, from `studies.early_exercise.rules`."""

from collections.abc import Mapping

import numpy as np

from pricing.charts.boundary import draw_edges
from pricing.charts.chart import NO_HOVER, SPOT, TIME, Chart, padded_range
from pricing.charts.style import BLUE, GREY, INK, RED
from pricing.contracts import Option
from pricing.markets import GeneralMarket
from pricing.results import Boundary
from pricing.studies.early_exercise.exercise import edges_of
from pricing.studies.early_exercise.rules import Race

_BINS = 16


def losses(by_shift: Mapping[float, float], loss: float, shift: float | None = None) -> Chart:
    """What a shifted boundary forfeits, beside the loss of the chosen rule.

    Parameters
    ----------
    by_shift : Mapping[float, float]
        The loss at each shift, in percent.
    loss : float
        That of the chosen rule.
    shift : float | None
        Its shift, if it is a shifted boundary.

    Returns
    -------
    Chart
    """
    shifts, found = zip(
        *sorted({**by_shift, **({} if shift is None else {shift: loss})}.items()), strict=True
    )
    chart = Chart(
        "Shift of the boundary (% of its level)",
        "Value forfeited (currency)",
        "The curve is what a holder gives up by exercising on the true boundary moved up or down; "
        "it is flat at 0, so a small mistake costs next to nothing.",
        y_axis={"rangemode": "tozero"},
        layout={"showlegend": True},
    )
    chart.main = chart.line("The true boundary, shifted", shifts, found, BLUE, mode="lines+markers")
    # Straight pieces would put a corner at 0.
    chart.main["line"].update(shape="spline", smoothing=0.6)
    if shift is None:
        chart.level("Your rule", shifts, loss, RED, "dash")["line"]["width"] = 3
    else:
        chart.mark("Your rule", shift, loss, "top left" if shift > 0 else "top right")
    return chart


def paths_to_exercise(
    option: Option, market: GeneralMarket, found: Race, rule: Boundary, true: Boundary
) -> Chart:
    """Sample paths between two boundaries, over the distribution of the time of exercise.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    found : Race
        From `rules.race`.
    rule, true : Boundary
        The two boundaries of that race.

    Returns
    -------
    Chart
    """
    kept, count = found.spots.shape[1], len(found.rule.times)
    levels = np.concatenate([found.spots.ravel(), *edges_of(rule), *edges_of(true)])
    near = levels[(levels < 3 * found.spots.max()) & (levels > found.spots.min() / 3)]
    chart = Chart(
        TIME,
        SPOT,
        "Each risk-neutral path runs until it has met both boundaries; below is the share of "
        f"{count:,} such paths that are exercised early in each sixteenth of the life.",
        y_axis={"range": padded_range(near, 0.04)},
    ).about(market)
    chart.stack(("Exercised (%)", 0.3))
    chart.layout["yaxis2"]["rangemode"] = "tozero"
    gaps = np.full((1, kept), np.nan)
    x, y = (np.vstack([each, gaps]).T.ravel() for each in (found.times, found.spots))
    chart.line("Paths", x, y, GREY, width=1, opacity=0.75, showlegend=False)
    bins = np.linspace(0, option.maturity, _BINS + 1)
    for name, boundary, stops, colour, dash, symbol in (
        ("True boundary", true, found.true, INK, "solid", "circle"),
        ("Your rule", rule, found.rule, RED, "dash", "diamond"),
    ):
        if option.style == "bermudan" and (edges := edges_of(boundary)):
            dates = np.array(option.exercise)
            levels = np.interp(dates, boundary.times, edges[0])
            trace = chart.points(name, dates, levels, colour, "line-ew-open", 22)
            trace["marker"]["line"] = {"width": 3}
        else:
            trace = draw_edges(chart, name, boundary, colour, dash) or {}
        chart.main = chart.main or trace
        early = stops.times < option.maturity
        shown = np.flatnonzero(early[:kept])
        marks = stops.times[shown], stops.spots[shown]
        chart.points(f"{name}: exercises", *marks, colour, symbol, 10, showlegend=False, **NO_HOVER)
        shares = 100 * np.histogram(stops.times[early], bins)[0] / count
        times = chart.line(
            f"{name}: time of exercise", bins, np.r_[shares, shares[-1]], colour, dash
        )
        times.update(yaxis="y2", showlegend=not trace, line=times["line"] | {"shape": "hv"})
    return chart
