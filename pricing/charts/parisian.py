"""A Parisian option's price against its window."""

import numpy as np

from pricing.charts.chart import VALUE, Chart
from pricing.charts.style import BLUE, GREY, INK
from pricing.contracts import Option
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.studies.exotics.parisian import WindowCurve


def against_window(option: Option, curve: WindowCurve, value: float) -> Chart:
    """The price against the window, beside the ordinary barrier and the plain option.

    Parameters
    ----------
    option : Option
        The contract, whose own window is marked if it is within the life.
    curve : WindowCurve
        From `studies.exotics.parisian.price_against_window`.
    value : float
        The contract's own price.

    Returns
    -------
    Chart
    """
    barrier = option.barriers[0]
    goal = "never starts" if barrier.knock == "in" else "becomes the plain option"
    chart = Chart(
        "Parisian window (days)",
        VALUE,
        f"A window of 0 is the ordinary barrier; with one longer than its life the option {goal}.",
    )
    # The price is smooth in the root of the window, so that is where to join the points.
    from scipy.interpolate import PchipInterpolator  # slow to import

    roots = np.linspace(0, np.sqrt(curve.windows[-1]), 61)
    days = DAYS_IN_YEAR * roots**2
    values = PchipInterpolator(np.sqrt(curve.windows), curve.values)(roots)
    name = "Cumulative" if barrier.cumulative else "Consecutive"
    chart.main = chart.line(f"{name} Parisian", days, values, BLUE)
    chart.level("Ordinary barrier", days, curve.values[0], INK, "dash")
    chart.level("Plain option", days, curve.plain, GREY, "dot")
    if barrier.parisian <= option.maturity:
        side = "right" if barrier.parisian < option.maturity / 2 else "left"
        height = "bottom" if curve.values[-1] > curve.values[0] else "top"
        chart.mark("This contract", DAYS_IN_YEAR * barrier.parisian, value, f"{height} {side}")
    return chart
