"""From a request to a job: check the inputs, choose the method, fill in its steps and settings."""

from collections.abc import Mapping
from typing import Any, Generic, NamedTuple

from pricing import validation as check
from pricing.contracts import Option, Rainbow
from pricing.engines.base import ContractT, Engine, MarketT, Method
from pricing.engines.deterministic import limit, multi_asset_limit
from pricing.engines.pde import payoff_range
from pricing.engines.registry import (
    AUTO,
    AUTO_ALIGNED,
    AUTO_HESTON,
    AUTO_MULTI_ASSET,
    AUTO_PARISIAN,
    METHODS,
)
from pricing.engines.two_asset_grid import aligned_grid
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import GeneralMarket, Market, MultiMarket
from pricing.payoffs import PAYOFFS
from pricing.payoffs.kinds import Formula
from pricing.payoffs.paths import Lookback
from pricing.problem.features import PATH_PAYOFFS, features_of
from pricing.problem.parisian import is_parisian
from pricing.problem.path_record import remembered
from pricing.problem.relevant_market import OneAssetT, relevant_market
from pricing.results import Applicability
from pricing.volatility_models import Heston

_ANY_STEPS = 10**9
_CHOICES = ("auto", *METHODS)

Contract = Option | Rainbow
AnyMarket = GeneralMarket | MultiMarket


class Job(NamedTuple, Generic[ContractT, MarketT]):
    """A checked request: all that `valuation.prices.run` needs. `notes` tell what was adjusted."""

    option: ContractT
    market: MarketT
    method: Method
    engine: Engine[ContractT, MarketT]
    steps: int | None
    settings: Mapping[str, float]
    notes: tuple[str, ...]
    # Whether `market` stands for futures, so that its yield must follow any bump of its rate.
    futures: bool


def methods_for(option: Contract, market: AnyMarket) -> list[Applicability]:
    """Tell which methods can price a contract, and why the others cannot.

    Parameters
    ----------
    option : Option or Rainbow
        The contract.
    market : Market or MultiMarket
        A `Market` for an `Option`, a `MultiMarket` for a `Rainbow`.

    Returns
    -------
    list of Applicability
        An entry for every method. One that needs settings does not apply as it stands, and its
        `reason` names them.
    """
    market, _ = _checked_pair(option, market)
    reasons = [
        (method, _objection(method, option, market) or _missing(engine_of(method, option), {}))
        for method in METHODS.values()
    ]
    return [
        Applicability(method.id, method.title, method.citation, reason is None, reason)
        for method, reason in reasons
    ]


def checked_market(option: Option, market: OneAssetT) -> tuple[OneAssetT, tuple[str, ...]]:
    """The `relevant_market` and its notes, for the questions that exist on one asset only."""
    checked, notes = _checked_pair(option, market)
    if isinstance(checked, MultiMarket):
        raise NotApplicable(
            "An implied volatility, price bounds and an exercise boundary exist for one asset "
            "only. On several, use price(option, market), which gives its error, and greeks."
        )
    return checked, notes


def _checked_pair(option: Contract, market: AnyMarket) -> tuple[Any, tuple[str, ...]]:
    if isinstance(option, Option):
        if not isinstance(market, Market):
            hint = " A MultiMarket goes with a Rainbow." if isinstance(market, MultiMarket) else ""
            check.refuse("market", market, "of type Market for an Option", hint)
        if isinstance(option.payoff, Lookback):
            option.payoff.check_extreme(option.kind, market.spot)
        return relevant_market(option, market)
    return checked_assets(option, market), ()


