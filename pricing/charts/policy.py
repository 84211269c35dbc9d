"""Charts of the policy "exercise on first reaching L": H, W and the first-passage probability.

Each `draw_` function takes the results of `studies.early_exercise.policy_curves`; its
namesake below runs both.
"""

import numpy as np

from pricing.charts.chart import SPOT, TIME, VALUE, Chart
from pricing.charts.style import DIVERGING, EXERCISE, GREY, HOLD, INK, look_of
from pricing.contracts import Option
from pricing.markets import GeneralMarket
from pricing.results import Boundary, Bounds
from pricing.studies.early_exercise import policy_curves
from pricing.studies.early_exercise.policy_curves import Curve, GainMap, Passage

_COLOUR = look_of("capped-call").colour
_H = "Gain from waiting H (no unit)"


def draw_waiting_gain(option: Option, curve: Curve, root: float) -> Chart:
    """H against the spot, with its root.

    Parameters
    ----------
    option : Option
        The contract.
    curve : Curve
        From `policy_curves.gain_curve`.
    root : float
        Today's root of H.

    Returns
    -------
    Chart
    """
    chart = Chart(
        SPOT,
        _H,
        "H is what the holder gains by waiting for a slightly better price instead of exercising "
        "now, per unit of that price. Waiting pays while H is positive, so its root estimates "
        "today's boundary.",
    )
    chart.level("Zero", curve.x, 0)["showlegend"] = False
    chart.main = chart.line("H(S, T)", *curve, _COLOUR)
    chart.mark(f"Root: {root:.5g}", root, 0, "top right" if option.kind == "call" else "top left")
    return chart


def draw_policy_value(curve: Curve, bounds: Bounds, american: float, european: float) -> Chart:
    """W against the exercise level, between the European and the American price.

    Parameters
    ----------
    curve : Curve
        From `policy_curves.value_curve`.
    bounds : Bounds
        From `price_bounds`.
    american : float
        The American price.
    european : float
        The European price.

    Returns
    -------
    Chart
    """
    chart = Chart(
        "Exercise level L (currency)",
        VALUE,
        "W is the option's value under the rule “exercise when the price first reaches L”. No "
        "fixed level earns more than the American price, so the top of W is a lower bound on it; "
        "a level that is never reached leaves the European price.",
    )
    chart.main = chart.line("W(S, L)", *curve, _COLOUR)
    chart.level("American price", curve.x, american, INK, "dash")
    chart.level("European price", curve.x, european)
    if 0 < bounds.cap < np.inf:
        label = f"<br>Maximum: {bounds.lower:.5g}<br>at L = {bounds.cap:.5g}"
        chart.mark(label, bounds.cap, bounds.lower, "bottom center")
    return chart


def draw_waiting_gain_map(found: GainMap) -> Chart:
    """H over the spot and the time left, with the line H = 0.

    Parameters
    ----------
    found : GainMap
        From `policy_curves.gain_map`.

    Returns
    -------
    Chart
    """
    times, spots, gains, root = found
    reach = max(-gains.min(), 1e-9)
    chart = Chart(
        "Time left T (years)",
        SPOT,
        "H is the gain from waiting for a slightly better price: blue says wait and orange says "
        "exercise. The line H = 0 estimates the boundary, which moves away from the strike as more "
        "time is left.",
        y_axis={"range": [spots[0], spots[-1]]},
        layout={"showlegend": True},
    )
    scale = {"colorscale": DIVERGING, "zmin": -reach, "zmax": reach, "zsmooth": "best"}
    chart.field_of(_H, times, spots, gains, **scale)
    chart.main = chart.line("H = 0", *root, _COLOUR, width=3.5)
    return chart


def draw_passage(found: Passage) -> Chart:
    """The probability of having reached the boundary, and the best fixed level, by each time.

    Parameters
    ----------
    found : Passage
        From `policy_curves.passage`.

    Returns
    -------
    Chart
    """
    times, probabilities, fixed, level = found
    chart = Chart(
        TIME,
        "Risk-neutral probability of exercise (%)",
        "Each line is the probability that the price has reached that boundary or level by then, "
        "and so that a holder who follows it has exercised.",
        y_axis={"rangemode": "tozero"},
    )
    chart.main = chart.line("The true boundary", times, 100 * probabilities, INK)
    if fixed is not None:
        chart.line(f"The best fixed level, L = {level:.5g}", times, 100 * fixed, _COLOUR, "dash")
    chart.points("At maturity", times[-1], 100 * probabilities[-1], GREY, showlegend=False)
    return chart


def waiting_gain(option: Option, market: GeneralMarket, root: float) -> Chart:
    """Compute H, and `draw_waiting_gain`.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    root : float
        Today's root of H.

    Returns
    -------
    Chart
    """
    curve = policy_curves.gain_curve(option, market, root)
    return draw_waiting_gain(option, curve, root).about(market)


def policy_value(
    option: Option,
    market: GeneralMarket,
    bounds: Bounds,
    root: float,
    american: float,
    european: float,
) -> Chart:
    """Compute W, and `draw_policy_value`.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    bounds : Bounds
        From `price_bounds`.
    root : float
        Today's root of H.
    american : float
        The American price.
    european : float
        The European price.

    Returns
    -------
    Chart
    """
    curve = policy_curves.value_curve(option, market, bounds, root)
    chart = draw_policy_value(curve, bounds, american, european)
    at_level, at_maturity = policy_curves.value_parts(option, market, curve)
    chart.stack(("Its parts (currency)", 0.4))
    chart.line("V, earned at L", curve.x, at_level, EXERCISE, "dash", yaxis="y2")
    chart.line("U, earned at maturity", curve.x, at_maturity, HOLD, "dashdot", yaxis="y2")
    chart.caption += " Below, W is split into V + U."
    return chart


def far_waiting_gain(option: Option, market: GeneralMarket) -> Chart:
    """H infinitely deep in the money, against the time left.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.

    Returns
    -------
    Chart
    """
    curve = policy_curves.far_gain_curve(option, market)
    name = "H(∞, T)" if option.kind == "call" else "H(0, T)"
    caption = f"{name} is the gain from waiting when the option is infinitely deep in the money"
    if (curve.y < 0).all():
        caption += "; it is negative for every T, and H is 1 at the strike, so H has a root between"
    chart = Chart("Time left T (years)", _H, f"{caption}.", layout={"showlegend": True})
    chart.level("Zero", curve.x, 0)["showlegend"] = False
    chart.main = chart.line(name, *curve, _COLOUR)
    return chart


def waiting_gain_map(option: Option, market: GeneralMarket, roots: Boundary) -> Chart:
    """Compute H over a grid, and `draw_waiting_gain_map`.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    roots : Boundary
        The root of H at each time, from the method "capped-call".

    Returns
    -------
    Chart
    """
    return draw_waiting_gain_map(policy_curves.gain_map(option, market, roots)).about(market)


def passage(option: Option, market: GeneralMarket, true: Boundary, cap: float) -> Chart:
    """Compute the first-passage probabilities, and `draw_passage`.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    true : Boundary
        The true boundary, from `exercise_boundary`.
    cap : float
        The best fixed level, from `price_bounds`.

    Returns
    -------
    Chart
    """
    return draw_passage(policy_curves.passage(option, market, true, cap))
