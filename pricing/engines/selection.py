"""From a request to a job: check the inputs, choose the method, fill in its steps and settings."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pricing import validation as check
from pricing.contracts import Option, Rainbow
from pricing.engines.base import Method
from pricing.engines.registry import AUTO, AUTO_MULTI_ASSET, METHODS
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import Market, MultiMarket
from pricing.payoffs import PAYOFFS
from pricing.problem.features import features_of, relevant_market
from pricing.results import Applicability

_ANY_STEPS = 10**9

Contract = Option | Rainbow
AnyMarket = Market | MultiMarket


class Job(NamedTuple):
    method: Method
    # A `Market` for an `Option`, a `MultiMarket` for a `Rainbow`.
    market: Any
    steps: int | None
    settings: Mapping[str, float]
    notes: tuple[str, ...]


def methods_for(option: Contract, market: AnyMarket) -> list[Applicability]:
    """Every method, each with whether it applies to this contract and, if not, why."""
    market, _ = _checked_pair(option, market)
    reasons = [(method, _objection(method, option, market)) for method in METHODS.values()]
    return [
        Applicability(method.id, method.title, method.citation, reason is None, reason)
        for method, reason in reasons
    ]


def checked_market(option: Option, market: Market) -> tuple[Market, tuple[str, ...]]:
    """For the studies that exist on one asset only."""
    checked, notes = _checked_pair(option, market)
    if isinstance(checked, MultiMarket):
        raise NotApplicable(
            "An implied volatility, price bounds and an exercise boundary exist for one asset "
            "only. On several, use price(option, market), which gives its error, and greeks."
        )
    return checked, notes


def _checked_pair(option: Contract, market: AnyMarket) -> tuple[AnyMarket, tuple[str, ...]]:
    if isinstance(option, Option):
        if not isinstance(market, Market):
            hint = " A MultiMarket goes with a Rainbow." if isinstance(market, MultiMarket) else ""
            check.refuse("market", market, "of type Market for an Option", hint)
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
    return market


def plan(
    option: Contract,
    market: AnyMarket,
    method: str,
    steps: int | None,
    settings: Mapping[str, object],
) -> Job:
    market, notes = _checked_pair(option, market)
    if method == "auto":
        chosen, defaults = _automatic(option, market)
        # The caller cannot know which method it will be, so another method's setting is no error.
        unused = [name for name in settings if name not in chosen.settings and _is_setting(name)]
        notes += tuple(f"'{chosen.id}' has no setting {name}; it is ignored." for name in unused)
        settings = {**defaults, **{name: settings[name] for name in settings if name not in unused}}
    else:
        chosen = METHODS[check.one_of("method", method, ("auto", *METHODS))]
        if reason := _objection(chosen, option, market):
            better = _automatic(option, market)[0].id
            raise NotApplicable(f"'{chosen.id}' does not apply. {reason} Use '{better}' or 'auto'.")
        chosen = _fitted(chosen, option)
    if chosen.steps is None:
        if steps is not None:
            check.whole("steps", steps, 1, _ANY_STEPS)
            notes += (f"'{chosen.id}' takes no steps; the count is ignored.",)
        steps = None
    elif steps is None:
        steps = chosen.steps.default
    else:
        hint = f" These are the limits of '{chosen.id}'."
        steps = check.whole("steps", steps, chosen.steps.least, chosen.steps.most, hint)
    return Job(chosen, market, steps, _checked_settings(chosen, settings), notes)


def _fitted(method: Method, option: Contract) -> Method:
    return method.on_several if isinstance(option, Rainbow) else method


def _objection(method: Method, option: Contract, market: Any) -> str | None:
    if isinstance(option, Rainbow):
        if method.several is None:
            return "It prices options on one asset only."
        method = method.on_several
    elif not method.one_asset:
        return "It prices options on several assets only."
    elif unhandled := [each for each in features_of(option, market) if each not in method.features]:
        return f"It does not handle {' or '.join(unhandled)}."
    if option.style not in method.styles:
        styles = " and ".join(style.title() for style in method.styles)
        return f"It prices {styles} exercise only."
    clause = method.objection(option, market) if method.objection else None
    return clause and f"{clause[0].upper()}{clause[1:]}."


def _automatic(option: Contract, market: AnyMarket) -> tuple[Method, Mapping[str, float]]:
    reason = None
    for method_id, settings in AUTO_MULTI_ASSET if isinstance(option, Rainbow) else AUTO:
        reason = _objection(METHODS[method_id], option, market)
        if reason is None:
            return _fitted(METHODS[method_id], option), settings
    raise NotApplicable(f"No method prices this contract. The most general one says: {reason}")


def _is_setting(name: str) -> bool:
    return any(
        name in method.settings or name in method.on_several.settings for method in METHODS.values()
    )


def _checked_settings(method: Method, settings: Mapping[str, object]) -> dict[str, float]:
    checked: dict[str, float] = {}
    for name, value in settings.items():
        if name not in method.settings:
            known = ", ".join(method.settings) or "none"
            raise InvalidInput(f"'{method.id}' has no setting {name!r}. Its settings: {known}.")
        least, most, whole = method.settings[name]
        checked[name] = (
            check.whole(name, value, int(least), int(most))
            if whole
            else check.within(name, value, least, most)
        )
    return checked
