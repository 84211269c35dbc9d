"""What a pricing method is: the shape of a row in `methods.py`, and of what its functions return.

A method's functions take `(option, market, steps)`, and `price` its settings by keyword too. By
then the inputs are checked, `steps` is filled in (None for a method without steps), the market
holds only the dividends and jumps that matter, and some time is left. The volatility is 0 only
with jumps; on several assets at least one is above 0. `greeks` never sees a contract that is
knocked today, and `boundary` never a knock-in. On several assets `greeks` and `smooth_price` also
take `retake`: 1 and 2 ask for coarser lattices or other samples, to judge the Greeks by.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from pricing.results import Boundary

EVERY_STYLE = ("american", "bermudan", "european")


class Estimate(NamedTuple):
    value: float
    error: float | None = None
    steps: int | None = None
    notes: tuple[str, ...] = ()


class Steps(NamedTuple):
    """`most` keeps one price under about ten seconds and 1 GB."""

    # None: the method chooses its own count, and gets `steps=None`.
    default: int | None
    most: int
    least: int = 1


class Setting(NamedTuple):
    least: float
    most: float
    whole: bool = False


@dataclass(frozen=True, kw_only=True)
class Engine:
    """When a method applies, and how to run it."""

    price: Callable[..., Estimate]
    styles: tuple[str, ...] = EVERY_STYLE
    # What it handles beyond a plain option, named as in `features.py`.
    features: tuple[str, ...] = ()
    # Any further reason why it cannot price this contract, as a clause; None if there is none.
    objection: Callable[[Any, Any], str | None] | None = None
    steps: Steps | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    # The Greeks that it knows better than repricing would, by name; the rest are repriced.
    greeks: Callable[..., Mapping[str, Any] | None] | None = None
    # If so, `greeks` returns None inside the exercise region. Otherwise a value equal to the payoff
    # tells, which cannot resolve the last hair before the boundary.
    knows_exercise: bool = False
    # What to reprice in place of `price`, if that has a saw-tooth which differences would magnify.
    smooth_price: Callable[..., Estimate] | None = None
    boundary: Callable[..., Boundary] | None = None
    # The prices at many counts of steps, by count, if that is quicker than one by one; else None.
    prices: Callable[..., Mapping[int, float] | None] | None = None


@dataclass(frozen=True, kw_only=True)
class Method(Engine):
    id: str
    title: str
    citation: str
    # What takes the place of the fields above for a `Rainbow`.
    several: Engine | None = None
    one_asset: bool = True

    @classmethod
    def several_only(cls, id: str, title: str, citation: str, engine: Engine) -> "Method":
        return cls(
            id=id, title=title, citation=citation, several=engine, one_asset=False, **vars(engine)
        )

    @cached_property
    def on_several(self) -> "Method":
        """This method as it runs on several assets."""
        return replace(self, **vars(self.several)) if self.several else self