def checked_assets(option: object, market: object) -> MultiMarket:
    """The market of a `Rainbow`, if the two fit together."""
    if not isinstance(option, Rainbow):
        check.refuse("option", option, "of type Option or Rainbow")
    if not isinstance(market, MultiMarket):
        hint = " A Market goes with an Option." if isinstance(market, Market) else ""
        check.refuse("market", market, "of type MultiMarket for a Rainbow", hint)
    count, allowed = len(market.spots), PAYOFFS[option.payoff].assets
    if count not in allowed:
        raise InvalidInput(
            f"spots must hold {allowed[0]} assets for {option.payoff!r}, not {count}. A 'basket' "
            "with negative weights takes more."
        )
    for name in ("weights", "strikes"):
        if (listed := getattr(option, name)) is not None:
            check.per_asset(name, listed, count)
    for each in option.barriers:
        check.whole("asset", each.asset, 0, count - 1, " It is an index into spots.")
    return market


def plan(
    option: ContractT,
    market: MarketT,
    method: str,
    steps: int | None,
    settings: Mapping[str, object],
) -> Job[ContractT, MarketT]:
    """The job for these arguments of `price`, or the error that says what is wrong with them."""
    futures = isinstance(market, Market) and market.underlying == "futures"
    market, notes = _checked_pair(option, market)
    if check.one_of("method", method, _CHOICES) == "auto":
        chosen, defaults = _automatic(option, market)
        engine = engine_of(chosen, option)
        # The caller cannot know which method it will be, so another method's setting is no error.
        unused = [name for name in settings if name not in engine.settings and _is_setting(name)]
        notes += tuple(f"'{chosen.id}' has no setting {name}; it is ignored." for name in unused)
        settings = {**defaults, **{name: settings[name] for name in settings if name not in unused}}
    else:
        chosen = METHODS[method]
        if reason := _objection(chosen, option, market):
            raise NotApplicable(
                f"'{chosen.id}' does not apply. {reason} {_advice(option, market)}",
                in_words=f"{chosen.title} does not apply. {reason}",
            )
        engine = engine_of(chosen, option)
    if engine.steps is None:
        if steps is not None:
            check.whole("steps", steps, 1, _ANY_STEPS)
            notes += (f"'{chosen.id}' takes no steps; the count is ignored.",)
        steps = None
    elif steps is None:
        steps = engine.steps.default
    else:
        hint = f" These are the limits of '{chosen.id}'."
        steps = check.whole("steps", steps, engine.steps.least, engine.steps.most, hint)
    checked = _checked_settings(chosen, engine, settings) if settings or engine.settings else {}
    return Job(option, market, chosen, engine, steps, checked, notes, futures)


def plan_untuned(
    option: ContractT,
    market: MarketT,
    method: str,
    steps: int | None,
    settings: Mapping[str, object],
) -> Job[ContractT, MarketT]:
    """Plan a job for Greeks or a boundary, refusing any setting that only tunes a price."""
    job = plan(option, market, method, steps, settings)
    taken = [name for name, each in job.engine.settings.items() if each.required or each.in_greeks]
    if tuning := [name for name in settings if name not in taken]:
        raise InvalidInput(f"Only price takes the setting {tuning[0]}; leave it out here.")
    return job._replace(
        settings={name: each for name, each in job.settings.items() if name in taken}
    )


def is_deterministic(option: Any, market: Any, engine: Engine[Any, Any]) -> bool:
    """Whether the deterministic limit takes the engine's place: no volatility or time is left."""
    if isinstance(option, Rainbow):
        return multi_asset_limit.is_deterministic(option, market)
    return limit.is_deterministic(option, market) and (
        engine.uses_volatility or not option.maturity
    )


def engine_of(method: Method, option: Contract) -> Any:
    """The method's engine for this kind of contract, or None."""
    return method.multi_asset if isinstance(option, Rainbow) else method.one_asset


def _objection(method: Method, option: Contract, market: AnyMarket) -> str | None:
    """Why the method cannot price this contract, as a sentence; None if it can."""
    engine: Engine[Any, Any] | None = engine_of(method, option)
    if engine is None:
        return f"It prices options on {'one asset' if method.one_asset else 'several assets'} only."
    if features := features_of(option, market):
        if unsupported := [each for each in features if each not in engine.supports]:
            return f"It does not handle {' or '.join(unsupported)}."
        supported = (limit if isinstance(option, Option) else multi_asset_limit).SUPPORTS
        unsupported = [each for each in features if each not in supported]
        if unsupported and is_deterministic(option, market, engine):
            return f"Without volatility or time left it does not handle {' or '.join(unsupported)}."
    if option.style not in engine.styles:
        styles = " and ".join(style.title() for style in engine.styles)
        return f"It prices {styles} exercise only."
    if clause := engine.objection(option, market) if engine.objection else None:
        return f"{clause[0].upper()}{clause[1:]}."
    if features and isinstance(option, Option) and option.payoff and isinstance(market, Market):
        return _payoff_objection(option, market, engine)
    return None


