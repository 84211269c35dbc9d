"""Colours and marks. The palette extends Okabe and Ito's, which survives colour blindness."""

from typing import NamedTuple

from pricing.engines.registry import METHODS

PALETTE = (
    BLUE := "#0072B2",
    RED := "#D55E00",
    GREEN := "#008F68",
    "#B5508C",
    "#B57C00",
    "#3B9FD6",
    VIOLET := "#6A4FC9",
    BROWN := "#8A5A44",
    GREY := "#737B87",
    INK := "#1F2937",
)
EXERCISE = RED
HOLD = BLUE
# Viridis: from dark to light, so that order shows without colour too.
SEQUENTIAL = (
    (0, "#440154"),
    (0.25, "#3B528B"),
    (0.5, "#21918C"),
    (0.75, "#5EC962"),
    (1, "#FDE725"),
)
DIVERGING = ((0, "#D55E01"), (0.5, "#F2F2F2"), (1, "#0072B3"))

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
# Methods that often share a chart come first, so that they differ in colour.
_FIRST = (
    "moment-matched",
    "crr",
    "capped-call",
    "geske-johnson",
    "bbsr",
    "leisen-reimer",
    "binomial-trinomial",
)


class Look(NamedTuple):
    colour: str
    symbol: str = "circle"
    dash: str = "solid"


def look_of(method: str) -> Look:
    """A method's look, the same on every chart. Once the colours run out, the marks change.

    Parameters
    ----------
    method : str
        Its id.

    Returns
    -------
    Look
        Its colour, marker and dash.
    """
    order = [*_FIRST, *(each for each in METHODS if each not in _FIRST)]
    lap, place = divmod(order.index(method), PALETTE.index(GREY))
    return Look(PALETTE[place], _SYMBOLS[lap % len(_SYMBOLS)], _DASHES[lap % len(_DASHES)])


def translucent(colour: str, opacity: float) -> str:
    """A colour that lets others show through.

    Parameters
    ----------
    colour : str
        As "#RRGGBB".
    opacity : float
        From 0 to 1.

    Returns
    -------
    str
        The colour as "rgba(…)".
    """
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
