"""What a user can do on a page, found from its elements, so that new ones join by themselves."""

import datetime
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl

from streamlit.testing.v1.element_tree import Widget

from pages.shell.lessons import LESSONS
from pages.state.fields import FIELDS, Field

BAD_TEXTS = ("", "soon", "-1", "1,250", "40")
TIMES = ("2027-06-18", "3 months", "0")
TABLES = (
    "0,25\t0,02\n1\t0,04",
    "Time;Value\n6 months;20%\n2;35%",
    "2027-03-19\t0.3",
    "0 0.5 95",
    "soon",
)


def _known_links():
    """The lessons and the lasting links, as pages and texts. Every new field is in one of them."""
    lines = (Path(__file__).parents[1] / "lasting_links.txt").read_text("utf-8").splitlines()
    addresses = [line.split()[0][1:].split("?") for line in lines if line.startswith("/")]
    lasting = [(page or "pricer", dict(parse_qsl(query))) for page, query in addresses]
    return lasting + [(each.page, each.texts) for each in LESSONS.values()]


LINKS = _known_links()


def pick(options, salt, name=str):
    """The option whose name hashes lowest. A new option changes only the picks that it wins."""
    return min(options, key=lambda each: hashlib.sha256(f"{salt} {name(each)}".encode()).digest())


class Control(NamedTuple):
    """`name` outlasts a run, as the element does not. `field` is None unless it edits one."""

    name: str
    element: object
    field: Field | None

    @property
    def is_switch(self):
        return self.element.type in ("button_group", "selectbox", "multiselect")


def controls(app):
    """The page's widgets and expanders by name, but for the buttons that start slow work."""
    found = {}
    for element in app:
        key = getattr(element, "key", None) or ""
        if element.type == "expander" and key:
            found[f"expander {key}"] = Control(f"expander {key}", element, None)
        elif isinstance(element, Widget) and element.type in _VALUES and not element.disabled:
            bound = re.fullmatch(r"[a-z]+(?:-day)?-(\w+)(?:-\d+)?", key)
            field = FIELDS.get(bound[1]) if bound and element.type != "button" else None
            name = f"{element.type} {field.key if field else re.sub(r'-[0-9]+$', '', key)}"
            name += "" if field else f" “{element.label}”"
            if not key.startswith("run-"):
                found[name] = Control(name, element, field)
    return found


def some_value(control, salt):
    return pick(_VALUES[control.element.type](control), salt)


def _texts(control):
    """Texts that links give this field, numbers across its slider, dates, and mistakes."""
    if not (field := control.field):
        return ["100.5", "2027-01-05", *BAD_TEXTS]
    texts = [each[field.key] for _, each in LINKS if field.key in each] + [field.default]
    if field.span:
        texts += [f"{each:.4g}" for each in _across(field.span.low, field.span.high)]
    return [*texts, *(TIMES if field.dated else ()), pick(BAD_TEXTS, control.element.value)]


def _across(low, high):
    return [low + part * (high - low) for part in (0, 0.1, 0.25, 0.4, 1)]


def _slides(control):
    slider = control.element
    if isinstance(slider.value, datetime.date):
        first = datetime.datetime.fromtimestamp(slider.min / 1e6, datetime.UTC).date()
        return [first + datetime.timedelta(days=each) for each in (0, 30, 300)]
    return _across(slider.min, slider.max)


def _choices(control):
    options = control.element.options
    if isinstance(control.element.value, list):
        return [[], *([each] for each in options), options[:2]]
    return [each for each in options if each != _shown(control.element)] or options


def _shown(switch):
    return None if switch.value is None else switch.format_func(switch.value)


_VALUES: dict[str, Callable] = {
    "button": lambda control: [True],
    "toggle": lambda control: [not control.element.value],
    "expander": lambda control: [not control.element.proto.expanded],
    "text_input": _texts,
    "text_area": lambda control: TABLES,
    "slider": _slides,
    "select_slider": lambda control: [int(each) for each in control.element.options[:40]],
    "number_input": lambda control: [int(control.element.min), int(control.element.min) + 1],
    "button_group": _choices,
    "selectbox": _choices,
    "multiselect": _choices,
}
