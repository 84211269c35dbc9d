"""The one contract: the plain terms, and every feature that the link turns on.

A new feature is a module beside this one and an entry in `FEATURES`. The sidebar, the link, the
pin, reset and the Python lines take it from there.
"""

from types import ModuleType

from pages.inputs import (
    barriers,
    curves,
    dividends,
    futures,
    jumps,
    payoff,
    terms,
    vesting,
    volatility,
)
from pages.inputs.feature import Feature
from pages.inputs.terms import Contract
from pages.state import link
from pricing import NotApplicable

FEATURES = (
    payoff.FEATURE,
    barriers.FEATURE,
    dividends.FEATURE,
    jumps.FEATURE,
    *volatility.FEATURES,
    curves.RATE_CURVE,
    curves.YIELD_CURVE,
    futures.FEATURE,
    vesting.FEATURE,
)


def keys() -> list[str]:
    """The contract's names in the link."""
    return [*terms.KEYS, *(key for feature in FEATURES for key in feature.keys)]


def features_on(source: link.Texts) -> list[Feature]:
    return [feature for feature in FEATURES if feature.is_on(source)]


def feature_of_page(page: ModuleType, source: link.Texts) -> Feature | None:
    """A page's `FEATURE`; one that has several says which with `feature_of(texts)`."""
    if hasattr(page, "feature_of"):
        return page.feature_of(source)
    return getattr(page, "FEATURE", None)


def labels() -> dict[str, str]:
    """The labels that the features give to plain terms, by their names in the link."""
    return {key: text for each in features_on(link.texts()) for key, text in each.labels.items()}


def unused(example: link.Texts | None = None) -> dict[str, str]:
    """The plain terms that the features leave without effect, each with the reason."""
    source = {**link.texts(), **(example or {})}
    return {key: text for each in features_on(source) for key, text in each.unused(source).items()}


def require_in_use(key: str) -> None:
    if reason := unused().get(key):
        raise NotApplicable(reason)


def contract_of(source: link.Texts) -> Contract:
    contract = terms.plain_contract(source)
    for feature in features_on(source):
        contract = feature.build(contract, source)
    return contract


def current() -> Contract:
    return contract_of(link.texts())
