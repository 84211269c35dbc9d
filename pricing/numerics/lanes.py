"""`Lanes`: a number type for kernels that holds one float for each of `WIDTH` contracts.

Arithmetic, comparisons, `abs`, `min`, `max` and `math.sqrt` act on every lane at once, as vector
instructions, and a plain number stands for itself in every lane. So a kernel reads as if it priced
one contract, with `where` in place of `if`. Every lane goes through the same instructions, which
is why a contract's result is the same to the last bit whatever its neighbours are. A loop left to
the compiler promises neither: it may not be vectorised, and its remainder may round differently.
"""

import hashlib
import math
import operator
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from pricing.numerics.arrays import Floats

WIDTH = 8

# These exist only inside kernels. `LaneArray` is an array whose items are `Lanes`.
Lanes: TypeAlias = Any
LaneArray: TypeAlias = Any
Mask: TypeAlias = Any

_INDEX, _BITS = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSED = ("contract",)


class _LanesType(types.Type):  # type: ignore[misc]
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float) else None


class _MaskType(types.Type):  # type: ignore[misc]
    pass


# The kernel cache cannot see into the code below, but it does see this name.
_LANES = _LanesType(f"Lanes{hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:8]}")
_MASK = _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)


def in_blocks(rows: Floats) -> Floats:
    """The last axis cut into blocks of `WIDTH`. The last block is filled up with the last entry."""
    count = rows.shape[-1]
    blocks = np.empty((*rows.shape[:-1], -(-count // WIDTH) * WIDTH))
    blocks[..., :count], blocks[..., count:] = rows, rows[..., -1:]
    return blocks.reshape(*rows.shape[:-1], blocks.shape[-1] // WIDTH, WIDTH)


def from_blocks(blocks: Floats, count: int) -> Floats:
    """The reverse of `in_blocks`."""
    return blocks.reshape(*blocks.shape[:-2], -1)[..., :count]


def as_lanes(blocks: Floats) -> LaneArray:
    """A view of a contiguous array, whose last axis becomes the lanes."""
    raise TypeError(f"Only a kernel can hold {_LANES}.")


def filled(x: float) -> Lanes:
    """x in every lane: the start of a sum."""
    raise TypeError(f"Only a kernel can hold {_LANES}.")


def pick(values: LaneArray, index: Lanes) -> Lanes:
    """Each lane's own entry of `values`. The index must be whole and within the array."""
    raise TypeError(f"Only a kernel can hold {_LANES}.")


def any_lane(mask: Mask) -> bool:
    raise TypeError(f"Only a kernel can hold {_LANES}.")


def where(mask: Mask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    raise TypeError(f"Only a kernel can hold {_LANES}.")


def floor(x: Lanes) -> Lanes:
    """This function and the next two also take a float."""
    return np.floor(x)


def power_of_two(k: Lanes) -> Lanes:
    """2ᵏ for a whole k from −1022 to 1023."""
    return 2.0**k


def binary_exponent(x: Lanes) -> Lanes:
    """⌊log₂ x⌋ for a positive x."""
    return math.frexp(x)[1] - 1.0


@lower_cast(types.Float, _LanesType)  # type: ignore[untyped-decorator]
def _broadcast(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _define(
    function: Any, takes: tuple[Any, ...], gives: Any, emit: Callable[..., Any], mixed: bool = True
) -> None:
    """Teach numba `function`, as the instructions that `emit(builder, *arguments)` writes.

    Floats may stand in for lanes, as long as one argument is not a float.
    """

    def typed(*given: Any) -> Any:
        fits = (
            each == wanted or (wanted == _LANES and isinstance(each, types.Float))
            for each, wanted in zip(given, takes, strict=True)
        )
        ours = not mixed or _LANES in given or _MASK in given
        return gives(*takes) if ours and all(fits) else None

    typers = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))
    type_callable(function)(lambda context: typers[len(takes) - 1])
    lower_builtin(function, *takes)(lambda context, builder, _, values: emit(builder, *values))


def _llvm(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, x: Any) -> Any:
        suffix = f"v{WIDTH}f64" if x.type == _VECTOR else "f64"
        kind = ir.FunctionType(x.type, [x.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
        return builder.call(function, [x])

    return emit


def _instruction(name: str, **options: Any) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values, **options)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _extreme(sign: str) -> Callable[[Any, Any, Any], Any]:
    """As in Python, a NaN in the first argument is kept and one in the second is dropped."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, b, a), b, a)


def _any_lane(builder: Any, mask: Any) -> Any:
    return cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(WIDTH)))


def _bits_of(x: Any) -> Any:
    return ir.VectorType(_BITS, WIDTH) if x.type == _VECTOR else _BITS


def _constant(kind: Any, value: float) -> Any:
    return kind([value] * WIDTH) if isinstance(kind, ir.VectorType) else kind(value)


# Adding 2⁵² leaves a whole number in the lowest bits of a float, and 1023 is the exponent's bias.
def _power_of_two(builder: Any, k: Any) -> Any:
    bits = builder.bitcast(builder.fadd(k, _constant(k.type, 2.0**52 + 1023)), _bits_of(k))
    return builder.bitcast(builder.shl(bits, _constant(bits.type, 52)), k.type)


def _binary_exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _bits_of(x)), _constant(_bits_of(x), 52))
    shifted = builder.or_(biased, _constant(biased.type, (1023 + 52) << 52))
    return builder.fsub(builder.bitcast(shifted, x.type), _constant(x.type, 2.0**52 + 1023))


def _define_operations() -> None:
    pair = _LANES, _LANES
    for name, code in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            _define(function, pair, _LANES, _instruction(code, flags=_FUSED))
    for name, sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
        _define(getattr(operator, name), pair, _MASK, _comparison(sign))
    _define(min, pair, _LANES, _extreme("<"))
    _define(max, pair, _LANES, _extreme(">"))
    _define(operator.neg, (_LANES,), _LANES, _instruction("fneg"))
    _define(abs, (_LANES,), _LANES, _llvm("fabs"))
    _define(math.sqrt, (_LANES,), _LANES, _llvm("sqrt"))
    _define(operator.and_, (_MASK, _MASK), _MASK, _instruction("and_"))
    _define(filled, (_LANES,), _LANES, lambda builder, x: x, mixed=False)
    _define(any_lane, (_MASK,), types.boolean, _any_lane)
    _define(where, (_MASK, *pair), _LANES, _instruction("select"))
    for kind in (_LANES, types.float64):
        mixed = kind == _LANES
        _define(floor, (kind,), kind, _llvm("floor"), mixed)
        _define(power_of_two, (kind,), kind, _power_of_two, mixed)
        _define(binary_exponent, (kind,), kind, _binary_exponent, mixed)


_define_operations()


@type_callable(as_lanes)  # type: ignore[untyped-decorator]
def _type_of_view(context: Any) -> Any:
    def typer(blocks: Any) -> Any:
        fits = blocks.layout == "C" and blocks.dtype == types.float64
        return types.Array(_LANES, blocks.ndim - 1, "C", aligned=False) if fits else None

    return typer


@lower_builtin(as_lanes, types.Array)  # type: ignore[untyped-decorator]
def _view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    source = context.make_array(signature.args[0])(context, builder, values[0])
    view = context.make_array(signature.return_type)(context, builder)
    context.populate_array(
        view,
        data=builder.bitcast(source.data, view.data.type),
        shape=cgutils.unpack_tuple(builder, source.shape)[:-1],
        strides=cgutils.unpack_tuple(builder, source.strides)[:-1],
        itemsize=context.get_constant(types.intp, 8 * WIDTH),
        meminfo=source.meminfo,
    )
    context.nrt.incref(builder, signature.return_type, view._getvalue())
    return view._getvalue()


type_callable(pick)(lambda context: lambda values, index: _LANES)


@lower_builtin(pick, types.Array, _LanesType)  # type: ignore[untyped-decorator]
def _pick(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    floats = builder.bitcast(array.data, ir.DoubleType().as_pointer())
    indices, picked = builder.fptosi(values[1], ir.VectorType(_INDEX, WIDTH)), _VECTOR(ir.Undefined)
    for lane in map(_INDEX, range(WIDTH)):
        at = builder.add(builder.mul(builder.extract_element(indices, lane), _INDEX(WIDTH)), lane)
        picked = builder.insert_element(picked, builder.load(builder.gep(floats, [at])), lane)
    return picked
