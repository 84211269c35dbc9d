"""Charts of Merton's jumps, and of the tree that stands in for them."""

import math
from collections.abc import Mapping

import numpy as np

from pricing.charts.chart import Chart, Trace, log_axis
from pricing.charts.style import BLUE, EXERCISE, GREY, INK, look_of
from pricing.engines.trees.jump_diffusion.jump_law import JumpLaw
from pricing.markets import GeneralMarket
from pricing.studies.models import jump_effects
from pricing.studies.models.jump_effects import Densities, Smile

_TREE = look_of("jump-tree").colour


def draw_density(found: Densities) -> Chart:
    """The density of the log return, with and without jumps.

    Parameters
    ----------
    found : Densities
        From `studies.models.jump_effects.densities`.

    Returns
    -------
    Chart
    """
    returns, jumping, plain = found
    peak = math.log10(max(float(jumping.max()), 1e-12))
    chart = Chart(
        "Log return to maturity (no unit)",
        "Risk-neutral density (log scale)",
        "On a log scale a normal density is a parabola; jumps fatten the tail on their side, the "
        "more so the larger and likelier they are, and that tail is what a far strike pays for.",
        y_axis=log_axis() | {"range": [peak - 4, peak + 0.4]},
    )
    chart.line("Without jumps", returns, plain, BLUE, "dash")
    chart.main = chart.line("With jumps", returns, jumping, INK, width=3)
    return chart


def draw_smile(found: Smile) -> Chart:
    """The implied volatility against the strike, with and without jumps.

    Parameters
    ----------
    found : Smile
        From `studies.models.jump_effects.smile`.

    Returns
    -------
    Chart
    """
    strikes, volatilities, without_jumps = found
    chart = Chart(
        "Strike K (currency)",
        "Implied volatility (% a year)",
        "Each point is the σ at which Black and Scholes would match the plain European price; "
        "jumps down raise the low strikes most, and jumps up the high ones.",
    )
    plain = np.broadcast_to(100 * without_jumps, strikes.shape)
    chart.line("Without jumps", strikes, plain, BLUE, "dash", 1.8)
    chart.main = chart.line("With jumps", strikes, 100 * volatilities, INK, width=3)
    return chart


def density(market: GeneralMarket, maturity: float) -> Chart:
    """Compute the densities, and `draw_density`.

    Parameters
    ----------
    market : Market
        A market with jumps.
    maturity : float
        Years from today.

    Returns
    -------
    Chart
    """
    return draw_density(jump_effects.densities(market, maturity))


def smile(market: GeneralMarket, maturity: float) -> Chart:
    """Compute the smile, and `draw_smile`.

    Parameters
    ----------
    market : Market
        A market with jumps.
    maturity : float
        Years from today.

    Returns
    -------
    Chart
    """
    return draw_smile(jump_effects.smile(market, maturity))


def jump_probabilities(law: JumpLaw) -> Chart:
    """The jump tree's sizes with their probabilities in one step, valid or negative.

    Parameters
    ----------
    law : JumpLaw
        From `studies.models.jump_effects.step_law`.

    Returns
    -------
    Chart
    """
    middle = len(law.log_sizes) // 2
    sizes, percents = np.delete(law.log_sizes, middle), 100 * np.delete(law.probabilities, middle)
    chart = Chart(
        "Log jump size (no unit)",
        "Probability in one step (%)",
        "A few jump sizes, with probabilities that match the jumps' first moments, stand in for "
        "all; more sizes match more moments, until a probability turns negative.",
        x_axis={"tickvals": sizes.tolist(), "tickformat": ".2~f"},
        layout={"showlegend": True, "barmode": "overlay"},
    )
    for name, colour, among in (
        ("Valid", _TREE, percents >= 0),
        ("Negative", EXERCISE, percents < 0),
    ):
        if among.any():
            labels = [f"{each:.2g}%" for each in percents[among]]
            bars = {"type": "bar", "marker": {"color": colour}, "width": 0.6 * np.diff(sizes).min()}
            text = {"text": labels, "textposition": "outside", "cliponaxis": False}
            chart.add(name, sizes[among], percents[among], **bars | text)
    return chart


def bias(tree: Mapping[int, float], steps: int, limits: Mapping[int, float], most: int) -> Chart:
    """The jump tree's distance from the exact price against its setting `jump_nodes`.

    Parameters
    ----------
    tree : Mapping[int, float]
        That distance with `steps`, by setting.
    steps : int
        The tree's number of steps.
    limits : Mapping[int, float]
        The European option's distance as n grows. A missing setting is marked as invalid.
    most : int
        The largest setting on the axis.

    Returns
    -------
    Chart
    """
    settings = list(range(1, most + 1))
    chart = Chart(
        "Jump sizes on each side (count)",
        "Tree less exact price (currency)",
        "With a fixed number of jump sizes the tree tends to a model with only those jumps, and "
        "that model's bias, if any, stays however large n grows.",
        x_axis={"tickvals": settings, "range": [0.5, most + 0.5]},
    )
    chart.level("Exact", [0.5, most + 0.5], 0, INK, "dash")
    dots: Trace = {"mode": "lines+markers", "marker": {"size": 10}}
    chart.line("European, as n → ∞", list(limits), list(limits.values()), BLUE, "dot", 2, **dots)
    name = f"This contract, n = {steps:,}"
    chart.main = chart.line(name, list(tree), list(tree.values()), _TREE, **dots)
    if invalid := [each for each in settings if each not in limits]:
        chart.points("Negative probabilities", invalid, np.zeros(len(invalid)), GREY, "x", 12)
    return chart


chances = jump_probabilities  # its name in the first release