def _payoff_objection(
    option: Option, market: GeneralMarket, engine: Engine[Any, Any]
) -> str | None:
    if option.barrier and option.maturity and is_deterministic(option, market, engine):
        return "Without volatility it does not handle a digital or a formula with barriers."
    # A tree with given factors, or one that follows the path, checks its own nodes.
    if not engine.uses_volatility or remembered(option):
        return None
    if isinstance(option.payoff, Formula) and option.maturity:
        return payoff_range.objection(option, market)
    return None


def _automatic(option: Contract, market: AnyMarket) -> tuple[Method, Mapping[str, float]]:
    reason = None
    if isinstance(market, MultiMarket):
        candidates = AUTO_ALIGNED if aligned_grid.is_preferred(option, market) else AUTO_MULTI_ASSET
    elif is_parisian(option):
        candidates = AUTO_PARISIAN
    else:
        candidates = AUTO_HESTON if isinstance(market.volatility, Heston) else AUTO
    style, last = option.style, candidates[-1][0]
    for method_id, settings in candidates:
        if method_id != last and style not in engine_of(METHODS[method_id], option).styles:
            # Skip it without building the reason, which takes a sixth as long as a closed form.
            continue
        reason = _objection(METHODS[method_id], option, market)
        if reason is None:
            return METHODS[method_id], settings
    if isinstance(option, Option) and remembered(option):
        (payoffs,) = set(features_of(option)) & set(PATH_PAYOFFS)
        raise NotApplicable(
            f"Only the binomial trees, such as 'crr', price {payoffs}. Choose one, and its steps."
        )
    which = "one for a Parisian barrier" if candidates is AUTO_PARISIAN else "one"
    if candidates is AUTO_HESTON and option.payoff:
        which = "one for Heston's model"
    raise NotApplicable(f"No method prices this contract. The most general {which} says: {reason}")


def _advice(option: Contract, market: AnyMarket) -> str:
    """Which method to use in place of one that does not apply."""
    if not (isinstance(option, Option) and remembered(option)):
        return f"Use '{_automatic(option, market)[0].id}' or 'auto'."
    if _objection(METHODS["crr"], option, market):
        return "No method prices this payoff of the path with these terms."
    return "Use a binomial tree, such as 'crr'."


def _is_setting(name: str) -> bool:
    return any(name in each.settings for method in METHODS.values() for each in method.engines)


def _missing(engine: Engine[Any, Any], settings: Mapping[str, object]) -> str | None:
    required = [name for name, setting in engine.settings.items() if setting.required]
    if all(name in settings for name in required):
        return None
    return f"It is a model of its own, and needs the settings {' and '.join(required)}."


def _checked_settings(
    method: Method, engine: Engine[Any, Any], settings: Mapping[str, object]
) -> dict[str, float]:
    checked: dict[str, float] = {}
    for name, value in settings.items():
        if name not in engine.settings:
            known = ", ".join(engine.settings) or "none"
            raise InvalidInput(f"'{method.id}' has no setting {name!r}. Its settings: {known}.")
        least, most, whole, *_ = engine.settings[name]
        checked[name] = (
            check.whole(name, value, int(least), int(most))
            if whole
            else check.within(name, value, least, most)
        )
    if reason := _missing(engine, checked):
        # With no settings at all, the method does not apply, just as `methods_for` says.
        error = InvalidInput if checked else NotApplicable
        raise error(f"'{method.id}' lacks a setting. {reason}")
    return checked
