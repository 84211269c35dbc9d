"""What a pricing method is: a row of `registry.py`, with an engine for one asset or for several.

An engine's functions take `(option, market, steps)`, and settings by keyword: `price` all that
the user gave, the others only those that are `required` or `in_greeks`.
They can rely on this:

- The inputs are checked, and ask for no feature beyond those that the engine `supports`.
- `steps` is filled in, or None for an engine without steps.
- The market is the `relevant_market`: its dividends and jumps all matter.
- The deterministic limit is dealt with: some time is left, and σ is 0 only with jumps. On several
  assets at least one σ is above 0.
- `price` and `greeks` never see a contract that is knocked today, and `boundary` never a knock-in.

On several assets `greeks` and `smooth_price` take a fourth argument, `retake`. A retake computes
the same Greeks again on a coarser lattice or another random sample, and the differences estimate
their errors. `retake` is 0 for the answer itself, and 1 or 2 for the two retakes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Concatenate, Generic, NamedTuple, TypeVar

from pricing.contracts import Option, Rainbow
from pricing.markets import GeneralMarket, MultiMarket
from pricing.numerics.arrays import Floats
from pricing.results import Boundary

ContractT = TypeVar("ContractT", bound=Option | Rainbow)
MarketT = TypeVar("MarketT", bound=GeneralMarket | MultiMarket)

EVERY_STYLE = ("american", "bermudan", "european")


class Estimate(NamedTuple):
    """An engine's price; the fields are those of `Result`."""

    value: float
    error: float | None = None
    steps: int | None = None
    notes: tuple[str, ...] = ()


class Repriced(NamedTuple):
    """An engine returns this in place of a vega or a rho that the caller should find by bumping.

    `value_in` prices a bumped market on the same mesh, and `bump` is the size of bump to use.
    """

    value_in: Callable[[Any], float]
    bump: float


class Steps(NamedTuple):
    """The allowed numbers of time steps. `most` keeps one price under ten seconds and 1 GB."""

    # None: the engine chooses its own count, and gets `steps=None`.
    default: int | None
    most: int
    least: int = 1


class Setting(NamedTuple):
    """The range of a keyword argument of `price`. One that is `required` has no default."""

    least: float
    most: float
    whole: bool = False
    required: bool = False
    # Whether Greeks take it too, because it shapes the tree that they are read from.
    in_greeks: bool = False


@dataclass(frozen=True, kw_only=True)
class Engine(Generic[ContractT, MarketT]):
    """When a method applies, and how to run it."""

    price: Callable[Concatenate[ContractT, MarketT, ...], Estimate]
    # About how many seconds `price` takes; see `cost.py`. It must also work for a contract that the
    # engine refuses.
    cost: Callable[[ContractT, MarketT, Any], float]
    styles: tuple[str, ...] = EVERY_STYLE
    # The features of `problem/features.py` that it handles. Any other makes it refuse.
    supports: tuple[str, ...] = ()
    # Any further reason why it cannot price this contract, as a clause; None if there is none.
    objection: Callable[[ContractT, MarketT], str | None] | None = None
    steps: Steps | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    # False if the engine's settings define a model of their own, so that σ = 0 does not make it
    # deterministic.
    uses_volatility: bool = True
    # The Greeks that the engine computes itself, by name; the rest are found by repricing. Its rho
    # keeps the yield fixed. For futures, whose yield follows the rate, rho is therefore repriced,
    # unless the engine also gives ∂V/∂δ as "yield_rho".
    greeks: Callable[Concatenate[ContractT, MarketT, ...], Mapping[str, Any] | None] | None = None
    # If so, `greeks` returns None inside the exercise region. Otherwise that region is recognised
    # by a value equal to the payoff, which is less sharp right at the boundary.
    knows_exercise: bool = False
    # What to reprice in place of `price`, if that has a saw-tooth which differences would magnify.
    smooth_price: Callable[Concatenate[ContractT, MarketT, ...], Estimate] | None = None
    boundary: Callable[Concatenate[ContractT, MarketT, ...], Boundary] | None = None
    # The values at many spots, if one solution gives them all; accurate enough for a chart.
    values_at: Callable[[ContractT, MarketT, Floats], Floats] | None = None
    # The prices at many numbers of steps, if that is quicker than one by one.
    prices: Callable[[ContractT, MarketT, Sequence[int]], Mapping[int, float]] | None = None


@dataclass(frozen=True)
class Method:
    """What a user chooses by `id`: an engine for an `Option`, for a `Rainbow`, or for both."""

    id: str
    title: str
    citation: str
    # Its market is a `Market` of numbers, or a `GeneralMarket` if it supports a curve or a model.
    one_asset: Engine[Option, Any] | None = None
    multi_asset: Engine[Rainbow, MultiMarket] | None = None

    @property
    def engines(self) -> list[Engine[Any, Any]]:
        return [each for each in (self.one_asset, self.multi_asset) if each]

    @property
    def steps(self) -> Steps | None:
        """The allowed steps of the engine for one asset, or else of the engine for several."""
        return self.engines[0].steps
