"""What a contract and its market ask of a method, beyond a plain option.

Support is denied by default. Every field of every input is in `DECISIONS`, either as one that all
methods read, or with the feature that it asks for. A field that is missing there is a feature of
its own, which no method lists, so all of them refuse as soon as it differs from its default.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from pricing.contracts import Barrier, Option, Rainbow
from pricing.curves import Curve
from pricing.errors import NotApplicable
from pricing.markets import Dividend, GeneralMarket, Jumps, Market, MultiMarket, is_constant
from pricing.payoffs.kinds import Digital, Formula
from pricing.payoffs.paths import Asian, Lookback
from pricing.volatility_models import CEV, Heston

BARRIERS = "barriers"
MOVING_BARRIERS = "moving barriers (lower_growth, upper_growth)"
PARISIAN = "Parisian barriers"
MULTI_ASSET_BARRIERS = "barriers on several assets"
SPOT_DROP = "spot-drop dividends"
ESCROWED = "escrowed dividends"
FORWARD = "forward dividends"
DIVIDENDS = (SPOT_DROP, ESCROWED, FORWARD)
JUMPS = "jumps"
EXERCISE_FROM = "a vesting period (exercise_from)"
CURVES = "curves"
CEV_VOLATILITY = "CEV volatility"
HESTON_VOLATILITY = "Heston volatility"
DIGITAL = "digital payoffs"
FORMULA = "formula payoffs"
PATH_FORMULA = "formulas of the path's high, low or mean"
ASIAN = "Asian payoffs"
LOOKBACK = "lookback payoffs"
PATH_PAYOFFS = (ASIAN, LOOKBACK, PATH_FORMULA)
# The payoffs that depend only on the price and the time of exercise.
PAYOFFS = (DIGITAL, FORMULA)
# The feature that r, δ or σ asks for when it is not a number.
_MODELS = {Curve: CURVES, CEV: CEV_VOLATILITY, Heston: HESTON_VOLATILITY}

# The feature that a field asks for when it differs from its default: a name, or a function from
# the whole record to one. None for a field that every method which takes the record reads.
Decision = str | Callable[[Any], str] | None


def _read_by_all(*names: str) -> dict[str, Decision]:
    return dict.fromkeys(names)


def _payoff_feature(option: Option) -> str:
    if isinstance(option.payoff, Formula):
        return PATH_FORMULA if option.payoff.follows_path else FORMULA
    if isinstance(option.payoff, Asian):
        return ASIAN
    return LOOKBACK if isinstance(option.payoff, Lookback) else DIGITAL


DECISIONS: Mapping[type, Mapping[str, Decision]] = {
    Option: {
        **_read_by_all("kind", "strike", "maturity", "exercise"),
        "barrier": BARRIERS,
        "exercise_from": EXERCISE_FROM,
        "payoff": _payoff_feature,
    },
    Digital: _read_by_all("cash", "asset"),
    Formula: _read_by_all("text"),
    Asian: _read_by_all("fixings", "average", "floating", "so_far", "elapsed"),
    Lookback: _read_by_all("floating", "extreme"),
    Market: {
        **_read_by_all("spot", "rate", "volatility", "dividend_yield", "dividend_model"),
        "dividends": lambda market: f"{market.dividend_model} dividends",
        "jumps": JUMPS,
        "underlying": "futures",  # no engine lists it: `relevant_market` turns it into a yield
    },
    Barrier: {
        **_read_by_all("lower", "upper", "knock", "rebate", "dates", "window"),
        **dict.fromkeys(("lower_growth", "upper_growth"), MOVING_BARRIERS),
        "parisian": PARISIAN,
        "cumulative": None,  # it changes nothing without a Parisian window
        "asset": MULTI_ASSET_BARRIERS,
    },
    Dividend: _read_by_all("time", "cash", "fraction"),
    Jumps: _read_by_all("intensity", "mean", "stdev"),
    Curve: _read_by_all("times", "values"),
    CEV: _read_by_all("volatility", "elasticity", "reference"),
    Heston: _read_by_all("variance", "long_run_variance", "reversion", "vol_of_vol", "correlation"),
    Rainbow: {
        **_read_by_all("payoff", "maturity", "kind", "strike", "exercise", "weights", "strikes"),
        "barrier": MULTI_ASSET_BARRIERS,
    },
    MultiMarket: _read_by_all("spots", "volatilities", "correlation", "rate", "dividend_yields"),
}


def features_of(*records: object) -> list[str]:
    """The features that a contract and its market, or any parts of them, ask for; each once.

    >>> features_of(Option(kind="put", strike=100, maturity=1, barrier=Barrier(lower=80)))
    ['barriers']
    """
    found: list[str] = []
    for record in records:
        kind: type = type(record)
        for name, default, feature in _optional_fields(kind):
            if (value := getattr(record, name)) != default:
                found.append(feature if isinstance(feature, str) else feature(record))
                found += features_of(*value) if isinstance(value, tuple) else features_of(value)
        if isinstance(record, Market) and not is_constant(record):
            for model in (record.rate, record.dividend_yield, record.volatility):
                found += [feature for each, feature in _MODELS.items() if isinstance(model, each)]
                found += features_of(model)
    return found and list(dict.fromkeys(found))


def require_call_or_put(option: Option, subject: str) -> None:
    """Refuse any other payoff by name. The `subject` starts the sentence."""
    if option.payoff is not None:
        raise NotApplicable(f"{subject} is for calls and puts, not for {_payoff_feature(option)}.")


def is_plain(option: Option, market: GeneralMarket) -> bool:
    """Whether this is a call or a put with no feature at all, in any exercise style."""
    return not features_of(option, market)


@cache
def _optional_fields(kind: type) -> list[tuple[str, object, str | Callable[[Any], str]]]:
    """The name, default and feature of each field that not every method reads.

    A subclass can add a field that has no bearing on the price, as `field(compare=False)`.
    """
    if not is_dataclass(kind):
        return []
    decided = {name: each for base in kind.mro() for name, each in DECISIONS.get(base, {}).items()}
    return [
        (field.name, field.default, feature)
        for field in fields(kind)
        if field.compare and (feature := decided.get(field.name, f"the field {field.name}"))
    ]
