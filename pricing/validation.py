"""The limits on inputs, and the checks that every input type shares."""

import math
import reprlib
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from pricing.errors import InvalidInput

MAX_VOLATILITY = 5.0
MAX_RATE = 1.0
MAX_MATURITY = 100.0
MAX_DATES = 1_000
MAX_ASSETS = 10
MAX_SEED = 2**32 - 1
MIN_AMOUNT = 1e-12
MAX_AMOUNT = 1e15
# Times this close, relative to the maturity, are one date: 3 * (0.1 / 3) must count as 0.1.
SAME_TIME = 1e-12
# Nearly every input is one of these and within its limits. A check tries that first, since
# building the inputs would otherwise cost as much as a small tree.
_PLAIN_NUMBERS = (float, int)


def refuse(field: str, value: object, allowed: str, hint: str = "") -> NoReturn:
    """Raise "`field` must be `allowed`, not `value`.", followed by the `hint`."""
    try:
        shown = f"{value:.12g}" if isinstance(value, float) else reprlib.repr(value)
    except ValueError:  # an integer with more digits than Python will print
        shown = "a number this large"
    raise InvalidInput(f"{field} must be {allowed}, not {shown}.{hint}")


def finite(field: str, value: object) -> float:
    """Any finite real number, as a float."""
    if isinstance(value, bool) or not isinstance(value, (float, int, Real, Decimal)):
        refuse(field, value, "a number")
    try:
        converted = float(value)
    except (OverflowError, ValueError):
        converted = math.inf
    if not math.isfinite(converted):
        refuse(field, value, "a finite number")
    return converted + 0.0  # −0.0 becomes 0.0, which divides to the expected sign


def within(field: str, value: Any, least: float, most: float) -> float:
    """A number from `least` to `most`, as a float."""
    if type(value) in _PLAIN_NUMBERS and least <= value <= most:
        return value + 0.0
    number = finite(field, value)
    if not least <= number <= most:
        refuse(field, number, f"between {least:g} and {most:g}")
    return number


def yearly_decimal(field: str, value: Any, least: float, most: float) -> float:
    """A rate, yield or volatility; one out of range was most likely meant as a percentage."""
    if type(value) in _PLAIN_NUMBERS and least <= value <= most:
        return value + 0.0
    number = finite(field, value)
    if not least <= number <= most:
        plausible = least <= number / 100 <= most
        hint = f" Was a percentage meant? {number:g}% is {number / 100:g}." if plausible else ""
        refuse(field, number, f"between {least:g} and {most:g}", hint)
    return number


def amount(field: str, value: Any) -> float:
    """A price or a level."""
    if (number := value if type(value) in _PLAIN_NUMBERS else finite(field, value)) <= 0:
        refuse(field, finite(field, number), "above 0")
    return within(field, number, MIN_AMOUNT, MAX_AMOUNT)


def whole(field: str, value: Any, least: int, most: int, hint: str = "") -> int:
    """A whole number from `least` to `most`, as an int."""
    if type(value) is int and least <= value <= most:
        return value
    number = finite(field, value)
    if not number.is_integer() or not least <= number <= most:
        refuse(field, number, f"a whole number from {least:,} to {most:,}", hint)
    return int(number)


def flag(field: str, value: Any) -> bool:
    """True or False, NumPy's included."""
    if not isinstance(value, bool | np.bool_):
        refuse(field, value, "True or False")
    return bool(value)


def one_of(field: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        refuse(field, value, "one of " + ", ".join(map(repr, choices)))
    return value


def sequence(field: str, value: object, of: str, most: int = MAX_DATES) -> tuple[Any, ...]:
    """At most `most` items, as a tuple. `of` names them in a message."""
    if type(value) is tuple and len(value) <= most:
        return value
    scalar = getattr(value, "ndim", 1) == 0  # such an array only claims to be iterable
    if scalar or isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        refuse(field, value, f"a sequence of {of}")
    items = []
    for item in value:
        items.append(item)
        if len(items) > most:
            raise InvalidInput(f"{field} may hold at most {most:,} {of}; this one holds more.")
    return tuple(items)


def per_asset(field: str, value: object, count: int | None = None) -> tuple[Any, ...]:
    """One entry for each asset: `count` of them if that is known."""
    items = sequence(field, value, "numbers (one for each asset)", MAX_ASSETS)
    if count is None and len(items) < 2:
        refuse(field, items, f"2 to {MAX_ASSETS} numbers, one for each asset")
    if count is not None and len(items) != count:
        raise InvalidInput(
            f"{field} must have the same length as spots, {count}, not {len(items)}: one entry "
            "for each asset."
        )
    return items


def instance(field: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        refuse(field, value, f"of type {kind.__name__}")


def time_in_life(field: str, value: Any, maturity: float) -> float:
    """A time from today to the maturity; one within rounding of the maturity becomes it."""
    if type(value) in _PLAIN_NUMBERS and value == 0:
        return 0.0
    time = finite(field, value)
    if abs(time - maturity) <= SAME_TIME * maturity:
        return maturity
    if not 0 <= time <= maturity:
        refuse(field, time, f"between 0 and the maturity, {maturity:g}")
    return time


def exercise_rights(value: object, maturity: float) -> str | tuple[float, ...]:
    """Either style by name, or the times in order, without repeats and with the maturity."""
    if isinstance(value, str):
        if value not in ("american", "european"):
            refuse("exercise", value, "'american', 'european' or a sequence of times")
        return value
    # One more than the limit may come in, as a contract's own list has the maturity added.
    listed = sequence("exercise", value, "times", MAX_DATES + 1)
    times = {time_in_life("each exercise time", time, maturity) for time in listed}
    if len(times) > MAX_DATES and maturity not in times:
        raise InvalidInput(f"exercise may hold at most {MAX_DATES:,} times before the maturity.")
    return tuple(sorted(times | {maturity}))


def store(frozen: object, **fields: object) -> None:
    """Put checked values into a frozen dataclass, from its own __post_init__."""
    vars(frozen).update(fields)
