"""Typed arrays of records, which pass into a kernel as cheaply as one array of numbers.

A record's fields stand once, as the annotations of a class. mypy checks `records[i].field` against
that class, and NumPy's dtype is derived from it.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing.numerics.arrays import Indices

Record = TypeVar("Record")
Record_co = TypeVar("Record_co", covariant=True)


class Records(Protocol[Record_co]):
    """A structured array: an integer gives a record, and a field's name gives its column."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Record_co]: ...
    @overload
    def __getitem__(self, key: int, /) -> Record_co: ...
    @overload
    def __getitem__(self, key: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: Indices | slice, /) -> "Records[Record_co]": ...
    def __setitem__(self, key: str, value: ArrayLike, /) -> None: ...
    def tolist(self) -> list[tuple[Any, ...]]: ...


def zeroed(kind: type[Record], count: int) -> Records[Record]:
    """`count` records with the fields of the class `kind`, all 0."""
    return cast("Records[Record]", np.zeros(count, _dtype(cast(type, kind))))


def packed(rows: Sequence[Record]) -> Records[Record]:
    """Named tuples of one class as an array."""
    return cast("Records[Record]", np.array(rows, _dtype(cast(type, type(rows[0])))))


def repeated(row: Record, count: int) -> Records[Record]:
    """`count` copies of a named tuple."""
    # NumPy copies a record field by field, several times slower than its bytes.
    one = np.array(row, _dtype(cast(type, type(row))))
    return cast("Records[Record]", np.frombuffer(bytearray(one.tobytes() * count), one.dtype))


def taken(records: Records[Record], which: Indices) -> Records[Record]:
    """A copy of these records. Indexing would copy them field by field, which is slower."""
    return cast("Records[Record]", np.take(cast("NDArray[Any]", records), which))


@cache
def _dtype(kind: type) -> np.dtype[np.void]:
    fields = get_type_hints(kind)
    if hidden := [name for name in fields if hasattr(np.record, name)]:
        raise TypeError(f"NumPy's own attributes would hide {kind.__name__}'s fields {hidden}.")
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
