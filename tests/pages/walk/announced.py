"""The names in the link that an action may change. Whatever is not allowed here is a fault."""

import re

from pages.inputs import assets, contract, position, scenario, tree
from pages.state import link
from pages.state.fields import FIELDS

# The user's inputs. Any other name says how a page shows them, and a button may change that.
INPUTS = {*contract.keys(), *assets.KEYS, *position.KEYS, *scenario.KEYS, *tree.KEYS}
# The page writes these as it needs them, and shows that it has.
_AUTOMATIC = {"today", "example", "lesson"}
_OF_BARRIER = "lower upper levels lower_growth upper_growth parisian_days clock watch"
_OF_ASSETS = "lower1 upper1 lower2 upper2"
# What a control changes beyond its own field, by a pattern for its name.
_SAYS = {
    "“(Barrier|Kind of barrier)”": _OF_BARRIER,
    "“Barriers”": _OF_ASSETS,
    "dividend_rule": "dividends",
    "selectbox compounding": "step_rate",
    "selectbox asset$": "underlying",
    " drawn$": "n",
    " S_(up|down)$": "S_up S_down",
    "(slider|text_input) (move|spot_then)$": "move spot_then",
    "“Cash dividends”": "dividends dividend_rule model",
    "selectbox strategy": "legs",
    "“Use it as": "sigma volatility sigma_curve sigma_form elasticity reference "
    "long_run reversion vol_of_vol correlation",
    "“Scale to my spot”": " ".join(key for key in assets.KEYS if re.match(r"[SK]\d|gap", key)),
    "“Drop the yield”": "q_form",
    "“Your own legs”|“Clear the legs”|button chain-leg": "legs",
}


def changed(before, after):
    """A name at its default means the same as none, unless its presence turns a feature on."""
    switches = {each.key for feature in contract.FEATURES for each in feature.switches}

    def meaning(texts, key):
        default = FIELDS[key].default
        return texts.get(key, None if key in switches and default else default)

    return {key for key in {*before, *after} if meaning(before, key) != meaning(after, key)}


def announced(control, before, after, shown):
    """`shown` is the feature whose inputs the page shows, if it has one."""
    name, field = control.name, control.field
    starts_afresh = "“Reset”" in name or name.endswith(f"“{_lesson_title(after)}”")
    if starts_afresh:
        return set(FIELDS)
    names = _AUTOMATIC | ({field.key} if field else set(FIELDS) - INPUTS)
    names |= {key for says, keys in _SAYS.items() if re.search(says, name) for key in keys.split()}
    if found := re.match(
        r"button (?:mend|notice|remedy)-(.*) “", name
    ):  # their keys name the fields
        names |= set(found[1].split("-"))
    for feature in contract.FEATURES:
        named = re.match(rf"button (add|remove|remedy|bring-back)-{feature.title} ", name)
        edited = feature is shown and "“Replace" in name
        if named or edited or names & set(feature.keys):
            names |= _stands_for(feature)
        if named or edited:
            names |= set(feature.keys)
    if "“Replace" in name or "“Remove the curve”" in name:  # the chain has a curve of rates
        names |= {"r", "r_curve", "r_form"} if shown is None else set()
    if field is link.TODAY or "“Now”" in name:  # a curve's value today is another point's
        names |= {each.term.key for each in contract.features_on(before) if each.term}
    return names


def _lesson_title(texts):
    return FIELDS["lesson"].choices.get(texts.get("lesson") or None)


def _stands_for(feature):
    """A curve sets its slider, and a model of σ takes the place of any other."""
    rivals = [each for each in contract.FEATURES if each.choice.keys() & feature.choice.keys()]
    return {each.term.key for each in (feature, *rivals) if each.term} | set(feature.choice)


def written_down(before, after):
    """The other assets' names that a page adds: prices scaled to the spot, and barrier terms.

    The walk checks by their figures that these keep the meaning of the link. Position adds that it
    opened on the user's contract.
    """
    added = {key for key in after if key not in before}
    opened_on = {"strategy"} & added if after.get("strategy") == position.OWN_CONTRACT else set()
    return opened_on | {key for key in added if re.match(r"[SK]\d|gap|assets_", key)}
