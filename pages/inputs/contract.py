"""The one contract: the plain terms, and every feature that the link turns on.

A new feature is a module beside this one and an entry in `FEATURES`. The sidebar, the link, the
pin, reset and the Python lines take it from there.
"""

from pages.inputs import barriers, dividends, jumps, terms
from pages.inputs.feature import Feature
from pages.inputs.terms import Contract
from pages.state import link

FEATURES = (barriers.FEATURE, dividends.FEATURE, jumps.FEATURE)


def keys() -> list[str]:
    """The contract's names in the link."""
    return [*terms.KEYS, *(key for feature in FEATURES for key in feature.keys)]


def features_on(source: link.Texts) -> list[Feature]:
    return [feature for feature in FEATURES if feature.is_on(source)]


def contract_of(source: link.Texts) -> Contract:
    contract = terms.plain_contract(source)
    for feature in features_on(source):
        contract = feature.build(contract, source)
    return contract


def current() -> Contract:
    return contract_of(link.texts())
