"""Merton's jumps: how often they come, and the mean and spread of their log size."""

from dataclasses import replace

from pages.inputs.feature import Feature
from pages.inputs.terms import Contract
from pages.state import link, parsing
from pages.state.fields import Span, ranged
from pages.ui import widgets
from pricing import Jumps
from pricing.jump_laws import MAX_JUMP_INTENSITY, MAX_JUMP_SIZE

INTENSITY = ranged(
    "lambda",
    "Jumps a year λ",
    "0.5",
    "The expected number of jumps in a year.",
    Span(0, 5, 0.05, 0, MAX_JUMP_INTENSITY),
)
JUMP_MEAN = ranged(
    "jump_mean",
    "Mean jump γ",
    "-0.15",
    "The mean of the log jump size; −0.15 is a fall of about 14%.",
    Span(-1, 0.5, 0.01, -MAX_JUMP_SIZE, MAX_JUMP_SIZE),
    parsing.proportion,
)
JUMP_STDEV = ranged(
    "jump_stdev",
    "Jump spread s",
    "0.2",
    "The standard deviation of the log jump size, as 0.2 or 20%.",
    Span(0, 1, 0.01, 0, MAX_JUMP_SIZE),
    parsing.proportion,
)
_FIELDS = (INTENSITY, JUMP_MEAN, JUMP_STDEV)


def _build(contract: Contract, source: link.Texts) -> Contract:
    intensity, mean, stdev = (link.value(each, source) for each in _FIELDS)
    jumps = Jumps(intensity=intensity, mean=mean, stdev=stdev)
    return contract._replace(market=replace(contract.market, jumps=jumps))


def _controls(preview: link.Texts) -> None:
    for field in _FIELDS:
        widgets.slider(field, preview)


FEATURE = Feature(
    title="Jumps",
    switches=_FIELDS,
    build=_build,
    summary=lambda: "{:g} a year, {:g} ± {:g}".format(*map(link.value, _FIELDS)),
    controls=_controls,
    example=lambda spot, maturity: {field.key: field.default for field in _FIELDS},
)
