"""Charts of rates and volatilities that move."""

import numpy as np

from pricing.charts.chart import SPOT, TIME, Chart, Trace, padded_range
from pricing.charts.style import BLUE, GREEN, GREY, INK, RED, SEQUENTIAL
from pricing.contracts import Option
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.studies.models import smiles
from pricing.studies.models.constant_market import Gaps
from pricing.studies.models.heston import BoundarySurface
from pricing.volatility_models import CEV, Heston

# For each input: its axis, and the names of its forward and its average values.
_WORDS = {
    "volatility": ("Volatility", "Forward volatility", "Implied volatility, at the money"),
    "rate": ("Interest rate", "Forward rate", "Zero rate"),
    "dividend_yield": ("Dividend yield", "Forward yield", "Average yield"),
}
_SMILES: dict[type, str] = {
    CEV: "The volatility σ(S) rises as the price falls, so low strikes imply more; the smile has "
    "about half of its slope, at every maturity.",
    Heston: "The correlation ρ tilts the smile and ξ bends it; it flattens at longer maturities, "
    "over which the variance averages out.",
}
_FLAT_SMILE = (
    "A volatility that depends on time alone makes no smile: each maturity has one implied "
    "volatility for all strikes."
)
_TERMS: dict[type, str] = {
    CEV: "At the money, CEV's implied volatility stays near σ(S) along the path from the spot to "
    "the forward price.",
    Heston: "The expected variance returns from today's to its long-run level; the implied "
    "volatility follows its average, and lies lower as ξ grows.",
}
_CURVE_TERM = (
    "The steps are what holds at each time, and the smooth line is their average from today: all "
    "that a plain European option of that maturity takes from this curve."
)
# White labels must stand out on all of it.
_DARK_HALF = [[2 * place, colour] for place, colour in SEQUENTIAL if place <= 0.5]
# In percentage points: a flat line must not magnify its rounding.
_LEAST_SPAN = 2.0


def _range(*percents: Floats) -> dict[str, list[float]]:
    values = np.concatenate(percents)
    values = values[np.isfinite(values)]
    middle = (values.min() + values.max()) / 2
    return {
        "range": padded_range(np.r_[values, middle - _LEAST_SPAN / 2, middle + _LEAST_SPAN / 2])
    }


def smile(option: Option, market: GeneralMarket) -> Chart:
    """The implied volatility against the strike, at the option's maturity and two others.

    Parameters
    ----------
    option : Option
        Its strike is marked.
    market : Market
        Known dividends and jumps are left out.

    Returns
    -------
    Chart
    """
    strikes, by_maturity, local = smiles.smiles(option, market)
    percents = {maturity: 100 * each for maturity, each in by_maturity.items()}
    chart = Chart(
        "Strike K (currency)",
        "Implied volatility (% a year)",
        _SMILES.get(type(market.volatility), _FLAT_SMILE),
        y_axis=_range(*percents.values()),
    )
    for maturity, each in percents.items():
        name = f"T = {maturity:.3g}"
        if maturity == option.maturity:
            chart.main = chart.line(f"{name}, this option's", strikes, each, INK, width=3)
        else:
            look = (RED, "dot") if maturity < option.maturity else (BLUE, "dash")
            chart.line(name, strikes, each, *look)
    if local is not None:
        chart.line("σ(S) at S = K", strikes, 100 * local, GREEN, "dashdot")
    if np.isfinite(own := percents[option.maturity][strikes == option.strike][0]):
        chart.mark(f"{own:.4g}%", option.strike, own)
    return chart


def term_structure(option: Option, market: GeneralMarket, name: str = "volatility") -> Chart:
    """The forward values of an input over time, and their average from today.

    Parameters
    ----------
    option : Option
        Its maturity is marked.
    market : Market
        Known dividends and jumps are left out.
    name : {"volatility", "rate", "dividend_yield"}
        The input.

    Returns
    -------
    Chart
    """
    found = smiles.term_structure(option, market, name)
    axis, forward_name, average_name = _WORDS[name]
    forward, average = 100 * found.forward, 100 * found.average
    caption = _TERMS.get(type(getattr(market, name)), _CURVE_TERM)
    chart = Chart(TIME, f"{axis} (% a year)", caption, y_axis=_range(forward, average))
    chart.line(forward_name, found.forward_times, forward, BLUE)
    chart.line(average_name, found.times, average, INK, width=3)
    if np.isfinite(own := average[found.times == option.maturity][0]):
        chart.mark(f"{own:.4g}% to T", option.maturity, own, "top center")
    return chart


def against_constant(option: Option, market: GeneralMarket, found: Gaps) -> Chart:
    """What the constant market misses of the option's value, against the spot.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    found : Gaps
        From `studies.models.constant_market.gaps`.

    Returns
    -------
    Chart
    """
    spots, own, european = found
    chart = Chart(
        SPOT,
        "Value less that with constants (currency)",
        "The constants fit the plain European option at today's spot; what is left there comes "
        "from early exercise or barriers, which also depend on when and where the price moves.",
        y_axis={"range": padded_range(np.r_[own, european, -1e-5 * option.strike, 0], 0.12)},
    )
    if option.payoff:
        chart.caption = (
            "The constants fit a European call or put at today's spot; this payoff weighs other "
            "prices than those do, so it can differ there even without early exercise."
        )
    chart.level("No difference", spots, 0, GREY)
    chart.line(
        "As a European option" if option.payoff else "Plain European", spots, european, BLUE, "dash"
    )
    chart.main = chart.line("This option", spots, own, INK, width=3)
    chart.mark("Today", market.spot, own[spots == market.spot][0])
    return chart


def boundary_surface(option: Option, market: GeneralMarket, found: BoundarySurface) -> Chart:
    """The critical price over time and variance, under Heston's model.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    found : BoundarySurface
        From `studies.models.heston.boundary_surface`.

    Returns
    -------
    Chart
    """
    call = option.kind == "call"
    edges = found.lower if call else found.upper
    present = np.isfinite(edges).any(axis=0) & (found.times < option.maturity)
    if not present.any():
        raise NotApplicable("At none of these variances does exercising early pay.")
    caption = (
        f"Exercise once the price is {'above' if call else 'below'} this level; a higher variance "
        "makes waiting worth more, so the level moves away from the strike"
    )
    shape: Trace = {"type": "contour", "line": {"color": "#FFFFFF", "width": 0.6}}
    shape["contours"] = {"showlabels": True, "labelfont": {"color": "#FFFFFF", "size": 13}}
    times, volatilities = found.times, 100 * np.sqrt(found.variances)
    if option.style == "bermudan" or not (present[1:] & present[:-1]).any():
        caption += ", and each column stands for one date"
        times, edges, shape = times[present], edges[:, present], {"type": "heatmap"}
    chart = Chart(TIME, "Volatility √v at that time (% a year)", f"{caption}.")
    if shape["type"] == "contour":
        chart.x_axis["range"] = [0, option.maturity]
    chart.y_axis["range"] = [volatilities[0], volatilities[-1]]
    scale = {"colorscale": _DARK_HALF, "reversescale": not call}
    chart.field_of("Critical price (currency)", times, volatilities, edges, **shape, **scale)
    if isinstance(market.volatility, Heston):
        chart.ring(0, 100 * market.volatility.variance**0.5)["cliponaxis"] = False
    return chart
