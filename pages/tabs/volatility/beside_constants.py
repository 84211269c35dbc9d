"""The price and the boundary, beside those with constant r, δ and σ."""

from pages.compute import cache
from pages.inputs.terms import Contract
from pages.parts import feature_panel, pinning
from pages.ui import display, snippet
from pages.ui.display import Card
from pages.ui.formatting import plus_minus, to_error
from pricing import NotApplicable
from pricing.charts.chart import Chart
from pricing.charts.volatility import against_constant
from pricing.problem.averages import averaged
from pricing.studies.early_exercise import exercise
from pricing.studies.models import constant_market

_AVERAGES = {
    "volatility": (
        "Implied volatility",
        "The constant σ that gives a European call or put of this strike the same price.",
    ),
    "rate": ("Zero rate", "The average of r from today to the maturity."),
    "dividend_yield": ("Average yield", "The average of δ from today to the maturity."),
}


def cards(current: Contract, title: str, name: str) -> list[Card]:
    """`title` names the model, and `name` the market's field that it moves."""
    option, market, _ = current
    own, (label, help) = feature_panel.price_card(f"With {title}", current), _AVERAGES[name]
    try:
        constant = cache.constant_market(option, market)
        result = cache.constant_price(option, constant)
    except NotApplicable as reason:
        return [own, Card(label, "none", "no constant fits", reason.in_words)]
    snippet.add(
        f"""
        from pricing.studies.models.constant_market import constant_market, constant_price
        constant = constant_market(option, market)
        beside = constant_price(option, constant)
        print(constant.market.{name}, beside, true.value - beside.value, sep="\\n")
        """
    )
    error = constant.volatility_error if name == "volatility" else 0.0
    remark = plus_minus(error) if error > 1e-6 else "a year, to maturity"
    gap = display.difference_card("Difference", cache.price(option, market), result)
    return [
        own,
        display.result_card("With constants", result)._replace(
            help="At the zero rates to maturity and the implied volatility, all held constant."
        ),
        gap._replace(remark="that constants miss", help="0 for a plain European call or put."),
        Card(label, to_error(getattr(constant.market, name), error, 4), remark, help),
    ]


def gaps(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        option, market, _ = shown
        found = constant_market.gaps(option, market, cache.constant_market(option, market).market)
        return against_constant(option, market, found)

    pinning.chart("against-constants", build, current)
    snippet.add(
        """
        from pricing.charts.volatility import against_constant
        from pricing.studies.models.constant_market import gaps
        chart = against_constant(option, market, gaps(option, market, constant.market))
        """
    )


def boundary(current: Contract) -> None:
    caption = (
        "The boundary depends on the volatility that is still to come, so it need not be that of "
        "one constant σ."
    )
    if isinstance(current.market.volatility, float):
        caption = (
            "Exercise weighs the interest and the dividends of the moment, so the boundary moves "
            "with the curve, and can jump where that steps."
        )
    try:
        name, constant = "With constants", cache.constant_market(*current[:2]).market
    except NotApplicable:
        name, constant = "With the average σ", averaged(current.market, current.option.maturity)
    feature_panel.boundary_beside(current, current._replace(market=constant), name, caption)
    display.notes(exercise.slice_notes(current.market))
