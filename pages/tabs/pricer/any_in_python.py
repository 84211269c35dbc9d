"""Share's Python lines for any output against any inputs."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from pages.inputs import contract, terms
from pages.state import link
from pages.ui import snippet
from pricing import Option, PricingError
from pricing.numerics.arrays import Floats


def add(
    option: Option,
    output: str,
    axes: Mapping[str, Floats],
    count: int,
    titles: Sequence[str],
    today: Sequence[float],
) -> None:
    """`axes` holds the values of one input or two, by its name in the link: `count` even ones."""
    dated = terms.MATURITY.key in axes and bool(option.style == "bermudan" or option.barriers)
    snippet.add(
        f"""
        from dataclasses import replace
        from pricing.studies.what_if.levels import at_levels
        from pricing.studies.what_if.sweeps import OUTPUTS, evenly, outputs_of
        def moved(strike=option.strike, maturity=option.maturity, **moves):
            try:
                terms = {"by_maturity[maturity]" if dated else "option"}
                changed = replace(terms, strike=strike, maturity=maturity)
                return changed, at_levels(market, **moves)
            except {"(PricingError, KeyError)" if dated else "PricingError"}:
                return None
        """,
        by_maturity=lambda: _by_maturity(axes[terms.MATURITY.key]),
    )
    names = [terms.ATTRIBUTES[key] for key in axes]
    spans = [f"{each[0]}, {each[-1]}, {count}" for each in axes.values()]
    if len(axes) == 1:
        lines = f"""
        from pricing.charts.value import line
        x = evenly({spans[0]}, also={today[0]})
        y = outputs_of(OUTPUTS["{output}"], [moved({names[0]}=each) for each in x])
        chart = line(*titles, x, y, {today[0]})
        """
    else:
        lines = f"""
        from pricing.charts.value import heat_map
        x, y = evenly({spans[0]}), evenly({spans[1]})
        contracts = [moved({names[0]}=a, {names[1]}=b) for b in y for a in x]
        z = outputs_of(OUTPUTS["{output}"], contracts).reshape(y.size, x.size)
        chart = heat_map(titles, x, y, z, today={tuple(today)})
        """
    snippet.add(lines, titles=titles)


def _by_maturity(maturities: Floats) -> dict[float, Option]:
    """Dates that the link gives by their count move with the maturity."""
    options = {}
    for each in maturities.tolist():
        with suppress(PricingError):
            texts = {**link.texts(), terms.MATURITY.key: f"{each:.17e}"}
            options[each] = contract.contract_of(texts).option
    return options
