"""The textbook positions, built around one option's strike, expiry and exercise style."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pricing import validation as check
from pricing.contracts import Option, exercise_dates
from pricing.positions import Leg, Position
from pricing.problem.features import require_call_or_put


class _Part(NamedTuple):
    """`kind` is "call", "put", "share", or None for that of the option itself."""

    quantity: int
    kind: str | None
    # The strike's distance from the option's, in widths; and the share of the option's life.
    widths: int = 0
    life: float = 1.0


class Strategy(NamedTuple):
    title: str
    parts: Sequence[_Part]


_SHARE = _Part(1, "share")
STRATEGIES = {
    title.lower().replace(" ", "-"): Strategy(title, parts)
    for title, parts in {
        "Covered call": (_SHARE, _Part(-1, "call")),
        "Long call": (_Part(1, "call"),),
        "Short call": (_Part(-1, "call"),),
        "Long put": (_Part(1, "put"),),
        "Short put": (_Part(-1, "put"),),
        "Protective put": (_SHARE, _Part(1, "put")),
        "Collar": (_SHARE, _Part(1, "put", -1), _Part(-1, "call", 1)),
        "Bull call spread": (_Part(1, "call"), _Part(-1, "call", 1)),
        "Bear call spread": (_Part(-1, "call"), _Part(1, "call", 1)),
        "Bull put spread": (_Part(1, "put", -1), _Part(-1, "put")),
        "Bear put spread": (_Part(-1, "put", -1), _Part(1, "put")),
        "Straddle": (_Part(1, "put"), _Part(1, "call")),
        "Strangle": (_Part(1, "put", -1), _Part(1, "call", 1)),
        "Butterfly": (_Part(1, None, -1), _Part(-2, None), _Part(1, None, 1)),
        "Iron condor": (
            _Part(1, "put", -2),
            _Part(-1, "put", -1),
            _Part(-1, "call", 1),
            _Part(1, "call", 2),
        ),
        "Calendar": (_Part(-1, None, life=0.5), _Part(1, None)),
        "Box spread": (
            _Part(1, "call", -1),
            _Part(-1, "call", 1),
            _Part(1, "put", 1),
            _Part(-1, "put", -1),
        ),
    }.items()
}


def width_for(option: Option) -> float:
    """The gap between strikes: a round number near a tenth of the strike for each √year.

    It does not depend on the market, so the strikes stay while the spot or σ moves.
    """
    wanted = option.strike * min(max(0.1 * math.sqrt(option.maturity), 0.02), 0.2)
    decade = 10.0 ** math.floor(math.log10(wanted))
    steps = [decade * each for each in (1, 2, 2.5, 5, 10)]
    return min(steps, key=lambda step: abs(math.log(step / wanted)))


def strategy(name: str, option: Option) -> Position:
    """Build one of the `STRATEGIES` from plain calls and puts.

    Parameters
    ----------
    name : str
        Such as "covered-call" or "iron-condor".
    option : Option
        Gives the central strike, the last expiry, the exercise style, and the kind of a butterfly
        or a calendar.

    Returns
    -------
    Position

    Examples
    --------
    >>> condor = strategy("iron-condor", Option(kind="call", strike=100, maturity=0.25))
    >>> [(leg.quantity, leg.option.strike) for leg in condor.legs]
    [(1.0, 90.0), (-1.0, 95.0), (-1.0, 105.0), (1.0, 110.0)]
    """
    parts = STRATEGIES[check.one_of("strategy", name, STRATEGIES)].parts
    require_call_or_put(option, "A strategy")
    return Position(legs=[_leg(part, option) for part in parts])


def _leg(part: _Part, option: Option) -> Leg:
    if part.kind == "share":
        return Leg(quantity=part.quantity)
    maturity, exercise = part.life * option.maturity, option.exercise
    if option.style == "bermudan":
        exercise = [time for time in exercise_dates(option) if time < maturity]
    strike = option.strike
    if part.widths:
        strike = float(f"{strike + part.widths * width_for(option):.12g}")
    own = Option(kind=part.kind or option.kind, strike=strike, maturity=maturity)
    return Leg(option=replace(own, exercise=exercise), quantity=part.quantity)
