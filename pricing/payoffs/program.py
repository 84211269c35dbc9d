"""A formula as a list of instructions, and the kernels that follow it.

Each instruction holds one number: a variable, a constant, or an operation on two earlier
instructions. The last one holds the result. There are no jumps or loops, so the time that a formula
takes is bounded by its length. Running a program overwrites its numbers, so each price has its own.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.interpolation import Index
from pricing.numerics.jit import kernel
from pricing.numerics.records import Records

# The first instructions of every program hold these.
VARIABLES = ("S", "K", "t", "high", "low", "mean")
SHARE, STRIKE, TIME, HIGH, LOW, MEAN = range(len(VARIABLES))
_FIRST_COMPUTED = len(VARIABLES)

NUMBER, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, SQRT, EXP, LOG, ABS = range(10)
# These choose between two results, and so make a kink or a jump.
MAX, MIN, LESS, AT_MOST, EQUAL, UNEQUAL = range(10, 16)

# Two numbers this close, relative to their size, compare as equal. A tree's node that should lie on
# the strike misses it by rounding.
_ROUNDING = 1e-12
# Breaks this close, relative to the price, are one. So a price this far from one is clear of it.
BESIDE = 1e-10
MOST_BREAKS = 64


class Instruction(NamedTuple):
    operation: int
    # The indices of the operands. An operation on one number has it twice.
    left: int = 0
    right: int = 0
    number: float = 0.0


Program = Records[Instruction]


@kernel
def _result(operation: int, left: float, right: float) -> float:
    """NaN in gives NaN out, so that a comparison cannot hide it."""
    if operation == MULTIPLY:
        return left * right
    if operation == SUBTRACT:
        return left - right
    if operation == ADD:
        return left + right
    if operation == DIVIDE:
        return left / right
    if left != left or right != right:
        return np.nan
    if operation == MAX:
        return max(left, right)
    if operation == MIN:
        return min(left, right)
    if operation > MIN:
        equal = left == right or abs(left - right) <= _ROUNDING * min(abs(left), abs(right))
        if operation == LESS:
            return 1.0 if left < right and not equal else 0.0
        if operation == AT_MOST:
            return 1.0 if left < right or equal else 0.0
        return 1.0 if equal == (operation == EQUAL) else 0.0
    if operation == ABS:
        return abs(left)
    if operation == POWER:
        return float(left**right)
    if operation == SQRT:
        return float(np.sqrt(left))
    return float(np.exp(left) if operation == EXP else np.log(left))


@kernel
def run(program: Program, share: float, time: float) -> float:
    """The formula's value, which may be NaN or infinite."""
    program[SHARE].number, program[TIME].number = share, time  # type: ignore[misc]
    for i in range(_FIRST_COMPUTED, len(program)):
        step = program[i]
        if step.operation != NUMBER:
            left, right = program[step.left].number, program[step.right].number
            step.number = _result(step.operation, left, right)  # type: ignore[misc]
    return program[len(program) - 1].number


@kernel
def run_each(program: Program, shares: Floats, times: Floats) -> Floats:
    found = np.empty(len(shares))
    for i in range(len(shares)):
        found[i] = run(program, shares[i], times[i])
    return found


@kernel
def piece_at(program: Program, share: float, time: float) -> int:
    """A number that stays the same as long as the formula is smooth.

    It is a hash of each choice that the formula makes, and of each sign, since a division by 0
    shows as a change of sign.
    """
    run(program, share, time)
    piece = 0
    for i in range(_FIRST_COMPUTED, len(program)):
        step = program[i]
        state = int(step.number < 0.0)
        if step.operation > MIN:
            state = int(step.number > 0.0)
        if step.operation >= MAX:
            state += 2 * int(program[step.left].number < program[step.right].number)
        piece = (5 * piece + state) & 0xFFFFFFFFFFFF
    return piece


@kernel
def _piece_along(program: Program, moving: Index, value: float, other: float) -> int:
    return piece_at(program, value, other) if moving == SHARE else piece_at(program, other, value)


@kernel
def breaks_among(program: Program, moving: Index, samples: Floats, other: float) -> Floats:
    """Where the formula passes from one piece to the next, by bisection between rising samples.

    The variable `moving` is SHARE or TIME, and the `other` one is fixed.
    """
    found, count = np.empty(MOST_BREAKS), 0
    piece = _piece_along(program, moving, samples[0], other)
    for i in range(1, len(samples)):
        low, following = samples[i - 1], _piece_along(program, moving, samples[i], other)
        while piece != following and low < samples[i] and count < MOST_BREAKS:
            high = samples[i]
            for _ in range(60):
                middle = 0.5 * (low + high)
                if _piece_along(program, moving, middle, other) == piece:
                    low = middle
                else:
                    high = middle
            if count == 0 or high > found[count - 1] * (1.0 + BESIDE):
                found[count] = high
                count += 1
            low = high * (1.0 + BESIDE)
            piece = _piece_along(program, moving, low, other)
        piece = following
    return found[:count]
