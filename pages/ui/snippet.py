"""The Python lines that reproduce what a page shows, for Share.

A page or a tab calls `add` beside the work that the lines repeat. That only notes them down; they
become a program when the user presses Share.
"""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from textwrap import dedent
from typing import NamedTuple

import numpy as np
import streamlit as st

import pricing

_WIDTH = 76
_IMPORT = re.compile(r"^(?:from (\S+) )?import (.+)\n", re.MULTILINE)
# A name that is neither an attribute nor a keyword argument.
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!=[^=])")
_QUOTED = re.compile(r'"[^"\n]*"|#.*')


class Part(NamedTuple):
    lines: str
    values: Mapping[str, object]


def add(lines: str, /, **values: object) -> None:
    """Add lines to this page's program; they print its numbers, and leave its chart in `chart`.

    The lines may use the names in `pricing.__all__`, the contract's `option`, `market` and `steps`,
    what earlier lines have made, and `values`: numbers, texts, inputs, and collections of those.
    A value that takes work to make is passed as a function. They import anything else themselves.
    """
    parts().append(Part(lines, values))


def parts() -> list[Part]:
    """What the page has added in its last run."""
    return st.session_state.setdefault("snippet", [])


def program(added: Iterable[Part], **given: object) -> str:
    """The parts as one program: its imports, those `given` values that it uses, and the lines."""
    imports: dict[str, set[str]] = {}
    blocks = []
    for lines, values in added:
        text = dedent(lines).strip() + "\n"
        for module, names in _IMPORT.findall(text):
            imports.setdefault(module, set()).update(names.split(", "))
        blocks.append(_assigned(values, text) + _IMPORT.sub("", text).lstrip())
    body = "\n".join(filter(None, blocks))
    if "chart" in _names(body):
        body += "chart.figure().show()  # chart.table() holds its data\n"
    body = f"{_assigned(given, body)}\n{body}"
    imports.setdefault("pricing", set()).update(pricing.__all__)
    used = _names(body)
    imports = {
        module: {each for each in names if each.split()[-1] in used}
        for module, names in imports.items()
    }
    head = [f"import {name}" for name in sorted(imports.pop("", ()))] + [
        f"from {module} import {', '.join(sorted(names))}"
        for module, names in sorted(imports.items())
        if names
    ]
    return "\n".join([*head, "", body.strip()])


def _names(text: str) -> set[str]:
    return set(_NAME.findall(_QUOTED.sub("", text)))


def _assigned(values: Mapping[str, object], text: str) -> str:
    used = _names(text)
    return "".join(
        f"{name} = {_source(each() if callable(each) else each)}\n"
        for name, each in values.items()
        if name in used
    )


def _source(value: object, indent: str = "") -> str:
    """Like repr, but without the fields that are at their defaults, and wrapped."""
    inner = indent + "    "
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_dataclass(value):
        parts = [
            f"{each.name}={_source(getattr(value, each.name), inner)}"
            for each in fields(value)
            if each.init and getattr(value, each.name) != each.default
        ]
        opening, closing = f"{type(value).__name__}(", ")"
    elif isinstance(value, Mapping):
        parts = [f"{_source(key)}: {_source(each, inner)}" for key, each in value.items()]
        opening, closing = "{", "}"
    elif isinstance(value, tuple | list):
        parts, opening, closing = [_source(each, inner) for each in value], "[", "]"
    elif isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    elif isinstance(value, float) and not np.isfinite(value):
        return f'float("{value}")'
    else:
        return repr(value).removesuffix(".0")
    if len(line := ", ".join(parts)) <= _WIDTH - len(indent):
        return opening + line + closing
    return opening + "".join(f"\n{inner}{part}," for part in parts) + f"\n{indent}{closing}"
