"""The terms that every contract has, and the plain `Option` and `Market` that they describe."""

from typing import NamedTuple

from pages.state import link, parsing
from pages.state.fields import PRICES, Field, Span, choice, counted, ranged
from pricing import Market, Option
from pricing.studies.variants import even_dates
from pricing.validation import MAX_DATES, MAX_MATURITY, MAX_RATE, MAX_VOLATILITY, exercise_rights

MOST_STEPS = 100_000
RATES = Span(-0.05, 0.2, 0.0025, -MAX_RATE, MAX_RATE)
VOLATILITIES = Span(0, 1, 0.01, 0, MAX_VOLATILITY)
YEARS = Span(0, 5, 0.05, 0, MAX_MATURITY)

SPOT = ranged("S", "Spot S", "120", "Today's price of the underlying, in currency.", PRICES)
STRIKE = ranged(
    "K", "Strike K", "100", "What the underlying changes hands for, in currency.", PRICES
)
MATURITY = ranged(
    "T",
    "Maturity T",
    "2",
    "The time until the option ends, in years, or with a unit as in 3 days or 6 months.",
    YEARS,
    parsing.years,
)
VOLATILITY = ranged(
    "sigma",
    "Volatility σ",
    "0.3",
    "The standard deviation of the underlying's log return over a year, as 0.2 or 20%.",
    VOLATILITIES,
    parsing.proportion,
)
RATE = ranged(
    "r",
    "Interest rate r",
    "0.02",
    "The risk-free rate a year, continuously compounded, as 0.05 or 5%.",
    RATES,
    parsing.proportion,
)
YIELD = ranged(
    "q",
    "Dividend yield δ",
    "0.07",
    "What the share pays out a year, continuously, as 0.03 or 3% of its price.",
    RATES,
    parsing.proportion,
)
STEPS = counted(
    "n", "Steps n", "1000", "How many time steps a tree takes to maturity.", 1, MOST_STEPS
)
KIND = choice(
    "kind",
    "Kind",
    {"call": "Call", "put": "Put"},
    "A call is the right to buy at the strike, a put the right to sell.",
)
EXERCISE = choice(
    "exercise",
    "Exercise",
    {"american": "American", "european": "European", "bermudan": "Bermudan"},
    "American is at any time, European at maturity only, Bermudan on chosen dates.",
)
DATE_COUNT = counted(
    "dates",
    "Exercise dates",
    "4",
    "How many evenly spaced dates allow exercise, the last being the maturity.",
    1,
    MAX_DATES,
)
TIMES = Field(
    "times",
    "Or exact exercise times",
    "",
    parsing.times,
    "Years from today, as in 0.5; 1; 18 months, which replace the count; maturity is added.",
)

NUMBERS = (SPOT, STRIKE, MATURITY, VOLATILITY, RATE, YIELD)
# The library's name for each.
_NAMES = ("spot", "strike", "maturity", "volatility", "rate", "dividend_yield")
ATTRIBUTES = {each.key: name for each, name in zip(NUMBERS, _NAMES, strict=True)}
KEYS = tuple(each.key for each in (*NUMBERS, STEPS, KIND, EXERCISE, DATE_COUNT, TIMES))


class Contract(NamedTuple):
    option: Option
    market: Market
    steps: int


def exercise_of(source: link.Texts, maturity: float) -> str | tuple[float, ...]:
    style = link.value(EXERCISE, source)
    if style != "bermudan":
        return style
    times = link.value(TIMES, source) or even_dates(maturity, link.value(DATE_COUNT, source))
    with link.blaming(TIMES):
        return exercise_rights(times, maturity)


def plain_contract(source: link.Texts) -> Contract:
    spot, strike, maturity, volatility, rate, dividend_yield = (
        link.value(each, source) for each in NUMBERS
    )
    option = Option(
        kind=link.value(KIND, source),
        strike=strike,
        maturity=maturity,
        exercise=exercise_of(source, maturity),
    )
    market = Market(spot=spot, rate=rate, volatility=volatility, dividend_yield=dividend_yield)
    return Contract(option, market, link.value(STEPS, source))
