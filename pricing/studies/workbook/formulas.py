"""Spreadsheet formulas that know their own values.

A workbook stores each formula's last value, which a preview shows without recalculating. Here one
piece of arithmetic gives both, so they cannot disagree.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing.payoffs import program
from pricing.payoffs.parser import parse

# How tightly each kind of formula binds.
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_SIGNS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "+": (_SUM, operator.add),
    "-": (_SUM, operator.sub),
    "*": (_PRODUCT, operator.mul),
    "/": (_PRODUCT, operator.truediv),
    "^": (_POWER, operator.pow),
    "<": (_COMPARISON, operator.lt),
    "<=": (_COMPARISON, operator.le),
    "=": (_COMPARISON, operator.eq),
    "<>": (_COMPARISON, operator.ne),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": abs,
    "EXP": np.exp,
    "LN": np.log,
    "SQRT": np.sqrt,
    "SIGN": np.sign,
    "MAX": max,
    "MIN": min,
    "ROUND": lambda number, places: round(number, int(places)),
    "IF": lambda test, then, otherwise: then if test else otherwise,
}
# A node that should lie on the strike misses it by rounding, so comparisons stop at this decimal.
_PLACES = 10


@dataclass(frozen=True)
class Term:
    """A formula without its equals sign, and what it comes to."""

    text: str
    value: float
    binding: int = _ATOM

    def __add__(self, other: "Term | float") -> "Term":
        return _joined(self, "+", other)

    def __radd__(self, other: float) -> "Term":
        return _joined(other, "+", self)

    def __sub__(self, other: "Term | float") -> "Term":
        return _joined(self, "-", other)

    def __rsub__(self, other: float) -> "Term":
        return _joined(other, "-", self)

    def __mul__(self, other: "Term | float") -> "Term":
        return _joined(self, "*", other)

    def __rmul__(self, other: float) -> "Term":
        return _joined(other, "*", self)

    def __truediv__(self, other: "Term | float") -> "Term":
        return _joined(self, "/", other)

    def __rtruediv__(self, other: float) -> "Term":
        return _joined(other, "/", self)

    def __pow__(self, other: "Term | float") -> "Term":
        return _joined(self, "^", other)


def as_term(given: Term | float) -> Term:
    if isinstance(given, Term):
        return given
    text = repr(float(given)).removesuffix(".0").upper()
    return Term(text, float(given), _ATOM if given >= 0 else _SUM)


def _joined(first: Term | float, sign: str, second: Term | float) -> Term:
    (binding, operation), left, right = _SIGNS[sign], as_term(first), as_term(second)
    texts = (
        f"({left.text})" if left.binding < binding else left.text,
        f"({right.text})" if right.binding <= binding else right.text,
    )
    with np.errstate(all="ignore"):
        value = operation(np.float64(left.value), np.float64(right.value))
    return Term(sign.join(texts), float(value), binding)


def call(name: str, *given: Term | float) -> Term:
    """One of the spreadsheet's functions, such as "MAX"."""
    arguments = [as_term(each) for each in given]
    with np.errstate(all="ignore"):
        value = _FUNCTIONS[name](*(np.float64(each.value) for each in arguments))
    return Term(f"{name}({','.join(each.text for each in arguments)})", float(value))


def compared(first: Term, sign: str, second: Term) -> Term:
    """1 or 0, for a `sign` among <, <=, = and <>."""
    return call("IF", _joined(call("ROUND", first - second, _PLACES), sign, 0), 1, 0)


_OF_ONE = {program.SQRT: "SQRT", program.EXP: "EXP", program.LOG: "LN", program.ABS: "ABS"}
_OF_TWO = {program.MAX: "MAX", program.MIN: "MIN"}
_ARITHMETIC = {
    program.ADD: "+",
    program.SUBTRACT: "-",
    program.MULTIPLY: "*",
    program.DIVIDE: "/",
    program.POWER: "^",
}
_COMPARISONS = {program.LESS: "<", program.AT_MOST: "<=", program.EQUAL: "=", program.UNEQUAL: "<>"}


def translated(formula: str, variables: Mapping[str, Term]) -> Term:
    """A payoff's formula in the spreadsheet's language. None of the user's text is copied."""
    terms = [variables.get(name, as_term(0)) for name in program.VARIABLES]
    for operation, first, second, number in parse(formula).instructions[len(terms) :]:
        left, right = terms[first], terms[second]
        if operation == program.NUMBER:
            terms.append(as_term(number))
        elif operation in _OF_ONE:
            terms.append(call(_OF_ONE[operation], left))
        elif operation in _OF_TWO:
            terms.append(call(_OF_TWO[operation], left, right))
        elif operation in _COMPARISONS:
            terms.append(compared(left, _COMPARISONS[operation], right))
        else:
            terms.append(_joined(left, _ARITHMETIC[operation], right))
    return terms[-1]
