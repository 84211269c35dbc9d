"""Charts of a value, or of any other output, against the inputs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pricing.charts.chart import NO_HOVER, SPOT, VALUE, Chart
from pricing.charts.style import BLUE, EXERCISE, GREY, INK, SEQUENTIAL
from pricing.contracts import Option, payout_of
from pricing.numerics.arrays import Floats


def against_spot(
    option: Option,
    spots: Floats,
    values: Floats,
    european: Floats | None,
    today: tuple[float, float],
    exercised: ArrayLike | None,
) -> Chart:
    """The value against the spot, over the payoff.

    Parameters
    ----------
    option : Option
        The contract.
    spots : ndarray
        Ascending prices of the underlying.
    values : ndarray
        The option's value at each of those.
    european : ndarray | None
        The European option's, if that is another curve.
    today : tuple[float, float]
        The spot and its value.
    exercised : array_like | None
        The two ends of today's exercise region, if there is one, or those of each of its pieces.

    Returns
    -------
    Chart
    """
    caption = "The gap to the payoff is the time value"
    if option.barriers:
        caption = "While it is alive, the gap to the payoff is the time value"
    if european is not None:
        caption += "; that to the European, the premium"
    chart = Chart(SPOT, VALUE, caption + ".", x_axis={"range": [spots[0], spots[-1]]})
    corners, payoffs = payout_of(option).outline(spots[0], spots[-1])
    if exercised is not None:
        heights = min(0, *payoffs), max(0, *payoffs, np.nanmax(values))
        _shade_pieces(chart, np.reshape(exercised, (-1, 2)), heights)
    chart.line("Payoff", corners, payoffs, GREY, "dot", 2)
    if european is not None:
        chart.line("European", spots, european, BLUE, "dash")
    chart.main = chart.line(option.style.title(), spots, values, INK, width=3)
    is_rising = np.interp(today[0], spots, np.gradient(values)) >= 0
    chart.mark("Today", *today, "top left" if is_rising else "top right")
    return chart


def _shade_pieces(chart: Chart, pieces: Floats, heights: tuple[float, float]) -> None:
    """A band for each piece of today's region that the axis shows, and a line for one price."""
    low, high = chart.x_axis["range"]
    shown = pieces[(pieces[:, 0] < high) & (pieces[:, 1] > low)].clip(low, high)
    is_thin = np.diff(shown)[:, 0] < 2e-3 * (high - low)
    if len(wide := shown[~is_thin]):
        ends = np.c_[wide, np.full(len(wide), np.nan)].ravel()[:-1]
        chart.band("Exercise today", ends, heights[0] + 0 * ends, heights[1], EXERCISE)
    if len(thin := shown[is_thin, 0]):
        x, y = np.repeat(thin, 3), np.tile([*heights, np.nan], len(thin))
        chart.line("Exercise today at this price", x, y, EXERCISE, opacity=0.6, **NO_HOVER)


def against_volatility(
    sigmas: Floats,
    values: Sequence[float],
    today: tuple[float, float],
    implied: tuple[float, float] | None,
    call_or_put: bool = True,
) -> Chart:
    """The price against the volatility.

    Parameters
    ----------
    sigmas : ndarray
        Ascending volatilities.
    values : Sequence[float]
        The option's value at each of those.
    today : tuple[float, float]
        The market's σ and its price.
    implied : tuple[float, float] | None
        A quote's implied volatility, and the quote.
    call_or_put : bool
        False for any other payoff, which has no implied volatility.

    Returns
    -------
    Chart
    """
    chart = Chart(
        "Volatility σ (a year)",
        VALUE,
        "The implied volatility is where this curve meets the quoted price; where the curve is "
        "flat, a price says little about σ.",
    )
    if not call_or_put:
        chart.caption = (
            "The price of such a payoff can rise or fall with σ, so one quote may fit several "
            "volatilities, or none."
        )
    chart.main = chart.line("Price", sigmas, values, INK, width=3)
    chart.mark("Today", *today, "top left")
    if implied:
        chart.level("Quoted price", sigmas, implied[1], BLUE, "dash")
        chart.mark(f"Implied: {implied[0]:.4g}", *implied, "bottom right")
    return chart


def line(x_title: str, y_title: str, x: Floats, y: Floats, today: float) -> Chart:
    """Any output against one input.

    Parameters
    ----------
    x_title : str
        The input's name and unit.
    y_title : str
        The output's.
    x : ndarray
        The input's values.
    y : ndarray
        The output at each.
    today : float
        The contract's own input, which is marked if it is among `x`.

    Returns
    -------
    Chart
    """
    chart = Chart(
        x_title, y_title, "One input moves and the others stay; the dot is your contract."
    )
    chart.main = chart.line("This contract", x, y, INK, width=3)
    at_today = y[x == today]
    if at_today.size and np.isfinite(at_today[0]):
        chart.mark("Today", today, at_today[0], "top center")
    return chart


def heat_map(
    titles: tuple[str, str, str], x: Floats, y: Floats, z: Floats, today: tuple[float, float]
) -> Chart:
    """Any output against two inputs.

    Parameters
    ----------
    titles : tuple[str, str, str]
        Those of the two inputs and of the output.
    x : ndarray
        The first input's values.
    y : ndarray
        The second's.
    z : ndarray
        The output, a row for each `y` and a column for each `x`.
    today : tuple[float, float]
        The contract's own two inputs.

    Returns
    -------
    Chart
    """
    chart = Chart(*titles[:2], "Two inputs move and the others stay; the ring is your contract.")
    chart.field_of(titles[2], x, y, z, colorscale=SEQUENTIAL)
    chart.ring(*today)
    return chart
