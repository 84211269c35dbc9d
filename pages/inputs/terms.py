"""The terms that every contract has, and the plain `Option` and `Market` that they describe."""

from typing import NamedTuple

from pages.state import days, link, parsing
from pages.state.fields import PRICES, Field, Span, choice, counted, ranged, timed
from pricing import Market, Option
from pricing.markets import GeneralMarket
from pricing.studies.what_if.variants import even_dates
from pricing.validation import MAX_DATES, MAX_MATURITY, MAX_RATE, MAX_VOLATILITY, exercise_rights

MOST_STEPS = 100_000
RATES = Span(-0.05, 0.2, 0.0025, -MAX_RATE, MAX_RATE)
VOLATILITIES = Span(0, 1, 0.01, 0, MAX_VOLATILITY)
YEARS = Span(0, 5, 0.05, 0, MAX_MATURITY)

SPOT = ranged("S", "Spot S", "120", "Today's price of the underlying, in currency.", PRICES)
STRIKE = ranged(
    "K", "Strike K", "100", "What the underlying changes hands for, in currency.", PRICES
)
MATURITY = timed(
    "T",
    "Maturity T",
    "2",
    "When the option ends: in years, with a unit as in 6 months, or a date such as 2030-01-18.",
    YEARS,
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
    "What the share pays out a year, continuously, as 0.03 or 3% of its price. "
    "Many textbooks call it q.",
    RATES,
    parsing.proportion,
)
YIELD_PAID = choice(
    "q_paid",
    "The yield δ is",
    {"yes": "Paid in cash", "no": "Only in prices"},
    "Whether the shares receive the yield δ. One that a chain's quotes imply is the cost of "
    "borrowing the share, or a stale spot, and no holder is paid it. Known dividends always count.",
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


def times_ahead(text: str) -> tuple[float, ...]:
    times = parsing.times(text)
    for time in times:
        days.require_ahead(time)
    return times


TIMES = Field(
    "times",
    "Or exact exercise times",
    "",
    times_ahead,
    "Years or dates, as in 0.5; 18 months; 2030-01-18, or a run such as 2030-01-18 every 3m x8. "
    "They replace the count, and the maturity is added.",
    dated=True,
    write=parsing.times_text,
)

NUMBERS = (SPOT, STRIKE, MATURITY, VOLATILITY, RATE, YIELD)
# The library's name for each.
_NAMES = ("spot", "strike", "maturity", "volatility", "rate", "dividend_yield")
ATTRIBUTES = {each.key: name for each, name in zip(NUMBERS, _NAMES, strict=True)}
KEYS = tuple(each.key for each in (*NUMBERS, STEPS, KIND, EXERCISE, DATE_COUNT, TIMES, link.TODAY))


class Contract(NamedTuple):
    option: Option
    market: GeneralMarket
    steps: int


def exercise_of(source: link.Texts, maturity: float) -> str | tuple[float, ...]:
    style = link.value(EXERCISE, source)
    if style != "bermudan":
        return style
    times = link.value(TIMES, source) or even_dates(maturity, link.value(DATE_COUNT, source))
    with link.blaming(TIMES):
        days.require_by(max(times), maturity)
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
