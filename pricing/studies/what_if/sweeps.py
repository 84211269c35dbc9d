"""Outputs over a range of inputs."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pricing import batch
from pricing.contracts import Option
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.selection import plan
from pricing.errors import NotApplicable, PricingError
from pricing.markets import DIVIDEND_MODELS, GeneralMarket, is_constant
from pricing.numerics.arrays import Floats
from pricing.problem import features
from pricing.problem.averages import average_volatility
from pricing.problem.features import features_of
from pricing.problem.relevant_market import relevant_market
from pricing.problem.symmetry import boundary_count
from pricing.studies.accuracy.cost import BOUNDARY_PRICES, GREEKS_PRICES, expected_seconds
from pricing.studies.exotics.payoff_shape import rough_prices
from pricing.studies.what_if import variants
from pricing.studies.what_if.levels import at_levels, level_of
from pricing.validation import MAX_AMOUNT, MAX_MATURITY, MAX_RATE, MAX_VOLATILITY, MIN_AMOUNT
from pricing.valuation.boundaries import exercise_boundary
from pricing.valuation.greeks import greeks
from pricing.valuation.prices import price, run


class Output(NamedTuple):
    name: str
    unit: str
    compute: Callable[[Option, GeneralMarket], float]
    # About how many prices it costs.
    prices: float
    # The same for all rows at once, from the arguments of `batch.price`.
    over_rows: Callable[..., Floats] | None = None

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})"


def _value(option: Option, market: GeneralMarket) -> float:
    return price(option, market).value


def _greek(name: str, option: Option, market: GeneralMarket) -> float:
    return getattr(greeks(option, market), name)


def _premium(option: Option, market: GeneralMarket) -> float:
    return max(_value(option, market) - _value(variants.european(option), market), 0.0)


def _critical_price(option: Option, market: GeneralMarket) -> float:
    """Today's edge of the exercise region on the strike's side; NaN if there is none."""
    features.require_call_or_put(option, "A single critical price")
    boundary = exercise_boundary(option, market)
    return float((boundary.lower if option.kind == "call" else boundary.upper)[0])


def _values(**rows: Any) -> Floats:
    return batch.price(**rows).value


def _greeks(name: str, **rows: Any) -> Floats:
    return getattr(batch.greeks(**rows), name)


def _premiums(**rows: Any) -> Floats:
    return np.maximum(_values(**rows) - _values(**rows | {"exercise": "european"}), 0.0)


def _greek_output(name: str, unit: str) -> Output:
    return Output(name.title(), unit, partial(_greek, name), GREEKS_PRICES, partial(_greeks, name))


OUTPUTS = {
    "price": Output("Price", "currency", _value, 1, _values),
    "delta": _greek_output("delta", "per 1 of S"),
    "gamma": _greek_output("gamma", "per 1 of S"),
    "theta": _greek_output("theta", "per year"),
    "vega": _greek_output("vega", "per 1.00 of σ"),
    "rho": _greek_output("rho", "per 1.00 of r"),
    "premium": Output("Early-exercise premium", "currency", _premium, 2, _premiums),
    "critical": Output("Critical price today", "currency", _critical_price, BOUNDARY_PRICES),
}
# In batch, a contract costs about this share of its time alone.
_BATCH_SHARE = 0.08
# A premium can be a small difference of two prices. Without dividends, more digits are cheap.
_PLAIN_TOLERANCE = 1e-7


def is_batched(output: Output, option: Option, market: GeneralMarket) -> bool:
    """Whether `outputs_of` finds this output together with those of similar contracts."""
    if output.over_rows is None or option.style == "bermudan":
        return False
    asked = features.features_of(option, relevant_market(option, market)[0])
    return is_constant(market) and all(each in features.DIVIDENDS for each in asked)


def seconds_each(output: Output, option: Option, market: GeneralMarket) -> float:
    """About what one point of a sweep around this contract costs."""
    alone = output.prices * expected_seconds(option, market)
    if not is_batched(output, option, market):
        return alone
    # Two exercise boundaries take the batch functions' slow path.
    hard = (
        option.style == "american" and is_constant(market) and boundary_count(option, market) == 2
    )
    return alone if hard else _BATCH_SHARE * alone


def outputs_of(output: Output, contracts: Sequence[tuple[Option, Any] | None]) -> Floats:
    """The output of each contract; NaN where it has none, or there is no contract."""
    found = np.full(len(contracts), np.nan)
    groups: defaultdict[tuple[Any, ...], dict[int, tuple[Option, Any]]] = defaultdict(dict)
    for index, contract in enumerate(contracts):
        if contract and is_batched(output, *contract):
            option, market = contract
            shared = option.exercise, market.dividends, market.dividend_model, market.underlying
            groups[shared][index] = contract
        elif contract:
            with suppress(PricingError):
                found[index] = output.compute(*contract)
    for group in groups.values():
        assert output.over_rows is not None
        found[list(group)] = output.over_rows(**_as_rows(list(group.values())))
    return found


def columns_of(contracts: Sequence[tuple[Option, GeneralMarket]]) -> dict[str, Any]:
    """The arguments of `batch.price` that differ from row to row."""
    of_option, of_market = (
        ("kind", "strike", "maturity"),
        ("spot", "volatility", "rate", "dividend_yield"),
    )
    columns = {name: [getattr(each, name) for each, _ in contracts] for name in of_option}
    return columns | {name: [getattr(each, name) for _, each in contracts] for name in of_market}


def _as_rows(contracts: Sequence[tuple[Option, GeneralMarket]]) -> dict[str, Any]:
    """All arguments of `batch.price`. One thread leaves a core for other people's sliders."""
    option, market = contracts[0]
    rows = columns_of(contracts) | {"exercise": option.exercise, "threads": 1}
    rows |= {name: getattr(market, name) for name in ("dividends", "dividend_model", "underlying")}
    if not market.dividends:
        rows["tolerance"] = np.multiply(_PLAIN_TOLERANCE, rows["strike"])
    return rows


