"""Charts of the writer's hedge: one path, many paths, and the spread against the trades."""

from typing import Any

import numpy as np

from pricing.charts.boundary import draw_edges
from pricing.charts.chart import TIME, Chart, padded_range
from pricing.charts.style import BLUE, EXERCISE, GREEN, GREY, INK, VIOLET, translucent
from pricing.hedging.ledger import Ledger
from pricing.hedging.simulation import Hedge
from pricing.studies.early_exercise.exercise import edges_of
from pricing.studies.hedges.frequency import COUNTS, EXERCISED_TODAY, Frequencies, require_risk

_BINS = 120
# So many paths in a hundred may lie beyond each end of a histogram.
_TAIL = 0.5


def along_path(ledger: Ledger) -> Chart:
    """The portfolio beside the option's value, over the share's price and the shares held.

    Parameters
    ----------
    ledger : Ledger
        From `one_path`.

    Returns
    -------
    Chart
    """
    option, times, boundary = ledger.sale.option, ledger.times, ledger.sale.boundary
    end = "the holder exercises" if ledger.exercised_early else "the option expires"
    caption = (
        f"The writer turns the premium into shares and cash, and trades until {end}; the gap "
        "between that portfolio and the option is the writer's profit."
    )
    chart = Chart(
        TIME,
        "Value (currency)",
        caption if times[-1] else EXERCISED_TODAY,
        x_axis={"range": padded_range([0, option.maturity], 0.015)},
    )
    chart.stack(("Price S", 0.36), ("Shares", 0.23))
    chart.line("Option", times, ledger.values, INK, width=2)
    chart.main = chart.line("Portfolio", times, ledger.portfolio, BLUE, "dot", 3)
    chart.line("Share price", times, ledger.spots, VIOLET, width=2, yaxis="y2", showlegend=False)
    chart.level("Strike", [0, option.maturity], option.strike)["yaxis"] = "y2"
    levels = np.concatenate([ledger.spots, [option.strike], *edges_of(boundary)])
    near = (levels < 2 * ledger.spots.max()) & (levels > ledger.spots.min() / 2)
    chart.layout["yaxis2"]["range"] = padded_range(levels[near])
    if edge := draw_edges(chart, "Exercise boundary", boundary, EXERCISE):
        edge["yaxis"] = "y2"
        if option.style == "bermudan":
            edge.update(mode="markers", marker={"color": EXERCISE, "size": 9})
    if ledger.exercised_early:
        side = "top" if option.kind == "call" else "bottom"  # the path comes from the other side
        side += " right" if times[-1] < 0.85 * option.maturity else " center"
        chart.mark("Exercised", times[-1], ledger.spots[-1], side)["yaxis"] = "y2"
    trades, held = times[ledger.trades], ledger.held[ledger.trades]
    held[-1] = held[-2:][0]  # the closing sale would only stretch the axis
    steps = chart.line("Shares held", trades, held, GREEN, yaxis="y3", showlegend=False)
    steps["line"]["shape"] = "hv"
    return chart


def profits(hedge: Hedge) -> Chart:
    """The distribution of the writer's profit, without the hedge and with it.

    Parameters
    ----------
    hedge : Hedge
        From `simulate_hedge`.

    Returns
    -------
    Chart
    """
    require_risk(hedge)
    ends = np.percentile([hedge.unhedged, hedge.profit], [_TAIL, 100 - _TAIL], axis=1)
    low, high = padded_range(ends, 0.03)
    bins, count = np.linspace(low, high, _BINS + 1), len(hedge.profit)
    chart = Chart(
        "The writer's profit (currency, in today's money)",
        "Share of the paths (%)",
        f"These are {count:,} paths: unhedged, the writer keeps at most the premium; hedged, the "
        f"profit is the error that is left with N = {hedge.rebalances:,}.",
    )
    for name, samples, colour, dash in (
        ("Unhedged", hedge.unhedged, EXERCISE, "dot"),
        ("Hedged", hedge.profit, BLUE, "solid"),
    ):
        shares = 100 * np.histogram(samples, bins)[0] / count
        fill = translucent(colour, 0.22)
        chart.main = chart.line(name, np.r_[low, bins], np.r_[0, shares, 0], colour, dash, 2)
        chart.main.update(fill="tozeroy", fillcolor=fill, line=chart.main["line"] | {"shape": "hv"})
    chart.x_axis.update(zeroline=True, zerolinecolor=GREY)
    return chart


def spread_against_trades(found: Frequencies) -> Chart:
    """The spread of the profit against the number of trades, on log axes.

    Parameters
    ----------
    found : Frequencies
        From `frequencies`.

    Returns
    -------
    Chart
    """
    counts, spreads = np.array(COUNTS), np.array([each.spread for each in found.hedges])
    ideal = spreads[3] * np.sqrt(counts[3] / counts)
    drawn = np.r_[spreads, ideal, found.misses]
    chart = Chart(
        "Trades N (log scale)",
        "Spread of the profit (currency, log scale)",
        f"The spread is the standard deviation, with its sampling error; {_lesson(found)}.",
        x_axis={"type": "log", "tickvals": COUNTS},
        y_axis=_round_ticks(drawn.min()),
    )
    chart.line("Order ½", counts, ideal, GREY, "dot", 2)
    bars = {"array": np.array([each.spread_error for each in found.hedges]), "color": BLUE}
    chart.main = chart.line("Spread", counts, spreads, BLUE, mode="lines+markers", error_y=bars)
    if found.sale.cost:
        chart.line("Spread and mean loss together", counts, found.misses, EXERCISE, "dash", 3)
        chart.mark(f"Best: {found.best}", found.best, found.misses.min(), "top center")
    return chart


def _round_ticks(least: float) -> dict[str, Any]:
    """A log axis with plain numbers at 1, 2 and 5; Plotly's own would leave out their zeros."""
    ticks = np.outer(10.0 ** (np.floor(np.log10(least)) + np.arange(8)), (1, 2, 5)).ravel()
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{each:,.6g}" for each in ticks]}


def _lesson(found: Frequencies) -> str:
    """Why the spread falls as it does, under these assumptions."""
    option, market, _, boundary, world, cost = found.sale
    if cost:
        return "costs grow with the trades, so the root mean square of the profit has a best N"
    if world.jumps:
        return "no trade can follow a jump, so an error stays however often the writer trades"
    if world.volatility != market.volatility or market.jumps:
        return "the share does not move as the model says, so an error stays at any N"
    if option.payoff and option.style != "american":
        return "near the strike a digital's delta grows without limit, so its order is only about ¼"
    if option.style != "european" and not edges_of(boundary) and found.order < 0.4:
        return "what a holder gives up by not exercising depends on the path, so a spread stays"
    return "at order ½, four times the trades halve it"
