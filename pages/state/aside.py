"""Inputs that a switch has taken out of the link, kept until it is switched back.

They stay in the session and not in the link, so a shared link holds only what it prices.
"""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.state.fields import Field

_KEY = "set-aside"


def shelf() -> dict[str, dict[str, str]]:
    """Each group of texts that is set aside, by its name."""
    return st.session_state.setdefault(_KEY, {})


def switch(
    texts: dict[str, str],
    *fields: Field[Any],
    on: bool,
    example: Mapping[str, str] | None = None,
) -> None:
    """Move these fields out of `texts`, or back into it, as one group.

    Those that were never set aside take their text from `example`, if that has one.
    """
    keys = [each.key for each in fields]
    name = "+".join(keys)
    if on:
        examples = {key: text for key, text in (example or {}).items() if key in keys}
        texts.update(examples | shelf().pop(name, {}) | texts)
    elif group := {key: texts.pop(key) for key in keys if key in texts}:
        shelf()[name] = group
