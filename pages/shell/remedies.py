"""The buttons that stand below a refusal, where one click would lift it."""

import re
from collections.abc import Iterator

from pages.inputs import asset_barriers, contract, terms, tree
from pages.state import link
from pages.state.fields import FIELDS
from pages.ui.display import Remedy

_TOO_FEW_STEPS = re.compile(r"With ([\d,]+) steps.* works from ([\d,]+) steps")
_OF_A_FEATURE = re.compile(
    "No method prices|not handle|not go with|for (plain )?calls and puts|only the grid does"
)


def remedies_for(page: str, message: str) -> Iterator[Remedy]:
    if found := _TOO_FEW_STEPS.search(message):
        used, needed = (each.replace(",", "") for each in found.groups())
        is_sidebars = int(used) == link.value_or_none(terms.STEPS)
        allowed = link.value_or_none(terms.STEPS, {terms.STEPS.key: needed})
        if is_sidebars and allowed:
            yield Remedy("n", f"Use n = {found[2]}", {terms.STEPS.key: needed})
    elif "followed path by path" in message:
        for key, steps in tree.steps_that_fit(link.texts()).items():
            yield Remedy(key, f"Use n = {steps}", {key: steps})
    elif "choose American" in message or "Choose American" in message:
        yield Remedy("exercise", "Make it American", {terms.EXERCISE.key: "american"})
    elif chosen := _chosen_method_in(message):
        others = [each for each in link.value(FIELDS["methods"]) if each != chosen]
        yield Remedy(f"without-{chosen}", "Leave this method out", {"methods": ",".join(others)})
    elif page == "multi-asset":  # it has barriers of its own, and none of the features
        if asset_barriers.any_given() and "barrier" in message.lower():
            levels = [each.key for each in asset_barriers.LEVELS.values()]
            yield Remedy("-".join(levels), "Remove the barriers", {}, levels)
    elif _OF_A_FEATURE.search(message):
        for feature in contract.features_on(link.texts()):
            yield Remedy(feature.title, f"Set the {feature.name} aside", {}, feature.keys)


def _chosen_method_in(message: str) -> str | None:
    """The one of the convergence page's chosen methods that this message refuses."""
    field = FIELDS["methods"]
    chosen = link.value_or_none(field) or ()
    return next((each for each in chosen if message.startswith(field.choices[each])), None)
