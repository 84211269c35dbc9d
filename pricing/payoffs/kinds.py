"""What an `Option` can pay in place of a call or a put."""

from dataclasses import dataclass

from pricing import validation as check
from pricing.payoffs.parser import parse
from pricing.payoffs.paths import Asian, Lookback

_OF_THE_PATH = frozenset({"high", "low", "mean"})


@dataclass(frozen=True, kw_only=True)
class Digital:
    """A fixed sum, or the share, paid if the price is above the strike for a call, below for a put.

    An American digital is a one-touch: it can be exercised as soon as the price reaches the strike.

    Parameters
    ----------
    cash : float
        The sum.
    asset : bool
        Whether the share is paid in its place.
    """

    cash: float = 1.0
    asset: bool = False

    def __post_init__(self) -> None:
        cash, asset = check.amount("cash", self.cash), check.flag("asset", self.asset)
        if asset and cash != 1:
            check.refuse("cash", cash, "left out for a digital that pays the share")
        check.store(self, cash=cash, asset=asset)

    @property
    def shares_and_cash(self) -> tuple[float, float]:
        """How much of each it pays in the money."""
        return (1.0, 0.0) if self.asset else (0.0, self.cash)

    def expression(self, kind: str, american: bool) -> str:
        """The payoff as a formula."""
        comparison = (">" if kind == "call" else "<") + "=" * american
        return f"{'S' if self.asset else repr(self.cash)} * (S {comparison} K)"


@dataclass(frozen=True)
class Formula:
    """A payoff that is written out. The option's `kind` plays no part in it.

    It may be negative, and is then paid at maturity all the same.

    Parameters
    ----------
    text : str
        At most 500 characters: numbers, the price `S`, the strike `K`, the time of exercise `t`,
        `+ - * /`, `^` or `**`, comparisons (1 or 0), `max`, `min`, `abs`, `sqrt`, `exp`, and `ln`
        or `log`. On a binomial tree of up to 16 steps it may also use the path's `high`, `low`
        and `mean`, which count today and every step since.

    Examples
    --------
    >>> Formula("abs(S")
    Traceback (most recent call last):
    pricing.errors.InvalidInput: The formula never closes the bracket at character 4: “abs▸(S”.
    """

    text: str

    def __post_init__(self) -> None:
        check.instance("text", self.text, str)
        parse(self.text)

    @property
    def follows_path(self) -> bool:
        """Whether it uses the path's `high`, `low` or `mean`."""
        return bool(parse(self.text).variables & _OF_THE_PATH)

    def expression(self, kind: str, american: bool) -> str:
        return self.text


OneAssetPayoff = Digital | Formula | Asian | Lookback
