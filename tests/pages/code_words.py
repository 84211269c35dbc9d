"""Find the ids, argument names and reprs that a page must not show."""

import json
import re

from pricing.engines.registry import METHODS

# Ids that are also plain English count only in quotation marks.
_ENGLISH = {"spectral", "trinomial", "moment-matched", "binomial-trinomial", "capped-call"}
_ENGLISH |= {"control-variate"}
_CODE = re.compile(
    rf"(?<![\w-])({'|'.join(METHODS.keys() - _ENGLISH)})(?![\w-])"
    rf"|'({'|'.join(METHODS)}|auto|spot-drop)'"
    r"|\b[a-z]{2,}_[a-z]{2,}\b|\b[a-z]{2,}=\S|\b[A-Z][a-z]{2,}\(|\bprice\("
)
# What the user typed, formulas, and icons.
_NOT_PROSE = re.compile(r"`[^`]*`|\$+[^$]*\$+|:material/\w+:")
_WORDED = ("label", "body", "help", "delta")


def code_in(words):
    return [found[0] for found in _CODE.finditer(_NOT_PROSE.sub("", words))]


def _words_of(element):
    proto = getattr(element, "proto", None)
    if element.type == "plotly_chart":
        for trace in json.loads(proto.spec)["data"]:
            for part in (trace.get(name) for name in ("name", "text", "hovertext")):
                yield from part if isinstance(part, list) else [part]
    elif element.type != "code":  # Share's program and link
        yield from (getattr(proto, name, None) for name in _WORDED)
        for option in getattr(proto, "options", ()):
            yield getattr(option, "content", option)


def code_on(app):
    """Each text of the page that holds code, with that code."""
    texts = {each for element in app for each in _words_of(element) if isinstance(each, str)}
    return {each: code_in(each) for each in texts if code_in(each)}
