"""Any output against one input as a line, or against two as a heat map."""

import re
from functools import partial

import numpy as np
import streamlit as st

from pages.compute import effort
from pages.inputs import contract, terms
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.state import link, parsing
from pages.state.fields import FIELDS, Field, choice
from pages.tabs.pricer import any_in_python
from pages.ui import display, widgets
from pricing import InvalidInput, NotApplicable, Option, PricingError
from pricing.charts import value as charts
from pricing.charts.chart import Chart
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.studies.what_if import sweeps
from pricing.studies.what_if.levels import at_levels

_INPUTS = {each.key: each.label for each in terms.NUMBERS}
_HEIGHT = display.FULL_HEIGHT - 45
_UNITS = dict.fromkeys(_INPUTS, "a year") | {"S": "currency", "K": "currency", "T": "years"}
# To read one point's contract from its texts; and between two moves of the progress bar.
_READING_SECONDS, _TASK_SECONDS = 5e-5, 0.1


def _ends(text: str) -> tuple[str, ...]:
    ends = tuple(re.split(r"\s+to\s+|;", text)) if text.strip() else ()
    if len(ends) not in (0, 2):
        raise InvalidInput(f"{parsing.quoted(text)} is not a range. Type one such as 50 to 150.")
    return ends


_RANGE_HELP = "Two values in that input's unit, as in 50 to 150; if empty, one around today's."
OUTPUT = choice(
    "output",
    "Show",
    {name: output.name for name, output in sweeps.OUTPUTS.items()},
    "The number to draw; its unit is on the axis.",
)
ACROSS = choice("x", "Against", _INPUTS, "The input that runs along the horizontal axis.")
UPWARD = choice(
    "y", "And against", {"none": "Nothing"} | _INPUTS, "A second input makes a heat map."
)
ACROSS_RANGE = Field("x_range", "Range", "", _ends, _RANGE_HELP, dated=True)
UPWARD_RANGE = Field("y_range", "Second range", "", _ends, _RANGE_HELP, dated=True)


def render(current: Contract) -> None:
    with st.container(horizontal=True):
        widgets.menu(OUTPUT)
        widgets.menu(ACROSS, contract.labels())
        widgets.typed(ACROSS_RANGE, placeholder="automatic", width=120)
        widgets.menu(UPWARD, contract.labels())
        if link.value_or_none(UPWARD) != "none":
            widgets.typed(UPWARD_RANGE, placeholder="automatic", width=120)
    if link.value(UPWARD) == "none":
        pinning.chart("any-against-any", partial(_line, current), current, _HEIGHT)
    elif link.value(UPWARD) == link.value(ACROSS):
        st.info("Choose two different inputs.")
    else:
        pinning.chart("heat-map", partial(_heat_map, current), current, _HEIGHT)


def _title(key: str) -> str:
    return f"{(_INPUTS | contract.labels())[key]} ({_UNITS[key]})"


def _range(
    current: Contract, axis: Field[str], typed: Field[tuple[str, ...]]
) -> tuple[float, float]:
    field, texts = FIELDS[link.value(axis)], link.value(typed)
    contract.require_in_use(field.key)
    if not texts:
        return sweeps.usual_range(current.option, current.market, terms.ATTRIBUTES[field.key])
    with link.blaming(typed):
        low, high = sorted(map(field.read, texts))
    if low == high:
        raise link.BadInput(typed, "Its two ends must differ.")
    return low, high


def _changed(texts: link.Texts, changes: dict[str, float]) -> tuple[Option, GeneralMarket] | None:
    """The contract with these inputs changed; None where they make no contract.

    A new spot leaves the model as it is, as delta does, where the link's CEV would follow it.
    """
    changed = {key: f"{value:.17e}" for key, value in changes.items() if key != terms.SPOT.key}
    try:
        option, market, _ = contract.contract_of({**texts, **changed})
        spot = changes.get(terms.SPOT.key)
        return option, market if spot is None else at_levels(market, spot=spot)
    except PricingError:
        return None


def _outputs_at(texts: link.Texts, output: str, points: list[dict[str, float]]) -> Floats:
    return sweeps.outputs_of(sweeps.OUTPUTS[output], [_changed(texts, each) for each in points])


def _computed(
    name: str, shown: Contract, texts: link.Texts, points: list[dict[str, float]]
) -> Floats | None:
    output, seconds = link.value(OUTPUT), _seconds_each(shown)
    size = max(int(_TASK_SECONDS / seconds), 1)
    parts = [points[start : start + size] for start in range(0, len(points), size)]
    tasks = [partial(_outputs_at, texts, output, part) for part in parts]
    inputs = shown, output, tuple(tuple(point.items()) for point in points)
    label = f"Compute {len(points)} points"
    if (found := effort.gathered(name, inputs, tasks, label, len(points) * seconds)) is None:
        return None
    values = np.concatenate(found)
    if not np.isfinite(values).any():
        raise NotApplicable("This output does not exist anywhere in that range.")
    return values


def _seconds_each(shown: Contract) -> float:
    output = sweeps.OUTPUTS[link.value(OUTPUT)]
    return _READING_SECONDS + sweeps.seconds_each(output, shown.option, shown.market)


def _line(current: Contract, shown: Contract) -> Chart | None:
    key, own = link.value(ACROSS), shown == current
    texts = dict(link.texts()) if own else link.value(pinning.PIN)
    today = link.value(FIELDS[key], texts)
    count = 61 if _seconds_each(current) < 0.002 else 25
    x = sweeps.evenly(*_range(current, ACROSS, ACROSS_RANGE), count, today)
    y = _computed("line", shown, texts, [{key: each} for each in x])
    title = sweeps.OUTPUTS[link.value(OUTPUT)].title
    if own:
        any_in_python.add(
            shown.option, link.value(OUTPUT), {key: x}, count, (_title(key), title), [today]
        )
    return None if y is None else charts.line(_title(key), title, x, y, today)


def _heat_map(current: Contract, shown: Contract) -> Chart | None:
    across, upward = link.value(ACROSS), link.value(UPWARD)
    count = 21 if _seconds_each(current) < 0.0005 else 13
    x = sweeps.evenly(*_range(current, ACROSS, ACROSS_RANGE), count)
    y = sweeps.evenly(*_range(current, UPWARD, UPWARD_RANGE), count)
    points = [{across: column, upward: row} for row in y for column in x]
    texts = dict(link.texts()) if shown == current else link.value(pinning.PIN)
    z = _computed("heat-map", shown, texts, points)
    if z is None:
        return None
    titles = _title(across), _title(upward), sweeps.OUTPUTS[link.value(OUTPUT)].title
    today = link.value(FIELDS[across]), link.value(FIELDS[upward])
    if shown == current:
        axes = {across: x, upward: y}
        any_in_python.add(shown.option, link.value(OUTPUT), axes, count, titles, today)
    return charts.heat_map(titles, x, y, z.reshape(y.size, x.size), today)
