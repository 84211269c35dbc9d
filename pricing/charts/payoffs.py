"""A payoff as a tree sees it."""

import numpy as np

from pricing.charts.chart import LOG_SPOT, NO_HOVER, Chart, price_ticks
from pricing.charts.style import BLUE, GREY, INK
from pricing.contracts import Option, payout_of
from pricing.studies.exotics.payoff_shape import LastNodes, jump_prices


def seen_by_tree(option: Option, nodes: LastNodes) -> Chart:
    """The payoff at maturity under the stairs that a tree makes of it, with each node's chance.

    Parameters
    ----------
    option : Option
        The contract.
    nodes : LastNodes
        From `studies.exotics.payoff_shape.last_nodes`.

    Returns
    -------
    Chart
    """
    low, high = nodes.edges[[0, -1]]
    axis = price_ticks(low, high) | {"range": np.log10([low, high]).tolist()}
    chart = Chart(LOG_SPOT, "Payoff (currency)", _caption(option, nodes), x_axis=axis)
    chart.line("Payoff", *payout_of(option).outline(low, high, option.maturity), INK, width=2)
    stairs = np.repeat(nodes.edges, 2)[1:-1], np.repeat(nodes.payoffs, 2)
    chart.main = chart.line(f"As the tree sees it, n = {nodes.steps}", *stairs, BLUE, "dash")
    chart.points("Its last nodes", nodes.spots, nodes.payoffs, BLUE, size=9)
    percents = 100 * nodes.probabilities
    chart.add_panel("Chance (%)", [0, 1.15 * percents.max()])
    stems = np.repeat(nodes.spots, 3), np.outer(percents, [0, 1, np.nan]).ravel()
    chart.line("", *stems, GREY, width=2, yaxis="y2", showlegend=False, **NO_HOVER)
    chart.points("A node's chance", nodes.spots, percents, GREY, yaxis="y2", showlegend=False)
    return chart


def _caption(option: Option, nodes: LastNodes) -> str:
    jumps = jump_prices(option, nodes.spots[0], nodes.spots[-1])
    if not jumps:
        return (
            "The payoff has no jump among these nodes, so each stair is partly too high and "
            "partly too low, and the errors mostly cancel; choose Cash to see a jump."
        )
    nearest = np.abs(np.log(nodes.spots / jumps[0])).argmin()
    return (
        f"The node nearest to the jump at {jumps[0]:.5g} has a chance of "
        f"{nodes.probabilities[nearest]:.0%}, all of which counts on one side of it; that chance, "
        "and so the error, shrinks only as 1/√n."
    )
