"""Charts of the policy "exercise on first reaching L": H, W and the chance of getting there."""

import numpy as np

from pricing.charts.boundary import edges_of
from pricing.charts.chart import SPOT, TIME, VALUE, Chart
from pricing.charts.style import DIVERGING, GREY, INK, look_of
from pricing.contracts import Option
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.results import Boundary, Bounds
from pricing.studies import continuous_boundary as continuous

_COLOUR = look_of("capped-call").colour
_H = "H (no unit)"


def _out_from(option: Option, start: float, through: float, count: int) -> Floats:
    """Prices from `start`, away from the strike, to well past `through`."""
    through = float(np.clip(through, 1e-6 * start, 1e6 * start))
    if option.kind == "call":
        return np.linspace(start, max(start + 1.8 * (through - start), start * (1 + 1e-6)), count)
    ratio = min(through / start, 1 - 1e-6)
    return np.linspace(start * max(ratio**1.8, ratio / 2), start, count)


def waiting_gain(option: Option, market: Market, root: float) -> Chart:
    spots = _out_from(option, option.strike, root, 160)
    chart = Chart(
        SPOT,
        _H,
        "Where H is positive, waiting for a slightly better price still pays; its root is today's "
        "point of the continuous boundary.",
    )
    chart.level("Zero", spots, 0)["showlegend"] = False
    chart.main = chart.line(
        "H(S, T)", spots, continuous.waiting_gain(option, market, spots), _COLOUR
    )
    chart.mark(f"Root: {root:.5g}", root, 0, "top right" if option.kind == "call" else "top left")
    return chart


def policy_value(
    option: Option, market: Market, bounds: Bounds, root: float, american: float, european: float
) -> Chart:
    nearest = (max if option.kind == "call" else min)(market.spot, option.strike)
    capped = 0 < bounds.cap < np.inf
    at_once = bounds.cap == market.spot
    target = bounds.cap if capped else root
    if at_once:
        target = nearest * (1.15 if option.kind == "call" else 1 / 1.15)
    levels = _out_from(option, nearest, target + 0.6 * (target - nearest) * (target > nearest), 160)
    chart = Chart(
        "Exercise level L (currency)",
        VALUE,
        "No fixed level earns the full American price, so the top of W is a lower bound on it; a "
        "level that is never reached leaves the European price.",
    )
    chart.main = chart.line(
        "W(S, L)", levels, continuous.policy_value(option, market, levels), _COLOUR
    )
    chart.level("American price", levels, american, INK, "dash")
    chart.level("European price", levels, european)
    if capped:
        label = f"<br>Maximum: {bounds.lower:.5g}<br>at L = {bounds.cap:.5g}"
        chart.mark(label, bounds.cap, bounds.lower, "bottom center")
    return chart


def waiting_gain_map(option: Option, market: Market, roots: Boundary) -> Chart:
    edge = edges_of(roots)[0]
    spots = _out_from(option, option.strike, edge[0], 70)
    times = np.linspace(0, option.maturity, 51)[1:]
    gains = np.array([continuous.waiting_gain(option, market, spots, time) for time in times]).T
    reach = max(-gains.min(), 1e-9)
    chart = Chart(
        "Time left T (years)",
        SPOT,
        "Blue says wait and orange says exercise; the line between them, H = 0, is the continuous "
        "boundary, which moves away from the strike as more time is left.",
        y_axis={"range": [spots[0], spots[-1]]},
        layout={"showlegend": True},
    )
    scale = {"colorscale": DIVERGING, "zmin": -reach, "zmax": reach, "zsmooth": "best"}
    chart.field_of(_H, times, spots, gains, **scale)
    chart.main = chart.line("H = 0", option.maturity - roots.times, edge, _COLOUR, width=3.5)
    return chart


def passage(option: Option, market: Market, true: Boundary, cap: float) -> Chart:
    times, chances = continuous.boundary_passage(option, market, true)
    chart = Chart(
        TIME,
        "Risk-neutral chance of having reached it (%)",
        "The boundary comes to meet the share price near maturity, so the chance of exercise "
        "climbs fastest at the end; a fixed level gives no such help.",
        y_axis={"rangemode": "tozero"},
    )
    chart.main = chart.line("The true boundary", times, 100 * chances, INK)
    if 1e-12 < cap < 1e15:
        fixed = 100 * continuous.first_passage(option, market, cap, times)
        chart.line(f"The best fixed level, L = {cap:.5g}", times, fixed, _COLOUR, "dash")
    chart.points("At maturity", times[-1], 100 * chances[-1], GREY, showlegend=False)
    return chart
