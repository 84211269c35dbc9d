"""From the text of a formula to the instructions of `program.py`.

The text arrives in links, so it is only ever read by this grammar, from the loosest binding down:

    comparison = sum { ("<" | "<=" | ">" | ">=" | "==" | "!=") sum }
    sum        = product { ("+" | "-") product }
    product    = signed { ("*" | "/") signed }
    signed     = { "+" | "-" } atom [ ("^" | "**") signed ]
    atom       = number | variable | function "(" comparison { "," comparison } ")"
               | "(" comparison ")"
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from typing import NamedTuple, NoReturn

from pricing.errors import InvalidInput
from pricing.payoffs import program
from pricing.payoffs.program import Instruction

MAX_LENGTH = 500
MAX_DEPTH = 30

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z_][A-Za-z_0-9]*)"
    r"|(?P<sign>\*\*|[<>=!]=|\S)"
)
# What a formula that is copied from a book or a slide may hold.
_TYPESET = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
_VARIABLES = {name: index for index, name in enumerate(program.VARIABLES)}
_VARIABLES |= {"s": program.SHARE, "k": program.STRIKE}
_OF_ONE = {
    "abs": program.ABS,
    "sqrt": program.SQRT,
    "exp": program.EXP,
    "ln": program.LOG,
    "log": program.LOG,
}
_OF_SEVERAL = {"max": program.MAX, "min": program.MIN}
_SUMS = {"+": program.ADD, "-": program.SUBTRACT}
_PRODUCTS = {"*": program.MULTIPLY, "/": program.DIVIDE}
# The operation, and whether its operands are swapped.
_COMPARISONS = {
    "<": (program.LESS, False),
    "<=": (program.AT_MOST, False),
    ">": (program.LESS, True),
    ">=": (program.AT_MOST, True),
    "==": (program.EQUAL, False),
    "!=": (program.UNEQUAL, False),
}
_KNOWN_NAMES = (
    "It may use the price S, the strike K, the time t, the path's high, low and mean, and the "
    "functions max, min, abs, sqrt, exp, ln and log."
)
# What a book or a spreadsheet writes otherwise.
_NOTATIONS = {
    "⁺": "Write a positive part with max, as in max(S - K, 0).",
    "|": "Write an absolute value with abs, as in abs(S - K).",
    "=": "Leave out the equals sign.",
    "if": "A comparison is 1 or 0, so write a condition as in 5 * (S > K).",
}
_QUOTED = 20  # characters on either side of a fault


class Parsed(NamedTuple):
    instructions: tuple[Instruction, ...]
    # Those of `program.VARIABLES` that the formula reads.
    variables: frozenset[str]


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


@lru_cache(maxsize=256)
def parse(text: str) -> Parsed:
    """Read a formula, or raise an `InvalidInput` that points at its first fault."""
    if len(text) > MAX_LENGTH:
        raise InvalidInput(
            f"A formula may be at most {MAX_LENGTH} characters long; this one has {len(text):,}."
        )
    if not text.strip():
        raise InvalidInput("The formula is empty. Write one such as max(S - K, 0).")
    return _Parser(text).whole()


class _Parser:
    """Each rule reads its tokens, and gives the index of the instruction that holds its value."""

    def __init__(self, text: str) -> None:
        self.text, self.depth = text, 0
        tokens = [
            _Token(str(each.lastgroup), _TYPESET.get(each[0], each[0]), each.start())
            for each in _TOKEN.finditer(text)
        ]
        self.unread = [_Token("end", "", len(text)), *reversed(tokens)]
        self.instructions = [Instruction(program.NUMBER)] * len(program.VARIABLES)
        self.variables: set[str] = set()

    def whole(self) -> Parsed:
        result = self.comparison()
        if self.next.kind != "end":
            self.refuse_after_value("an operator or its end")
        if result < len(program.VARIABLES):  # the result must come last
            self.emit(program.ADD, result, self.constant(0.0))
        return Parsed(tuple(self.instructions), frozenset(self.variables))

    @property
    def next(self) -> _Token:
        return self.unread[-1]

    def take(self, *texts: str) -> str | None:
        """Read the next token if it is one of these."""
        return self.unread.pop().text if self.next.text in texts else None

    def emit(self, operation: int, left: int, right: int) -> int:
        self.instructions.append(Instruction(operation, left, right))
        return len(self.instructions) - 1

    def constant(self, number: float) -> int:
        self.instructions.append(Instruction(program.NUMBER, number=number))
        return len(self.instructions) - 1

    def comparison(self) -> int:
        """A chain such as 90 < S < 110 holds if each of its comparisons does."""
        left, links = self.sum(), []
        while sign := self.take(*_COMPARISONS):
            (operation, swapped), right = _COMPARISONS[sign], self.sum()
            links.append(self.emit(operation, *((right, left) if swapped else (left, right))))
            left = right
        return reduce(partial(self.emit, program.MULTIPLY), links) if links else left

    def sum(self) -> int:
        return self.from_the_left(_SUMS, self.product)

    def product(self) -> int:
        return self.from_the_left(_PRODUCTS, self.signed)

    def from_the_left(self, operations: Mapping[str, int], operand: Callable[[], int]) -> int:
        result = operand()
        while sign := self.take(*operations):
            result = self.emit(operations[sign], result, operand())
        return result

    def signed(self) -> int:
        if self.depth > MAX_DEPTH:
            self.refuse(self.next, f"is nested more than {MAX_DEPTH} deep")
        self.depth += 1
        negative = False
        while sign := self.take(*_SUMS):
            negative ^= sign == "-"
        result = self.atom()
        if self.take("^", "**"):
            result = self.emit(program.POWER, result, self.signed())
        self.depth -= 1
        return self.emit(program.SUBTRACT, self.constant(0.0), result) if negative else result

    def atom(self) -> int:
        token = self.unread.pop()
        if token.kind == "number":
            if math.isinf(number := float(token.text)):
                self.refuse(token, "has a number that is too large")
            return self.constant(number)
        if token.text == "(":
            result = self.comparison()
            self.close(token)
            return result
        if token.text in _VARIABLES:
            self.variables.add(program.VARIABLES[_VARIABLES[token.text]])
            return _VARIABLES[token.text]
        if token.kind != "name":
            hint = _NOTATIONS.get(token.text, "")
            if self.text[: token.start].rstrip().endswith((")+", ")^+")):
                hint = _NOTATIONS["⁺"]
            self.refuse(token, "needs a number, a name or an opening bracket", hint)
        return self.call(token)

    def call(self, token: _Token) -> int:
        name, opening = token.text.lower(), self.next
        if name not in _OF_ONE and name not in _OF_SEVERAL:
            hint = _NOTATIONS.get(name, _KNOWN_NAMES)
            self.refuse(token, f"has the unknown name '{token.text[:_QUOTED]}'", hint)
        if not self.take("("):
            self.refuse(opening, f"needs an opening bracket after {name}")
        arguments = [self.comparison()]
        while self.take(","):
            arguments.append(self.comparison())
        self.close(opening)
        if name in _OF_SEVERAL:
            if len(arguments) < 2:
                self.refuse(token, f"gives {name} one value, where it needs two or more,")
            return reduce(partial(self.emit, _OF_SEVERAL[name]), arguments)
        if len(arguments) > 1:
            self.refuse(token, f"gives {name} {len(arguments)} values, where it needs one,")
        return self.emit(_OF_ONE[name], arguments[0], arguments[0])

    def close(self, opening: _Token) -> None:
        if self.next.kind == "end":
            self.refuse(opening, "never closes the bracket")
        if not self.take(")"):
            self.refuse_after_value("an operator or a closing bracket")

    def refuse_after_value(self, needed: str) -> NoReturn:
        token = self.next
        if token.text == ")":
            self.refuse(token, "closes a bracket that was never opened")
        hints = _NOTATIONS | {
            "=": "Compare with ==, and leave out any left-hand side.",
            ",": "Write decimals with a point, and thousands without a comma.",
            "%": "Write a percentage as a decimal, such as 0.05.",
        }
        product = token.kind != "sign" or token.text == "("
        hint = "Write a product with *." if product else hints.get(token.text, "")
        self.refuse(token, f"needs {needed}", hint)

    def refuse(self, token: _Token, fault: str, hint: str = "") -> NoReturn:
        """Name the fault and its place, and quote the text around it with ▸ at that place."""
        text, start = self.text, token.start
        before = "…" * (start > _QUOTED) + text[max(start - _QUOTED, 0) : start]
        after = text[start : start + _QUOTED] + "…" * (start + _QUOTED < len(text))
        quote = "".join(each if each.isprintable() else " " for each in f"{before}▸{after}")
        place = "its end" if token.kind == "end" else f"character {start + 1}"
        raise InvalidInput(f"The formula {fault} at {place}: “{quote}”. {hint}".strip())
