"""A volatility that moves: with time, with the price (CEV), or at random (Heston).

A contract has one of the three at most. In each the sidebar's σ is the volatility today.
"""

from dataclasses import replace

from pages.inputs import curves
from pages.inputs.feature import Feature
from pages.inputs.terms import SPOT, VOLATILITIES, VOLATILITY, Contract
from pages.state import link, parsing
from pages.state.fields import Field, Span, choice, ranged
from pages.ui import widgets
from pricing import CEV, Heston
from pricing.volatility_models import LEAST_ELASTICITY, MAX_REVERSION, MAX_VOL_OF_VOL

MODEL = choice(
    "volatility",
    "Volatility model",
    {"constant": "Constant", "curve": "Curve", "cev": "CEV", "heston": "Heston"},
    "How σ moves: not at all, with time, with the price, or at random.",
)


ELASTICITY = MODEL.term(
    "cev",
    ranged(
        "elasticity",
        "Elasticity β",
        "-1",
        "A price that is 1% higher changes the volatility by β%. At 0 it is constant.",
        Span(LEAST_ELASTICITY, 0, 0.05, LEAST_ELASTICITY, 0),
    ),
)
REFERENCE = MODEL.term(
    "cev",
    Field(
        "reference",
        "Reference price",
        "",
        lambda text: SPOT.read(text) if text.strip() else None,
        "The price at which the volatility is the sidebar's σ. If empty, it follows the spot.",
    ),
)
_HESTON = LONG_RUN, REVERSION, VOL_OF_VOL, CORRELATION = [
    MODEL.term("heston", field)
    for field in (
        ranged(
            "long_run",
            "Long-run volatility √θ",
            "0.25",
            "The root of the variance θ to which the variance returns, as 0.2 or 20%.",
            VOLATILITIES,
            parsing.proportion,
        ),
        ranged(
            "reversion",
            "Reversion κ",
            "2",
            "The yearly speed of that return: half of a gap closes in 0.69/κ years.",
            Span(0, 10, 0.1, 0, MAX_REVERSION),
        ),
        ranged(
            "vol_of_vol",
            "Volatility of the variance ξ",
            "0.3",
            "How strongly the variance moves at random. It bends the smile.",
            Span(0, 2, 0.05, 0, MAX_VOL_OF_VOL),
            parsing.proportion,
        ),
        ranged(
            "correlation",
            "Correlation ρ",
            "-0.7",
            "Between the moves of the price and of the variance. It tilts the smile.",
            Span(-1, 1, 0.05, -1, 1),
            parsing.proportion,
        ),
    )
]


def _with_cev(contract: Contract, source: link.Texts) -> Contract:
    model = CEV(
        volatility=link.value(VOLATILITY, source),
        elasticity=link.value(ELASTICITY, source),
        reference=link.value(REFERENCE, source) or contract.market.spot,
    )
    return contract._replace(market=replace(contract.market, volatility=model))


def _with_heston(contract: Contract, source: link.Texts) -> Contract:
    long_run, reversion, vol_of_vol, correlation = (link.value(each, source) for each in _HESTON)
    model = Heston(
        variance=link.value(VOLATILITY, source) ** 2,
        long_run_variance=long_run**2,
        reversion=reversion,
        vol_of_vol=vol_of_vol,
        correlation=correlation,
    )
    return contract._replace(market=replace(contract.market, volatility=model))


def _cev_summary() -> str:
    reference = link.value(REFERENCE)
    return f"β = {link.value(ELASTICITY):g}, σ at {f'{reference:g}' if reference else 'the spot'}"


def _cev_controls(preview: link.Texts) -> None:
    widgets.slider(ELASTICITY, preview)
    widgets.typed(REFERENCE, preview, placeholder="the spot")


def _heston_controls(preview: link.Texts) -> None:
    for field in _HESTON:
        widgets.slider(field, preview)


def _curve_example(source: link.Texts) -> dict[str, str]:
    """A curve that was set aside for another model comes back."""
    kept = link.text_of(curves.VOLATILITY.field, source)
    return {MODEL.key: "curve"} | ({} if kept else curves.VOLATILITY.example(source))


CURVE = replace(
    curves.feature_of("Volatility curve", curves.VOLATILITY),
    chosen_by=(MODEL, "curve"),
    details=(MODEL, curves.VOLATILITY.form),
    example_for=_curve_example,
)
CEV_MODEL = Feature(
    title="CEV",
    noun="CEV model",
    chosen_by=(MODEL, "cev"),
    switches=(MODEL,),
    details=(ELASTICITY, REFERENCE),
    build=_with_cev,
    summary=_cev_summary,
    controls=_cev_controls,
    example_for=lambda source: {MODEL.key: "cev"},
    labels={VOLATILITY.key: "Volatility σ at the reference"},
)
HESTON_MODEL = Feature(
    title="Heston",
    noun="Heston model",
    chosen_by=(MODEL, "heston"),
    switches=(MODEL,),
    details=_HESTON,
    build=_with_heston,
    summary=lambda: "√θ {:g}, κ {:g}, ξ {:g}, ρ {:g}".format(*map(link.value, _HESTON)),
    controls=_heston_controls,
    example_for=lambda source: {MODEL.key: "heston"},
    labels={VOLATILITY.key: "Volatility σ today, √v"},
)
FEATURES = (CURVE, CEV_MODEL, HESTON_MODEL)
KEYS = [key for feature in FEATURES for key in feature.keys]
