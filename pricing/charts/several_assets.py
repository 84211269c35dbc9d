"""Charts of a multi-asset option: against the correlation and the steps, and over (S₁, S₂)."""

from collections.abc import Mapping

import numpy as np

from pricing.charts.chart import VALUE, Chart, Trace, padded_range
from pricing.charts.convergence import prices as against_steps
from pricing.charts.style import EXERCISE, GREY, HOLD, INK, RED, SEQUENTIAL, translucent
from pricing.contracts import Rainbow
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Flags, Floats
from pricing.problem.asset_barriers import is_exercised_at_barrier, lasting_levels
from pricing.problem.monitoring import knocks_in
from pricing.results import Result
from pricing.studies.accuracy.convergence import Sweep
from pricing.studies.exotics.several_assets import Surface
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

_LEVELS = 81
_SOFTENINGS = 4
# A map ends so far beyond a barrier that knocks out.
_BEYOND = 1.08


def _trend(prices: Floats) -> str:
    """How the curve runs, where moves under a hundredth of its span count as noise."""
    known = prices[np.isfinite(prices)]
    if known.size < 2 or np.ptp(known) <= 1e-3 * known.max():
        return "that hardly changes the price"
    moves, noise = np.diff(known), 0.01 * np.ptp(known)
    if (moves > -noise).all():
        return "that makes the option dearer"
    return "that makes the option cheaper" if (moves < noise).all() else "that cuts both ways"


def against_correlation(
    correlations: Floats,
    prices: Floats,
    valid: tuple[float, float] | None,
    today: tuple[float, float] | None,
    option: Rainbow | None = None,
) -> Chart:
    """The price against the correlation.

    Parameters
    ----------
    correlations : ndarray
        Ascending values of ρ.
    prices : ndarray
        The price at each.
    valid : tuple[float, float] | None
        The range of ρ in which the five-branch lattice is valid.
    today : tuple[float, float] | None
        The contract's own ρ and price.
    option : Rainbow, optional
        The contract; its barriers change the caption.

    Returns
    -------
    Chart
    """
    bottom, top = padded_range(prices)
    chart = Chart(
        "Correlation ρ (no unit)",
        VALUE,
        f"The higher ρ, the closer the assets stay to each other; here {_trend(prices)}.",
        y_axis={"range": [bottom, top]},
        layout={"showlegend": True},
    )
    if option and option.barrier:
        chart.caption = (
            "Correlation acts twice: on the payoff, and on whether the paths that end in the money "
            "are the ones that touch a barrier."
        )
    if valid:
        # Far beyond the axis, since a pinned contract may widen it.
        reach = 50 * (top - bottom)
        chart.band("Five branches are valid", valid, bottom - reach, top + reach, GREY)
    chart.main = chart.line("Price", correlations, prices, INK, width=3)
    chart.main["line"]["shape"] = "spline"
    if today:
        chart.mark("Today", *today, "top center")
    return chart


def saw_tooth(sweeps: Mapping[str, Sweep], reference: Result) -> Chart:
    """The price of an option with barriers against the number of steps.

    Parameters
    ----------
    sweeps : Mapping[str, Sweep]
        From `studies.exotics.several_assets.barrier_sweeps`.
    reference : Result
        The true price.

    Returns
    -------
    Chart
    """
    chart = against_steps(sweeps, reference, by_parity=False)
    chart.caption = (
        "The plain lattice sees each barrier at the next nodes beyond it, which makes a "
        "saw-tooth if the barrier matters (even n are drawn); the aligned grid avoids that with "
        "nodes on every barrier."
    )
    return chart


def plane(market: MultiMarket, option: Rainbow | None = None) -> tuple[Floats, Floats]:
    """The prices of the first two assets over which a surface is drawn.

    Parameters
    ----------
    market : MultiMarket
        The multi-asset market.
    option : Rainbow, optional
        The contract. The prices end just beyond its knock-out barriers.

    Returns
    -------
    tuple[ndarray, ndarray]
        The prices S₁, and the prices S₂.
    """
    axes = []
    for asset, spot in enumerate(market.spots[:2]):
        low, high = 0.3 * spot, 2.2 * spot
        if option and option.barrier and not knocks_in(option):
            lower, upper = lasting_levels(option, asset)
            low, high = max(low, min(lower, spot) / _BEYOND), min(high, max(upper, spot) * _BEYOND)
        axes.append(np.linspace(max(low, MIN_AMOUNT), min(high, MAX_AMOUNT), _LEVELS))
    return axes[0], axes[1]


