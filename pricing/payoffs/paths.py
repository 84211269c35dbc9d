"""Payoffs that depend on the path of the price: on its average, or on its high or low."""

from collections.abc import Sequence
from dataclasses import dataclass

from pricing import validation as check
from pricing.errors import InvalidInput


@dataclass(frozen=True, kw_only=True)
class Asian:
    """A call or a put on the average price so far, or with that average as its strike.

    Parameters
    ----------
    fixings : sequence of float, optional
        The times of the prices that are still to be averaged. There is no exercise before the
        first fixing, and one on the day of exercise counts. By default the average is continuous
        from today; a tree takes it over every step, today included.
    average : {"arithmetic", "geometric"}
    floating : bool
        Whether the average takes the place of the strike, and not that of the price.
    so_far : float, optional
        The average up to today, if it has begun.
    elapsed : float
        The years that `so_far` covers or, with `fixings`, its count of fixings.
    """

    fixings: Sequence[float] | None = None
    average: str = "arithmetic"
    floating: bool = False
    so_far: float | None = None
    elapsed: float = 0.0

    def __post_init__(self) -> None:
        elapsed = check.within("elapsed", self.elapsed, 0, check.MAX_AMOUNT)
        if self.fixings is None:
            hint = " Without fixings it is in years."
            if elapsed > check.MAX_MATURITY:
                check.refuse("elapsed", elapsed, f"at most {check.MAX_MATURITY:g}", hint)
        elif not elapsed.is_integer():
            check.refuse("elapsed", elapsed, "a whole number", " With fixings it counts them.")
        if (self.so_far is None) != (elapsed == 0):
            raise InvalidInput(
                "An average that has begun needs both so_far, its level, and elapsed, its years "
                "or its count of fixings, above 0."
            )
        check.store(
            self,
            fixings=None if self.fixings is None else _fixing_times(self.fixings, elapsed > 0),
            average=check.one_of("average", self.average, ("arithmetic", "geometric")),
            floating=check.flag("floating", self.floating),
            so_far=None if self.so_far is None else check.amount("so_far", self.so_far),
            elapsed=elapsed,
        )

    def expression(self, kind: str, american: bool) -> str:
        """The payoff as a formula."""
        price, strike = ("S", "mean") if self.floating else ("mean", "K")
        return f"max({price} - {strike}, 0)" if kind == "call" else f"max({strike} - {price}, 0)"


def _fixing_times(value: object, begun: bool) -> tuple[float, ...]:
    listed = check.sequence("fixings", value, "times")
    if not (listed or begun):
        check.refuse("fixings", value, "at least one time, or None for a continuous average")
    return tuple(sorted(check.within("fixings", each, 0, check.MAX_MATURITY) for each in listed))


@dataclass(frozen=True, kw_only=True)
class Lookback:
    """A call on the highest price so far, or a put on the lowest.

    The price is monitored continuously; a tree sees it at every step.

    Parameters
    ----------
    floating : bool
        Whether the extreme takes the place of the strike. A call then pays S − low, and a put
        high − S.
    extreme : float, optional
        That high or low up to today; by default the spot.
    """

    floating: bool = False
    extreme: float | None = None

    def __post_init__(self) -> None:
        check.store(
            self,
            floating=check.flag("floating", self.floating),
            extreme=None if self.extreme is None else check.amount("extreme", self.extreme),
        )

    def follows(self, kind: str) -> str:
        """Which extreme it pays on: "high" or "low"."""
        return "high" if (kind == "call") != self.floating else "low"

    def expression(self, kind: str, american: bool) -> str:
        """The payoff as a formula."""
        if self.floating:
            return "max(S - low, 0)" if kind == "call" else "max(high - S, 0)"
        return "max(high - K, 0)" if kind == "call" else "max(K - low, 0)"

    def check_extreme(self, kind: str, spot: float) -> None:
        """Refuse a high below today's price, or a low above it."""
        name = self.follows(kind)
        if self.extreme and (self.extreme < spot if name == "high" else self.extreme > spot):
            allowed = f"{'at least' if name == 'high' else 'at most'} the spot, {spot:g}"
            check.refuse("extreme", self.extreme, allowed, f" It is the {name} so far.")
