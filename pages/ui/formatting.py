"""Numbers as text, with no digit beyond their error."""

import math

_MOST_DIGITS = 9
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def to_error(value: float, error: float | None, most_digits: int = _MOST_DIGITS) -> str:
    """The value down to the first digit that its error touches."""
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    decimals = most_digits - max(whole_digits, -3)
    if error:
        decimals = min(decimals, -math.floor(math.log10(error)))
    rounded = round(value, decimals)
    if rounded == 0:
        return "0"
    text = f"{rounded:,.{max(decimals, 0)}f}".replace("-", "−")
    exact = not error or error < 0.01 * 10.0**-decimals
    return text.rstrip("0").rstrip(".") if exact and "." in text else text


def headline_digits(value: float, usual: int = 6) -> int:
    """The digits that a person wants: 24.6367, 4.4885, 0.01234 and 12,345.67."""
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    return min(max(min(usual, whole_digits + 4), whole_digits + 2, 4), _MOST_DIGITS)


def rounded(value: float, error: float, digits: int) -> tuple[str, str | None]:
    """The value to so many digits, and its error if that reaches them."""
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    last_place = 10.0 ** (max(whole_digits, -3) - digits)
    return to_error(value, error, digits), plus_minus(error) if error >= last_place / 2 else None


def small(value: float, digits: int = 1) -> str:
    """An error or a gap, to a digit or two: 0.004, or 3×10⁻⁷."""
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 <= int(exponent) <= 5:
        return f"{float(f'{value:.{digits}g}'):,.10g}".replace("-", "−")
    return f"{mantissa.replace('-', '−')}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def signed(value: float, digits: int = 2) -> str:
    return ("+" if value > 0 else "") + small(value, digits)


def plus_minus(error: float) -> str:
    """An error, rounded up to one digit."""
    if error < 1e-300:
        return "exact"
    unit = 10.0 ** math.floor(math.log10(error))
    return f"± {small(math.ceil(error / unit - 1e-9) * unit)}"


def level(value: float) -> str:
    """A share price, to five digits."""
    return f"{value:.5g}" if value < 1e5 else f"{value:,.0f}" if value < 1e15 else small(value, 3)


def price_region(lower: float, upper: float) -> str:
    if level(lower) == level(min(upper, 1e300)):
        return f"S = {level(lower)}"
    if upper == math.inf:
        return f"S ≥ {level(lower)}" if lower else "S is any price"
    return f"S ≤ {level(upper)}" if lower == 0 else f"{level(lower)} ≤ S ≤ {level(upper)}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:,.{1 if seconds < 10 * size else 0}f} {unit}"
    return f"{seconds / 1e-6:.0f} µs"


def outward(lower: float, upper: float) -> str:
    """An interval, rounded outward so that it still holds, to a digit beyond its width."""
    unit = 10.0 ** (math.floor(math.log10(max(upper - lower, 1e-7 * upper, 1e-300))) - 1)
    ends = math.floor(lower / unit) * unit, math.ceil(upper / unit) * unit
    return " to ".join(to_error(end, 2 * unit) for end in ends)
