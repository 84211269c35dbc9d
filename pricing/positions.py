"""Several options on one asset, and the asset itself, held together."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import ClassVar

from pricing import validation as check
from pricing.contracts import Option
from pricing.errors import PricingError
from pricing.markets import GeneralMarket

MAX_LEGS = 20


@dataclass(frozen=True, kw_only=True)
class Leg:
    """A quantity of one option, or of the share.

    Parameters
    ----------
    option : Option, optional
        None means the share.
    quantity : float
        In units of one share, so a contract on 100 shares is 100. Negative is short.
    paid : float, optional
        The price of one unit, which a short leg received. By default it is today's value.
    """

    option: Option | None = None
    quantity: float
    paid: float | None = None
    # Whether a refusal begins with its number.
    is_numbered: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.option is not None:
            check.instance("option", self.option, Option)
            if self.option.payoff is not None:
                hint = " A position holds calls, puts and shares, and no digital or formula."
                check.refuse("payoff", self.option.payoff, "None for the option of a leg", hint)
        most = check.MAX_AMOUNT
        check.store(
            self,
            quantity=check.within("quantity", self.quantity, -most, most),
            paid=None if self.paid is None else check.within("paid", self.paid, 0, most),
        )

    def market_in(self, market: GeneralMarket) -> GeneralMarket:
        """The market in which this leg is valued."""
        return market


@dataclass(frozen=True, kw_only=True)
class QuotedLeg(Leg):
    """A leg that is valued at what its quote implies, in place of the market's figures.

    Parameters
    ----------
    volatility : float
    dividend_yield : float, optional
        The yield that gives the forward of its expiry. Options on futures do not use it.
    """

    volatility: float
    dividend_yield: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.option is None:
            check.refuse("volatility", self.volatility, "left out for the share")
        checked = check.yearly_decimal("volatility", self.volatility, 0, check.MAX_VOLATILITY)
        check.store(self, volatility=checked)
        if self.dividend_yield is not None:
            most = check.MAX_RATE
            checked = check.yearly_decimal("dividend_yield", self.dividend_yield, -most, most)
            check.store(self, dividend_yield=checked)

    def market_in(self, market: GeneralMarket) -> GeneralMarket:
        if self.dividend_yield is None or market.underlying == "futures":
            return replace(market, volatility=self.volatility)
        return replace(market, volatility=self.volatility, dividend_yield=self.dividend_yield)


@dataclass(frozen=True, kw_only=True)
class Position:
    """One to twenty legs on the same asset. `price` and `greeks` add them up.

    Parameters
    ----------
    legs : sequence of Leg
    receives_yield : bool
        Whether the shares are paid the market's yield in cash. Give False for a yield that quotes
        imply: it stands for the cost of borrowing or a stale spot, which no holder is paid.

    Examples
    --------
    >>> call = Option(kind="call", strike=105, maturity=0.5)
    >>> Position(legs=[Leg(quantity=1), Leg(option=call, quantity=-1, paid=3.2)]).expiries
    (0.5,)
    """

    legs: Sequence[Leg]
    receives_yield: bool = True

    def __post_init__(self) -> None:
        legs = check.sequence("legs", self.legs, "legs", MAX_LEGS)
        if not legs:
            check.refuse("legs", self.legs, "at least one Leg")
        for number, leg in enumerate(legs, 1):
            check.instance(f"leg {number}", leg, Leg)
        check.instance("receives_yield", self.receives_yield, bool)
        check.store(self, legs=legs)

    @property
    def expiries(self) -> tuple[float, ...]:
        """The options' maturities, in order and each once."""
        return tuple(sorted({leg.option.maturity for leg in self.legs if leg.option}))


@contextmanager
def naming_leg(number: int) -> Iterator[None]:
    """Begin any refusal within with the leg's number, which counts from 1."""
    try:
        yield
    except PricingError as error:
        raise type(error)(f"Leg {number}: {error}") from error