def _over_plane(market: MultiMarket, option: Rainbow | None, caption: str) -> Chart:
    others = "; further assets stay at their spots." if len(market.spots) > 2 else "."
    first, second = plane(market, option)
    return Chart(
        "Price S₁ (currency)",
        "Price S₂ (currency)",
        caption + others,
        x_axis={"range": [first[0], first[-1]]},
        y_axis={"range": [second[0], second[-1]]},
    )


def _draw_barriers(chart: Chart, option: Rainbow | None, colour: str) -> None:
    (left, right), (bottom, top) = chart.x_axis["range"], chart.y_axis["range"]
    ends = []
    for each in option.barriers if option else ():
        for level in filter(None, (each.lower, each.upper)):
            if each.asset < 2:
                line = (
                    [(left, level), (right, level)]
                    if each.asset
                    else [(level, bottom), (level, top)]
                )
                ends += [*line, (np.nan, np.nan)]
    if option and ends:
        x, y = np.transpose(ends)
        chart.line(f"Knock-{option.barriers[0].knock} barrier", x, y, colour, "dash", 3)
        chart.layout["showlegend"] = True


def surface(
    market: MultiMarket, name: str, heights: Floats, option: Rainbow | None = None
) -> Chart:
    """A contour map over the first two assets' prices.

    Parameters
    ----------
    market : MultiMarket
        The multi-asset market.
    name : str
        What the heights are, such as "Value".
    heights : ndarray
        A row for each S₂ and a column for each S₁ of `plane`.
    option : Rainbow, optional
        The contract, whose barriers are drawn.

    Returns
    -------
    Chart
    """
    sight = "time rounds off any corners that the payoff's have"
    if option and option.barrier:
        beyond = "the plain option starts" if knocks_in(option) else "only the rebate is left"
        sight = f"at a dashed barrier {beyond}"
    chart = _over_plane(market, option, f"The lines join equal heights: {sight}; the ring is today")
    if option and option.barrier and not knocks_in(option):
        # Left blank, or the lines would crowd along the jump at an American option's barrier.
        first, second = (
            (lower < prices) & (prices < upper)
            for prices, (lower, upper) in zip(
                plane(market, option), (lasting_levels(option, i) for i in (0, 1)), strict=True
            )
        )
        if (alive := np.outer(second, first)).any():
            heights = np.where(alive, heights, np.nan)
    contours = {"coloring": "heatmap", "showlabels": True, "labelfont": {"color": "#FFFFFF"}}
    look: Trace = {"colorscale": SEQUENTIAL, "contours": contours, "line": {"color": "#FFFFFF"}}
    chart.field_of(f"{name} (currency)", *plane(market, option), heights, type="contour", **look)
    _draw_barriers(chart, option, RED)
    chart.ring(*market.spots[:2])
    return chart


def region(market: MultiMarket, solved: Surface, option: Rainbow | None = None) -> Chart:
    """The exercise region over the first two assets' prices.

    Parameters
    ----------
    market : MultiMarket
        The multi-asset market.
    solved : Surface
        From `studies.exotics.several_assets.value_grid`, over `plane`.
    option : Rainbow, optional
        The contract, whose barriers are drawn.

    Returns
    -------
    Chart
    """
    when = f"at t = {solved.exercise_time:.4g}" if solved.exercise_time else "today"
    caption = f"Exercise {when} where the two prices lie in the orange region"
    if option and is_exercised_at_barrier(option):
        last_moment = "just before a barrier knocks the option out, if the payoff beats the rebate"
        caption = f"{caption}, and {last_moment}"
        if not solved.exercise.any():
            caption = f"At these prices, exercise {when} only {last_moment}"
    chart = _over_plane(market, option, caption)
    # Unseen: it gives the hover labels and the data.
    look: Trace = {"showscale": False, "opacity": 0}
    chart.field_of("Exercise (1) or hold (0)", *plane(market, option), solved.exercise, **look)
    hold, exercise = translucent(HOLD, 0.12), translucent(EXERCISE, 0.6)
    chart.decoration(
        *plane(market, option),
        type="contour",
        z=_softened(solved.exercise),
        contours={"start": 0.5, "end": 0.5, "size": 1},
        colorscale=((0, hold), (0.5, hold), (0.5, exercise), (1, exercise)),
        line={"color": EXERCISE, "width": 2},
        showscale=False,
    )
    _draw_barriers(chart, option, INK)
    chart.mark("Today", market.spots[0], market.spots[1])
    return chart


def _softened(inside: Flags) -> Floats:
    """Heights whose contour at ½ is smooth, and still parts exactly the points `inside`."""
    from scipy.ndimage import gaussian_filter  # slow to import

    heights = inside.astype(float)
    for _ in range(_SOFTENINGS):
        heights = gaussian_filter(heights, 1.0, mode="nearest")
        heights = np.where(inside, np.maximum(heights, 0.51), np.minimum(heights, 0.49))
    return heights
