"""A vesting period: American exercise is allowed only from a given time on."""

from dataclasses import replace

from pages.inputs.feature import Feature
from pages.inputs.terms import YEARS, Contract
from pages.state import link, parsing
from pages.state.fields import ranged
from pages.ui import widgets

EXERCISE_FROM = ranged(
    "exercise_from",
    "Exercise from",
    "0",
    "The time from which American exercise is allowed, in years or as in 6 months; 0 is today.",
    YEARS,
    parsing.years,
)


def _build(contract: Contract, source: link.Texts) -> Contract:
    option, start = contract.option, link.value(EXERCISE_FROM, source)
    if option.style == "european":  # it is exercised at maturity, so after any vesting period
        return contract
    if start and option.style == "bermudan":
        cause = "A Bermudan option has its own exercise dates. Choose American, or remove vesting."
        raise link.BadInput(EXERCISE_FROM, cause)
    with link.blaming(EXERCISE_FROM):
        return contract._replace(option=replace(option, exercise_from=start))


FEATURE = Feature(
    title="Vesting",
    switches=(EXERCISE_FROM,),
    off="0",
    build=_build,
    summary=lambda: f"no exercise before t = {link.value(EXERCISE_FROM):.4g}",
    controls=lambda preview: widgets.slider(EXERCISE_FROM, preview),
)
