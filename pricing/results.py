"""What the public functions return."""

from dataclasses import dataclass

from pricing.numerics.arrays import Floats


@dataclass(frozen=True)
class Result:
    """A price, and how far it can be trusted.

    Attributes
    ----------
    value : float
    error : float or None
        A distance from the exact price that holds 99 times in 100; None if the method cannot tell.
    method : str
        The id of the method that gave it.
    steps : int or None
        The number of time steps really used.
    notes : tuple of str
        Sentences on anything that was adjusted or ignored.
    """

    value: float
    error: float | None
    method: str
    steps: int | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Greeks:
    """Theta is per year of calendar time; vega and rho are per 1.00."""

    delta: float
    gamma: float
    theta: float
    vega: float
    rho: float


@dataclass(frozen=True)
class MultiGreeks:
    """`Greeks` on several assets: a delta, a gamma (∂²V/∂Sᵢ²) and a vega for each."""

    delta: tuple[float, ...]
    gamma: tuple[float, ...]
    theta: float
    vega: tuple[float, ...]
    rho: float


@dataclass(frozen=True, eq=False)
class Boundary:
    """At `times[i]`, exercise where `lower[i] <= spot <= upper[i]`; NaN where it never pays.

    A formula's region can be in several pieces. `lower` and `upper` then hold the lowest, and
    `pieces` has them all.
    """

    times: Floats
    lower: Floats
    upper: Floats

    @property
    def pieces(self) -> tuple["Boundary", ...]:
        """Every piece of the region, from the lowest up."""
        return (self,)


@dataclass(frozen=True, eq=False)
class SplitBoundary(Boundary):
    """A region in several pieces. `Boundary` itself keeps the three fields that programs unpack."""

    higher: tuple[Boundary, ...]

    @property
    def pieces(self) -> tuple[Boundary, ...]:
        return (Boundary(self.times, self.lower, self.upper), *self.higher)


@dataclass(frozen=True)
class Bounds:
    """The price lies between `lower` and `upper`; exercising on reaching `cap` earns `lower`.

    Where no level is worth waiting for, `cap` is infinite for a call and 0 for a put.
    """

    lower: float
    upper: float
    cap: float


@dataclass(frozen=True)
class Applicability:
    """Whether the method `id` can price a contract and, if not, the `reason`."""

    id: str
    title: str
    citation: str
    applies: bool
    reason: str | None
