"""Charts of a value, or of any other output, against the inputs."""

from collections.abc import Sequence

import numpy as np

from pricing.charts.chart import SPOT, VALUE, Chart
from pricing.charts.style import BLUE, EXERCISE, GREY, INK, SEQUENTIAL
from pricing.contracts import Option, payoff
from pricing.numerics.arrays import Floats


def against_spot(
    option: Option,
    spots: Floats,
    values: Floats,
    european: Floats | None,
    today: tuple[float, float],
    exercised: tuple[float, float] | None,
) -> Chart:
    """`today` is the spot and its value; `exercised`, today's exercise region if there is one."""
    caption = "The gap between the value and the payoff is what waiting is worth"
    if european is not None:
        caption += ", and the gap to the European curve is what early exercise adds"
    chart = Chart(SPOT, VALUE, caption + ".", x_axis={"range": [spots[0], spots[-1]]})
    corners = np.sort(np.r_[spots[[0, -1]], np.clip(option.strike, spots[0], spots[-1])])
    payoffs = [payoff(option, spot) for spot in corners]
    if exercised is not None and exercised[0] < spots[-1] and exercised[1] > spots[0]:
        ends = np.clip(exercised, spots[0], spots[-1])
        chart.band("Exercise today", ends, 0, max(*payoffs, np.nanmax(values)), EXERCISE)
    chart.line("Payoff", corners, payoffs, GREY, "dot", 2)
    if european is not None:
        chart.line("European", spots, european, BLUE, "dash")
    chart.main = chart.line(option.style.title(), spots, values, INK, width=3)
    chart.mark("Today", *today, "top left" if option.kind == "call" else "top right")
    return chart


def against_volatility(
    sigmas: Floats,
    values: Sequence[float],
    today: tuple[float, float],
    implied: tuple[float, float] | None,
) -> Chart:
    """`today` is σ and its price; `implied`, a quote's volatility and the quote."""
    chart = Chart(
        "Volatility σ (a year)",
        VALUE,
        "The implied volatility is where this curve meets the quoted price; where the curve is "
        "flat, a price says little about σ.",
    )
    chart.main = chart.line("Price", sigmas, values, INK, width=3)
    chart.mark("Today", *today, "top left")
    if implied:
        chart.level("Quoted price", sigmas, implied[1], BLUE, "dash")
        chart.mark(f"Implied: {implied[0]:.4g}", *implied, "bottom right")
    return chart


def line(x_title: str, y_title: str, x: Floats, y: Floats, today: float) -> Chart:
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
    chart = Chart(*titles[:2], "Two inputs move and the others stay; the ring is your contract.")
    chart.field_of(titles[2], x, y, z, colorscale=SEQUENTIAL)
    chart.ring(*today)
    return chart
