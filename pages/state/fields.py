"""An input of the dashboard: its name in the link, its default, and how its text is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

from pages.state import days, parsing
from pricing import InvalidInput
from pricing import validation as check

Value = TypeVar("Value")
Other = TypeVar("Other")

# Every input of every page, by its name in the link.
FIELDS: dict[str, "Field[Any]"] = {}


class Span(NamedTuple):
    """A slider's usual range, and the limits up to which it follows a typed value."""

    low: float
    high: float
    step: float
    least: float
    most: float


PRICES = Span(10, 300, 1, check.MIN_AMOUNT, check.MAX_AMOUNT)


@dataclass(frozen=True)
class Field(Generic[Value]):
    key: str
    label: str
    default: str
    read: Callable[[str], Value]
    help: str
    span: Span | None = None
    # For a choice: each text in the link, and its label on the page.
    choices: Mapping[str, str] = field(default_factory=dict)
    # Its text may hold calendar dates, which count from the link's `today`.
    dated: bool = False
    # For a list: a short text for a value, which takes the place of a long one that was typed.
    write: Callable[[Value], str] | None = None
    # The texts that its value gives other fields: at an edit, and in a link that lacks them.
    sets: Callable[[Value], Mapping[str, str]] | None = None
    # The same whatever its text, so that a bad term of a model is never priced without the model.
    chooses: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        FIELDS[self.key] = self

    def term(self, chosen: str, term: "Field[Other]") -> "Field[Other]":
        """A term of one of this field's choices, which also makes that choice."""
        return replace(term, chooses={self.key: chosen})


def ranged(
    key: str,
    label: str,
    default: str,
    help: str,
    span: Span,
    read: Callable[[str], float] = parsing.number,
) -> Field[float]:
    """A number within the span's limits. An amount of money may have its currency's sign."""
    if read is parsing.number and span.most == check.MAX_AMOUNT:
        read = parsing.money
    within = check.yearly_decimal if read is parsing.proportion else check.within
    return Field(
        key,
        label,
        default,
        lambda text: within("It", read(text), span.least, span.most),
        help,
        span,
    )


def optional(required: Field[float]) -> Field[float | None]:
    """The same field, which may also be empty: the page then supplies the value."""

    def read(text: str) -> float | None:
        return required.read(text) if text.strip() else None

    return Field(required.key, required.label, "", read, required.help, required.span)


def timed(key: str, label: str, default: str, help: str, span: Span) -> Field[float]:
    """A time ahead: years, a span with its unit, or a calendar date."""

    def read(text: str) -> float:
        time = days.time(text)
        days.require_ahead(time)
        if isinstance(time, days.Dated) and time > span.most:
            raise InvalidInput(f"{days.shown(time)} is more than {span.most:g} years away.")
        checked = check.within("It", time, span.least, span.most)
        return time if isinstance(time, days.Dated) else checked

    return Field(key, label, default, read, help, span, dated=True)


def counted(key: str, label: str, default: str, help: str, least: int, most: int) -> Field[int]:
    return Field(
        key, label, default, lambda text: check.whole("It", parsing.count(text), least, most), help
    )


def _chosen(text: str, choices: Mapping[str, str]) -> str:
    for each in choices:
        if each.lower() == text.strip().lower():
            return each
    raise InvalidInput(f"{parsing.quoted(text)} is not one of: {', '.join(choices)}.")


def choice(key: str, label: str, choices: Mapping[str, str], help: str) -> Field[str]:
    """One of the `choices`; the first is the default."""
    default = next(iter(choices))
    return Field(key, label, default, lambda text: _chosen(text, choices), help, choices=choices)


def multiple_choice(
    key: str, label: str, default: str, choices: Mapping[str, str], help: str
) -> Field[tuple[str, ...]]:
    """Any of the `choices`, parted by commas."""

    def read(text: str) -> tuple[str, ...]:
        parts = [part for part in text.split(",") if part.strip()]
        return tuple(dict.fromkeys(_chosen(part, choices) for part in parts))

    return Field(key, label, default, read, help, choices=choices)
