"""Charts of a multi-asset option: against the correlation, and over (S₁, S₂)."""

import numpy as np

from pricing.charts.chart import VALUE, Chart, Trace, padded_range
from pricing.charts.style import EXERCISE, GREY, HOLD, INK, SEQUENTIAL, translucent
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Flags, Floats
from pricing.studies.several_assets import Surface
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

_LEVELS = 81
_SOFTENINGS = 4


def against_correlation(
    correlations: Floats,
    prices: Floats,
    valid: tuple[float, float] | None,
    today: tuple[float, float] | None,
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

    Returns
    -------
    Chart
    """
    bottom, top = padded_range(prices)
    chart = Chart(
        "Correlation ρ (no unit)",
        VALUE,
        "Assets that move together stay close to each other: that cheapens a bet on the best or on "
        "their gap, and makes a bet on the worst or on their sum dearer.",
        y_axis={"range": [bottom, top]},
        layout={"showlegend": True},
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


def plane(market: MultiMarket) -> tuple[Floats, Floats]:
    """The prices of the first two assets over which a surface is drawn.

    Parameters
    ----------
    market : MultiMarket
        The multi-asset market.

    Returns
    -------
    tuple[ndarray, ndarray]
        The prices S₁, and the prices S₂.
    """
    first, second = (
        np.linspace(max(0.3 * spot, MIN_AMOUNT), min(2.2 * spot, MAX_AMOUNT), _LEVELS)
        for spot in market.spots[:2]
    )
    return first, second


def _over_plane(market: MultiMarket, caption: str) -> Chart:
    others = "; further assets stay at their spots." if len(market.spots) > 2 else "."
    first, second = plane(market)
    return Chart(
        "Price S₁ (currency)",
        "Price S₂ (currency)",
        caption + others,
        x_axis={"range": [first[0], first[-1]]},
        y_axis={"range": [second[0], second[-1]]},
    )


def surface(market: MultiMarket, name: str, heights: Floats) -> Chart:
    """A contour map over the first two assets' prices.

    Parameters
    ----------
    market : MultiMarket
        The multi-asset market.
    name : str
        What the heights are, such as "Value".
    heights : ndarray
        A row for each S₂ and a column for each S₁ of `plane`.

    Returns
    -------
    Chart
    """
    chart = _over_plane(
        market,
        "The lines join equal heights: the payoff's have corners, and time rounds them off in the "
        "value's; the ring is today",
    )
    contours = {"coloring": "heatmap", "showlabels": True, "labelfont": {"color": "#FFFFFF"}}
    look: Trace = {"colorscale": SEQUENTIAL, "contours": contours, "line": {"color": "#FFFFFF"}}
    chart.field_of(f"{name} (currency)", *plane(market), heights, type="contour", **look)
    chart.ring(*market.spots[:2])
    return chart


def region(market: MultiMarket, solved: Surface) -> Chart:
    """The exercise region over the first two assets' prices.

    Parameters
    ----------
    market : MultiMarket
        The multi-asset market.
    solved : Surface
        From `studies.several_assets.value_grid`, over `plane`.

    Returns
    -------
    Chart
    """
    when = f"at t = {solved.exercise_time:.4g}" if solved.exercise_time else "today"
    chart = _over_plane(market, f"Exercise {when} where the two prices lie in the orange region")
    # Unseen: it gives the hover labels and the data.
    look: Trace = {"showscale": False, "opacity": 0}
    chart.field_of("Exercise (1) or hold (0)", *plane(market), solved.exercise, **look)
    hold, exercise = translucent(HOLD, 0.12), translucent(EXERCISE, 0.6)
    chart.decoration(
        *plane(market),
        type="contour",
        z=_softened(solved.exercise),
        contours={"start": 0.5, "end": 0.5, "size": 1},
        colorscale=((0, hold), (0.5, hold), (0.5, exercise), (1, exercise)),
        line={"color": EXERCISE, "width": 2},
        showscale=False,
    )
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