def _price_range(option: Option, market: GeneralMarket, marked: list[float]) -> tuple[float, float]:
    deviation = average_volatility(market, option.maturity) * math.sqrt(option.maturity)
    reach = math.exp(min(max(1.5 * deviation, 0.03), 0.7))
    low = min(option.strike / reach, min(marked) / reach**0.3)
    high = max(option.strike * reach, max(marked) * reach**0.3)
    return max(low, MIN_AMOUNT), min(high, MAX_AMOUNT)


def usual_range(option: Option, market: GeneralMarket, name: str) -> tuple[float, float]:
    """A range of the input `name`, around its value, over which outputs change visibly."""
    if name in ("spot", "strike"):
        return _price_range(option, market, [market.spot])
    if name == "maturity":
        longest = min(2 * option.maturity or 1.0, MAX_MATURITY)
        return longest / 100, longest
    own = level_of(market, name)
    if name == "volatility":
        highest = min(max(2 * own, 0.2), MAX_VOLATILITY)
        return min(highest / 20, own), highest
    return max(min(1.5 * own, 0.0), -MAX_RATE), min(max(2 * own, 0.1), MAX_RATE)


def evenly(low: float, high: float, count: int, also: float | None = None) -> Floats:
    """`count` evenly spaced values, with `also` among them if it lies between the ends."""
    within = [also] if also is not None and low <= also <= high else []
    return np.union1d(np.linspace(low, high, count), within)


def spots_around(option: Option, market: GeneralMarket, count: int, also: list[float]) -> Floats:
    """Prices over which the value is curved, with the spot, the strike and `also` among them."""
    levels = [level for each in option.barriers for level in (each.lower, each.upper) if level]
    if option.payoff:
        levels += rough_prices(option, option.strike / 3, 3 * option.strike)
    marked = [market.spot, option.strike]
    marked += [each for each in (*also, *levels[:20]) if 0.2 < each / option.strike < 5]
    spots = np.r_[np.linspace(*_price_range(option, market, marked), count), marked]
    return np.unique(np.clip(spots, MIN_AMOUNT, MAX_AMOUNT))


def values_at(option: Option, market: GeneralMarket, spots: Floats) -> Floats:
    """Today's value at each spot: from one solution, where the method has one for all spots."""
    job = plan(option, market, "auto", None, {})
    if job.engine.values_at and not is_deterministic(option, job.market):
        return job.engine.values_at(option, job.market, spots)
    if option.style == "european" and not features_of(option, job.market):
        # The spot changes nothing in the plan, and planning costs more than the formula.
        return np.array(
            [run(job._replace(market=replace(job.market, spot=s))).value for s in spots]
        )
    return np.array([value_or_gap(option, replace(market, spot=spot)) for spot in spots])


def dividend_effects(option: Option, market: GeneralMarket, spots: Floats) -> dict[str, Floats]:
    """What the schedule adds to the value at each spot, under each model that can price it."""
    plain, effects = values_at(option, replace(market, dividends=()), spots), {}
    for model in DIVIDEND_MODELS:
        with suppress(NotApplicable):
            effects[model] = values_at(option, replace(market, dividend_model=model), spots) - plain
    return effects


def value_or_gap(option: Option, market: GeneralMarket) -> float:
    """NaN where there is no price, as for a spot too low to cover escrowed dividends."""
    try:
        return _value(option, market)
    except NotApplicable:
        return math.nan


def neighbouring_markets(market: GeneralMarket, name: str) -> list[GeneralMarket]:
    """The market with five values of its volatility, rate or yield, its own in the middle."""
    own = level_of(market, name)
    if name == "volatility":
        values = np.minimum(
            (own or 0.2) * np.array([1 / 3, 2 / 3, 1, 4 / 3, 5 / 3]), MAX_VOLATILITY
        )
    else:
        values = np.clip(own + max(abs(own) / 3, 0.01) * np.arange(-2, 3), -MAX_RATE, MAX_RATE)
    rounded: set[Any] = {
        own if math.isclose(each, own) else float(f"{round(each, 12):.2g}") for each in values
    }
    return [at_levels(market, **{name: each}) for each in sorted(rounded)]
