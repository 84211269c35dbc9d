"""From the caller's arguments to checked rows, a stretch at a time."""

import math
import sys
from collections.abc import Callable, Mapping
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing import validation as check
from pricing.batch.results import INVALID, MISSING, OK, Codes
from pricing.errors import InvalidInput
from pricing.numerics.arrays import Floats

_SIGNS = {"call": 1.0, "calls": 1.0, "c": 1.0, "put": -1.0, "puts": -1.0, "p": -1.0}
# What a cell that cannot be read becomes: it is outside every limit.
_UNREADABLE = math.inf
_LARGEST = sys.float_info.max
_LIMITS = {
    "kind": (-1.0, 1.0),
    "spot": (check.MIN_AMOUNT, check.MAX_AMOUNT),
    "strike": (check.MIN_AMOUNT, check.MAX_AMOUNT),
    "maturity": (0.0, check.MAX_MATURITY),
    "volatility": (0.0, check.MAX_VOLATILITY),
    "rate": (-check.MAX_RATE, check.MAX_RATE),
    "dividend_yield": (-check.MAX_RATE, check.MAX_RATE),
    "quote": (-_LARGEST, _LARGEST),
    "tolerance": (sys.float_info.min, _LARGEST),
}
_NOT_NUMBERS = {"b": "truth values", "c": "complex numbers", "M": "dates", "m": "durations"}


class Table:
    """Named arguments that broadcast together. None of them is copied to the full shape."""

    def __init__(self, arguments: Mapping[str, object]) -> None:
        self.columns = {name: _array(name, each) for name, each in arguments.items()}
        self.shape = _common_shape({name: each.shape for name, each in self.columns.items()})
        self.size = math.prod(self.shape)

    def read(self, start: int, stop: int) -> tuple[dict[str, Floats], Codes]:
        """These rows of each argument as floats (a call is 1, a put −1), and their status."""
        numbers, status = {}, np.full(stop - start, OK, dtype=np.int8)
        for name, column in self.columns.items():
            if column.size == 1:
                cells = column.reshape(1)
            elif column.size == self.size and (column.ndim == 1 or column.flags.c_contiguous):
                cells = column.reshape(-1)[start:stop]
            else:
                cells = np.broadcast_to(column, self.shape).flat[start:stop]
            values = _signs(cells) if name == "kind" else _numbers(cells)
            numbers[name] = np.add(values, 0.0, out=np.empty(stop - start))  # −0.0 becomes 0.0
            least, most = _LIMITS[name]
            if not (least <= values.min() and values.max() <= most):
                values = numbers[name]
                status[((values < least) | (values > most)) & (status == OK)] = INVALID
                status[np.isnan(values)] = MISSING
        return numbers, status


def _array(name: str, value: Any) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        check.refuse(name, value, "a number or a rectangular array")
    if array.dtype.kind in _NOT_NUMBERS and array.size:
        wanted = {"kind": "'call' or 'put'", "maturity": "numbers of years"}.get(name, "numbers")
        raise InvalidInput(f"{name} must hold {wanted}, not {_NOT_NUMBERS[array.dtype.kind]}.")
    single = array.item() if array.ndim == 0 and array.dtype == object else None
    if array.dtype.kind == "V" or not (_is_absent(single) or isinstance(single, Number | str)):
        check.refuse(name, value, "a plain value, or a list, an array or a column of them")
    if isinstance(value, np.ma.MaskedArray):
        return np.where(
            np.ma.getmaskarray(value),
            np.nan,
            array if array.dtype.kind in "fiu" else array.astype(object),
        )
    return array


def _common_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items() if shape)
        raise InvalidInput(
            f"The arguments do not broadcast together: {listed}. Give them one length, or a "
            "single value for all rows."
        ) from None


def _is_absent(cell: object) -> bool:
    """None, or pandas' mark of a missing value. pandas is not imported for it."""
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _number(cell: Any) -> float:
    if _is_absent(cell) or (isinstance(cell, str) and not cell.strip()):
        return math.nan
    try:
        return _UNREADABLE if isinstance(cell, bool | np.bool_) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return _UNREADABLE


def _sign(cell: object) -> float:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
    if isinstance(text, str) and (word := text.strip().lower()) in _SIGNS:
        return _SIGNS[word]
    return math.nan if math.isnan(_number(text)) else _UNREADABLE


def _each(read: Callable[[Any], float], cells: list[Any]) -> Floats:
    return np.fromiter(map(read, cells), float, len(cells))


def _numbers(cells: NDArray[Any]) -> Floats:
    return (
        cells.astype(float, copy=False)
        if cells.dtype.kind in "fiu"
        else _each(_number, cells.tolist())
    )


def _signs(cells: NDArray[Any]) -> Floats:
    """A column has few spellings, so each is read once. Most have two, which NumPy finds."""
    if cells.dtype.kind in "US":
        like_first = cells == cells[0]
        other = cells[like_first.argmin()]
        if (like_first | (cells == other)).all():
            return np.where(like_first, _sign(cells[0]), _sign(other))
    listed = cells.tolist()
    try:
        return _each({cell: _sign(cell) for cell in set(listed)}.__getitem__, listed)
    except TypeError:  # a cell that cannot be hashed
        return _each(_sign, listed)
