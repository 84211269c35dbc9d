"""The multi-asset option: its fields, and the `Rainbow` and `MultiMarket` they describe.

The first asset, the strike, the maturity, the rate and the exercise are the one contract's own.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from pages.inputs import asset_barriers, terms
from pages.state import days, link, parsing
from pages.state.fields import PRICES, Field, Span, choice, counted, ranged
from pricing import InvalidInput, MultiMarket, Rainbow
from pricing.payoffs import PAYOFFS
from pricing.quotes.correlations import read_correlations
from pricing.validation import MAX_AMOUNT, MAX_ASSETS


class Asset(NamedTuple):
    spot: Field[float]
    volatility: Field[float]
    dividend_yield: Field[float]
    weight: Field[float | None]
    strike: Field[float]


def _asset(number: int) -> Asset:
    of = f"asset {number}"
    weight = Field(
        f"w{number}",
        f"Weight w{number}",
        "",
        lambda text: parsing.proportion(text) if text.strip() else None,
        f"How many shares of {of} the basket holds; if empty, 1 over the number of assets.",
    )
    strike = ranged(
        f"K{number}",
        f"Strike K{number}",
        "100",
        f"The strike of {of}, in currency.",
        PRICES._replace(least=0),
    )
    if number == 1:
        return Asset(terms.SPOT, terms.VOLATILITY, terms.YIELD, weight, strike)
    return Asset(
        ranged(
            f"S{number}", f"Spot S{number}", "110", f"Today's price of {of}, in currency.", PRICES
        ),
        ranged(
            f"sigma{number}",
            f"Volatility σ{number}",
            "0.25",
            f"The volatility of {of} over a year, as 0.2 or 20%.",
            terms.VOLATILITIES,
            parsing.proportion,
        ),
        ranged(
            f"q{number}",
            f"Dividend yield δ{number}",
            "0.05",
            f"What {of} pays out a year, as 0.03 or 3% of its price.",
            terms.RATES,
            parsing.proportion,
        ),
        weight,
        strike,
    )


def _matrix(text: str) -> list[list[float]]:
    return read_correlations(text) if text.strip() else []


def matrix_text(typed: str) -> str:
    """The link's short text for a matrix. One that cannot be read stays as it was typed."""
    try:
        return ";".join(" ".join(map(days.written, row)) for row in _matrix(typed))
    except InvalidInput:
        return typed.strip()


ASSETS = [_asset(number) for number in range(1, MAX_ASSETS + 1)]
PAYOFF = choice(
    "payoff",
    "Payoff",
    {name: PAYOFFS[name].title for name in sorted(PAYOFFS, key=lambda name: name != "maximum")},
    "What the option pays, in currency, from the assets' prices at exercise.",
)
COUNT = counted("assets", "Assets", "2", "How many assets the payoff reads.", 2, MAX_ASSETS)
CORRELATION = ranged(
    "rho",
    "Correlation ρ",
    "0.3",
    "The correlation between any two assets' log returns, from −1 to 1.",
    Span(-1, 1, 0.05, -1, 1),
    parsing.proportion,
)
MATRIX = Field(
    "correlations",
    "Or a correlation matrix",
    "",
    _matrix,
    "Type its rows, or paste it from a spreadsheet: whole or a triangle, with or without labels. "
    "It replaces ρ.",
)
# A spread or a distance is far smaller than a price, so its strike is an input of its own.
GAP_STRIKE = ranged(
    "gap",
    "Strike K",
    "10",
    "What the spread or the distance must exceed, in currency.",
    Span(0, 100, 1, 0, MAX_AMOUNT),
)
KEYS = asset_barriers.KEYS + tuple(
    each.key
    for each in (PAYOFF, COUNT, GAP_STRIKE, CORRELATION, MATRIX, *(f for a in ASSETS for f in a))
)


class MultiContract(NamedTuple):
    option: Rainbow
    market: MultiMarket
    steps: int


def strike_field(payoff: str) -> Field[float]:
    return GAP_STRIKE if payoff in ("spread", "pyramid", "madonna") else terms.STRIKE


def assets_of(source: link.Texts) -> list[Asset]:
    """The assets in play: a payoff on exactly two does not read the count."""
    counts = PAYOFFS[link.value(PAYOFF, source)].assets
    return ASSETS[: counts[0] if len(counts) == 1 else link.value(COUNT, source)]


def further_prices(source: link.Texts) -> list[Field[float]]:
    """The amounts in currency that the payoff reads beyond the one contract's own."""
    name, assets = link.value(PAYOFF, source), assets_of(source)
    strikes = [each.strike for each in assets if "strikes" in PAYOFFS[name].uses]
    gap = [GAP_STRIKE] if strike_field(name) is GAP_STRIKE else []
    return [*(each.spot for each in assets[1:]), *strikes, *gap]


def contract_of(source: link.Texts) -> MultiContract:
    name, assets = link.value(PAYOFF, source), assets_of(source)
    maturity = link.value(terms.MATURITY, source)

    def each(part: str) -> list[Any]:
        return [link.value(getattr(asset, part), source) for asset in assets]

    readers: dict[str, Callable[[], Any]] = {
        "kind": lambda: link.value(terms.KIND, source),
        "strike": lambda: link.value(strike_field(name), source),
        "weights": lambda: [1 / len(assets) if w is None else w for w in each("weight")],
        "strikes": lambda: each("strike"),
    }
    option = Rainbow(
        payoff=name,
        maturity=maturity,
        exercise=terms.exercise_of(source, maturity),
        barrier=asset_barriers.barriers_of(source, maturity),
        **{term: readers[term]() for term in PAYOFFS[name].uses},
    )
    matrix = link.value(MATRIX, source) if len(assets) > 2 else None
    market = MultiMarket(
        spots=each("spot"),
        volatilities=each("volatility"),
        correlation=matrix or link.value(CORRELATION, source),
        rate=link.value(terms.RATE, source),
        dividend_yields=each("dividend_yield"),
    )
    return MultiContract(option, market, link.value(terms.STEPS, source))
