"""A vesting period: American exercise is allowed only from a given time on."""

from dataclasses import replace

from pages.inputs.feature import Feature
from pages.inputs.terms import MATURITY, YEARS, Contract
from pages.state import days, link
from pages.state.fields import timed
from pages.ui import widgets

EXERCISE_FROM = timed(
    "exercise_from",
    "Exercise from",
    "0",
    "When American exercise begins: in years, as in 6 months, or a date; 0 is today.",
    YEARS,
)


def _build(contract: Contract, source: link.Texts) -> Contract:
    option, start = contract.option, link.value(EXERCISE_FROM, source)
    if option.style == "european":  # it is exercised at maturity, so after any vesting period
        return contract
    if start and option.style == "bermudan":
        cause = "A Bermudan option has its own exercise dates. Choose American, or remove vesting."
        raise link.BadInput(EXERCISE_FROM, cause)
    maturity = link.value(MATURITY, source)
    with link.blaming(EXERCISE_FROM):
        days.require_by(start, maturity)
        return contract._replace(option=replace(option, exercise_from=start))


FEATURE = Feature(
    title="Vesting",
    switches=(EXERCISE_FROM,),
    off="0",
    build=_build,
    summary=lambda: f"no exercise before {days.shown(link.value(EXERCISE_FROM))}",
    controls=lambda preview: widgets.slider(EXERCISE_FROM, preview),
)
