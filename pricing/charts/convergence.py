"""Charts of price and error against the number of steps."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pricing.charts.chart import ERROR, SPOT, STEPS, VALUE, Chart, Trace, log_axis, padded_range
from pricing.charts.style import GREEN, INK, RED, look_of
from pricing.engines.trees.vanilla.explicit_fd import Profile
from pricing.extrapolation import three_point_curve
from pricing.numerics.arrays import Floats
from pricing.results import Result
from pricing.studies.accuracy.convergence import Sweep, noise_of, order_of, richardson_series
from pricing.studies.accuracy.methods import title_of

# Beyond this many points, dots merge into a line anyway, and cost a browser far more.
_MOST_DOTS = 120


def _series(
    chart: Chart, name: str, x: Floats, y: Floats, colour: str, symbol: str, dash: str
) -> None:
    dots = {"mode": "lines+markers", "marker": {"color": colour, "symbol": symbol, "size": 6}}
    trace = chart.line(name, x, y, colour, dash, 1.6, **dots if x.size <= _MOST_DOTS else {})
    chart.main = chart.main or trace


def _by_parity(chart: Chart, method: str, steps: Floats, y: Floats) -> None:
    colour, symbol, _ = look_of(method)
    odd, title = steps % 2 == 1, title_of(method)
    if odd.all() or not odd.any():
        _series(chart, title, steps, y, colour, symbol, "solid")
        return
    _series(chart, f"{title}, even n", steps[~odd], y[~odd], colour, symbol, "solid")
    _series(chart, f"{title}, odd n", steps[odd], y[odd], colour, f"{symbol}-open", "dot")
    chart.companions.append(chart.traces[-1])


def prices(sweeps: Mapping[str, Sweep], reference: Result, by_parity: bool = True) -> Chart:
    """The price against the number of steps.

    Parameters
    ----------
    sweeps : Mapping[str, Sweep]
        Each method's price at each number of steps, by its id.
    reference : Result
        The true price.
    by_parity : bool
        Whether odd and even n get a line each.

    Returns
    -------
    Chart
    """
    chart = Chart(
        STEPS,
        VALUE,
        "Where a price swings as n grows, the method's nodes are sliding past a kink or a jump of "
        "the payoff, a barrier or the exercise boundary; the axis is cut to the later n, and a "
        "double click shows all.",
    )
    settled = [reference.value]
    for method, (steps, values) in sweeps.items():
        if by_parity:
            _by_parity(chart, method, steps, values)
        else:
            _series(chart, title_of(method), steps, values, *look_of(method)[:2], "solid")
        # The first few errors are so large that they would flatten all the others.
        settled += values[steps >= max(steps.max() / 20, min(steps.max() / 6, 10))].tolist()
    span = np.concatenate([sweep.steps for sweep in sweeps.values()])
    chart.level("True price", span, reference.value, INK, "dash")
    chart.y_axis["range"] = padded_range(settled)
    return chart


def _error_chart(caption: str) -> Chart:
    return Chart(STEPS, ERROR, caption, x_axis=log_axis(), y_axis=log_axis())


def _distances(values: Floats | Sequence[float], reference: Result) -> Floats:
    return np.maximum(np.abs(np.asarray(values) - reference.value), noise_of(reference))


def errors(sweeps: Mapping[str, Sweep], reference: Result) -> Chart:
    """The error against the number of steps on log axes, with the fitted order.

    Parameters
    ----------
    sweeps : Mapping[str, Sweep]
        Each method's price at each number of steps, by its id.
    reference : Result
        The true price.

    Returns
    -------
    Chart
    """
    chart = _error_chart(
        "On these axes an error that falls as 1/nᵏ is a straight line of slope −k, and k is its "
        "order; any spike downward is a lucky n, where the price happens to cross the true price."
    )
    for method, sweep in sweeps.items():
        colour, _, dash = look_of(method)
        distances = _distances(sweep.values, reference)
        trace = chart.line(title_of(method), sweep.steps, distances, colour, dash, 1, opacity=0.6)
        chart.main = chart.main or trace
        if fit := order_of(sweep, reference):
            ends = sweep.steps[[0, -1]]
            chart.line(f"order {fit[0]:.2f}", ends, fit[1] / ends ** fit[0], colour, dash, 3.5)
    return chart


def _evenly_in_logs(steps: Sequence[float] | Floats, count: int = 70) -> NDArray[np.intp]:
    """Places in `steps`, in neighbouring pairs, that look evenly spread on a log axis."""
    places = np.searchsorted(steps, np.geomspace(steps[0], steps[-1], count))
    return np.unique(np.clip(np.r_[places, places + 1], 0, len(steps) - 1))


def two_point(method: str, sweep: Sweep, reference: Result) -> Chart:
    """A method's error beside those of its two-point (Richardson) extrapolations.

    Parameters
    ----------
    method : str
        Its id.
    sweep : Sweep
        Its price at each number of steps.
    reference : Result
        The true price.

    Returns
    -------
    Chart
    """
    chart = _error_chart(
        "Richardson extrapolation helps only where its marks lie below the tree's line: it needs "
        "an error that falls smoothly as 1/n, and it magnifies one that swings."
    )
    distances = _distances(sweep.values, reference)
    chart.main = chart.line(
        title_of(method), sweep.steps, distances, look_of(method).colour, width=1.2
    )
    halves, neighbours = richardson_series(sweep)
    for name, colour, symbol, (_, steps, limits) in (
        ("From n/2 and n", RED, "x", halves),
        ("From odd n − 2 and n", GREEN, "circle", neighbours),
    ):
        if steps:
            shown = _evenly_in_logs(steps)
            errors = _distances(limits, reference)[shown]
            chart.points(name, np.array(steps)[shown], errors, colour, symbol, 6)
    return chart


def three_point(values: Mapping[int, float], p: float, s: float, true: float) -> Chart:
    """Three Bermudan prices, and the curve through them to the Geske–Johnson limit.

    Parameters
    ----------
    values : Mapping[int, float]
        The prices by their numbers of exercise dates, in ascending order.
    p : float
        The error's leading power of the spacing.
    s : float
        Its next power.
    true : float
        The true American price.

    Returns
    -------
    Chart
    """
    spacings, prices = [1 / count for count in values], list(values.values())
    across = np.linspace(0, max(spacings), 101)
    curve = three_point_curve(prices, spacings, across, p, s)
    colour = look_of("geske-johnson").colour
    chart = Chart(
        "Time between exercise dates (share of the life)",
        VALUE,
        "Pᵢ is the price with i exercise dates. The curve through the three is followed to a "
        "spacing of zero; its gap to the true price is the tree's own error, which more steps "
        "remove, plus any bias of the curve, which they do not.",
    )
    chart.main = chart.line("Fitted curve", across, curve, colour)
    chart.level("True American price", across, true, INK, "dash")
    labels = [f"P<sub>{count}</sub> = {value:.4f}" for count, value in values.items()]
    text: Trace = {"mode": "markers+text", "text": labels, "textfont": {"size": 14, "color": INK}}
    where = ["bottom left", "top right", "top right"]
    chart.points("Bermudan prices", spacings, prices, colour, size=11, textposition=where, **text)
    limit = float(curve[0])
    chart.y_axis["range"] = padded_range([*curve, true], 0.16)
    chart.mark(f"Limit: {limit:.4f}", 0, limit, "top right" if limit >= true else "bottom right")
    return chart


def timings(steps: Sequence[int], seconds: Mapping[str, Sequence[float]]) -> Chart:
    """The time for one price against the number of steps.

    Parameters
    ----------
    steps : Sequence[int]
        The numbers of steps.
    seconds : Mapping[str, Sequence[float]]
        Each method's time at each of those, by its id.

    Returns
    -------
    Chart
    """
    chart = Chart(
        STEPS,
        "Time for one price (seconds)",
        "The classic tree can exercise at every step, the accelerated one on only three dates; "
        "at small n both mostly pay for the call itself.",
        x_axis=log_axis(),
        y_axis=log_axis(),
    )
    for method, times in seconds.items():
        _series(chart, title_of(method), np.array(steps), np.array(times), *look_of(method))
    return chart


def explicit_scheme(stable: tuple[float, Profile], unstable: tuple[float, Profile]) -> Chart:
    """Today's values against the spot on a stable and an unstable explicit grid.

    Parameters
    ----------
    stable : tuple[float, Profile]
        Δt as a multiple of the stability limit, and that grid's values.
    unstable : tuple[float, Profile]
        The same for a grid beyond the limit.

    Returns
    -------
    Chart
    """
    chart = Chart(
        SPOT,
        VALUE,
        "Once the time step Δt passes Δx²/σ², where Δx is the nodes' spacing in ln S, the middle "
        "weight is negative and every step magnifies a zigzag; the axis is cut, so any "
        "blow-up runs off the chart.",
    )
    for (ratio, profile), name, colour, width in (
        (unstable, "Unstable", look_of("explicit-fd").colour, 1.5),
        (stable, "Stable", INK, 3),
    ):
        chart.line(f"{name}: Δt = {ratio:g} × the limit", *profile[:2], colour, width=width)
    spots, values, today = stable[1]
    shown = np.abs(np.arange(spots.size) - spots.size // 2) <= max(spots.size // 4, 1)
    top = max(float(values[shown].max()), today, 1e-3 * spots[spots.size // 2])
    chart.x_axis["range"] = spots[shown][[0, -1]].tolist()
    chart.y_axis["range"] = [-0.3 * top, 1.2 * top]
    return chart
