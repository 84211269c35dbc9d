"""What is traded. Times are years from today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.payoffs import PAYOFFS, SUM
from pricing.payoffs.kinds import OneAssetPayoff
from pricing.payoffs.paths import Asian
from pricing.payoffs.payout import Payout, written_payout


@dataclass(frozen=True, kw_only=True)
class Barrier:
    """A level, or two, that ends the option or starts it when the price touches it.

    Parameters
    ----------
    lower, upper : float, optional
        The levels; at least one is needed.
    knock : {"out", "in"}
        Whether a touch ends the option or starts it.
    rebate : float
        Paid at the touch by a knock-out; paid at maturity by a knock-in that never started.
    dates : sequence of float, optional
        Monitor the barrier only at these times. By default it is monitored continuously.
    window : (float, float), optional
        Monitor it continuously, but only from the first time to the second.
    lower_growth, upper_growth : float
        Yearly rates at which the levels move: at time t a level stands at level · e^(growth · t).
    parisian : float
        The years for which the price must stay beyond a level before it knocks. The clock starts
        at 0, also if the spot is already beyond. 0 is the ordinary barrier, which a touch knocks.
    cumulative : bool
        Whether all the stays beyond either level add up. Otherwise the clock goes back to 0 each
        time that the price returns to the level.
    asset : int
        On a `Rainbow`, the asset whose price is monitored, as an index into the market's `spots`.
    """

    lower: float | None = None
    upper: float | None = None
    knock: str = "out"
    rebate: float = 0.0
    dates: Sequence[float] | None = None
    window: tuple[float, float] | None = None
    lower_growth: float = 0.0
    upper_growth: float = 0.0
    parisian: float = 0.0
    cumulative: bool = False
    asset: int = 0

    def __post_init__(self) -> None:
        if self.lower is None and self.upper is None:
            raise InvalidInput("A barrier needs a lower level, an upper level or both.")
        if self.dates is not None and self.window is not None:
            raise InvalidInput("A barrier takes dates or a window, not both; use two barriers.")
        lower = None if self.lower is None else check.amount("lower", self.lower)
        upper = None if self.upper is None else check.amount("upper", self.upper)
        if lower is not None and upper is not None and lower >= upper:
            check.refuse("lower", lower, f"below upper, {upper:g}")
        check.store(
            self,
            lower=lower,
            upper=upper,
            knock=check.one_of("knock", self.knock, ("out", "in")),
            rebate=check.within("rebate", self.rebate, 0, check.MAX_AMOUNT),
            dates=None if self.dates is None else _monitoring_dates(self.dates),
            window=None if self.window is None else _monitoring_window(self.window),
            lower_growth=_growth("lower", lower, self.lower_growth),
            upper_growth=_growth("upper", upper, self.upper_growth),
            parisian=check.within("parisian", self.parisian, 0, check.MAX_MATURITY),
            cumulative=check.flag("cumulative", self.cumulative),
            asset=check.whole("asset", self.asset, 0, check.MAX_ASSETS - 1),
        )


def _growth(side: str, level: float | None, value: object) -> float:
    growth = check.yearly_decimal(f"{side}_growth", value, -check.MAX_RATE, check.MAX_RATE)
    if growth and level is None:
        check.refuse(f"{side}_growth", growth, f"0 for a barrier with no {side} level")
    return growth


def _monitoring_dates(value: object) -> tuple[float, ...]:
    listed = check.sequence("dates", value, "times")
    if not listed:
        check.refuse("dates", value, "at least one time, or None to monitor continuously")
    return tuple(sorted({check.within("dates", each, 0, check.MAX_MATURITY) for each in listed}))


def _monitoring_window(value: object) -> tuple[float, ...]:
    ends = check.sequence("window", value, "times")
    times = tuple(check.within("window", end, 0, check.MAX_MATURITY) for end in ends)
    if len(times) != 2 or times[0] >= times[1]:
        check.refuse("window", value, "(start, end), with start before end")
    return times


@dataclass(frozen=True, kw_only=True)
class Option:
    """An option on one asset: a call or a put, unless it has a `payoff`.

    Parameters
    ----------
    kind : {"call", "put"}
    strike : float
    maturity : float
        Years from today.
    exercise : "american", "european" or sequence of float
        A sequence lists the times of a Bermudan option; the maturity is added to it.
    barrier : Barrier or sequence of Barrier, optional
    exercise_from : float
        American exercise is allowed from this time on, as with vesting.
    payoff : Digital, Formula, Asian or Lookback, optional
        What exercise pays in place of the call or the put.

    Examples
    --------
    >>> Option(kind="put", strike=100, maturity=1, exercise=[0.5, 0.25]).exercise
    (0.25, 0.5, 1.0)
    """

    kind: str
    strike: float
    maturity: float
    exercise: str | Sequence[float] = "american"
    barrier: Barrier | Sequence[Barrier] | None = None
    exercise_from: float = 0.0
    payoff: OneAssetPayoff | None = None

    def __post_init__(self) -> None:
        maturity = check.within("maturity", self.maturity, 0, check.MAX_MATURITY)
        check.store(
            self,
            kind=check.one_of("kind", self.kind, ("call", "put")),
            strike=check.amount("strike", self.strike),
            maturity=maturity,
            exercise=check.exercise_rights(self.exercise, maturity),
            barrier=_checked_barrier(self.barrier, maturity),
            exercise_from=check.time_in_life("exercise_from", self.exercise_from, maturity),
        )
        if self.payoff is not None and not isinstance(self.payoff, OneAssetPayoff):
            hint = " Put a text into Formula(...)." if isinstance(self.payoff, str) else ""
            check.refuse(
                "payoff", self.payoff, "None, a Digital, a Formula, an Asian or a Lookback", hint
            )
        if isinstance(self.payoff, Asian) and self.payoff.fixings:
            fixings = [check.time_in_life("fixings", t, maturity) for t in self.payoff.fixings]
            check.store(self, payoff=replace(self.payoff, fixings=fixings))
        for each in self.barriers:
            if each.asset:
                hint = " An Option has one asset; a Rainbow has several."
                check.refuse("asset", each.asset, "0 for the barrier of an Option", hint)
        if self.exercise_from and self.exercise != "american":
            hint = " It delays American exercise only; a Bermudan option lists its own times."
            check.refuse(
                "exercise_from", self.exercise_from, f"0 for {self.style.title()} exercise", hint
            )

    @property
    def style(self) -> str:
        """One of "american", "european" and "bermudan"."""
        return self.exercise if isinstance(self.exercise, str) else "bermudan"

    @property
    def barriers(self) -> tuple[Barrier, ...]:
        """`barrier` as a tuple, whether it holds none, one or several."""
        return _as_tuple(self.barrier)


def _as_tuple(barrier: Barrier | Sequence[Barrier] | None) -> tuple[Barrier, ...]:
    if barrier is None:
        return ()
    return (barrier,) if isinstance(barrier, Barrier) else tuple(barrier)


def _checked_barrier(value: object, maturity: float) -> Barrier | tuple[Barrier, ...] | None:
    if value is None:
        return None
    if isinstance(value, Barrier):
        return _within_life(value, maturity)
    listed = check.sequence("barrier", value, "barriers")
    barriers = tuple(_within_life(each, maturity) for each in listed)
    if len({each.knock for each in barriers}) > 1:
        raise InvalidInput("Every barrier of one option must have the same knock, 'out' or 'in'.")
    if len({time for each in barriers for time in each.dates or ()}) > check.MAX_DATES:
        raise InvalidInput(f"barrier may hold at most {check.MAX_DATES:,} dates in all.")
    return barriers or None


def _within_life(barrier: Barrier, maturity: float) -> Barrier:
    check.instance("each barrier", barrier, Barrier)
    if barrier.dates is not None:
        dates = [check.time_in_life("each barrier date", each, maturity) for each in barrier.dates]
        return replace(barrier, dates=dates)
    if barrier.window is not None:
        start, end = (check.time_in_life("barrier window", t, maturity) for t in barrier.window)
        return replace(barrier, window=(start, end))
    return barrier


@dataclass(frozen=True, kw_only=True)
class Rainbow:
    """An option on several assets. A field that its payoff does not use must be left out.

    Parameters
    ----------
    payoff : str
        A row of `pricing.payoffs.PAYOFFS`, such as "spread", "basket" or "maximum".
    maturity : float
        Years from today.
    kind : {"call", "put"}
    strike : float
    exercise : "european", "american" or sequence of float
        A sequence lists the times of a Bermudan option; the maturity is added to it.
    weights : sequence of float, optional
        A basket's weight for each asset; equal by default.
    strikes : sequence of float, optional
        A level for each asset, for "multi-strike", "pyramid" and "madonna".
    barrier : Barrier or sequence of Barrier, optional
        Each monitors the price of its own `asset`, and any one of them knocks the option.

    Examples
    --------
    >>> Rainbow(payoff="basket", maturity=1, strike=100, weights=[0.7, 0.3]).weights
    (0.7, 0.3)
    """

    payoff: str
    maturity: float
    kind: str = "call"
    strike: float = 0.0
    exercise: str | Sequence[float] = "european"
    weights: Sequence[float] | None = None
    strikes: Sequence[float] | None = None
    barrier: Barrier | Sequence[Barrier] | None = None

    def __post_init__(self) -> None:
        row = PAYOFFS[check.one_of("payoff", self.payoff, PAYOFFS)]
        maturity = check.within("maturity", self.maturity, 0, check.MAX_MATURITY)
        most = check.MAX_AMOUNT
        check.store(
            self,
            maturity=maturity,
            kind=check.one_of("kind", self.kind, ("call", "put")),
            # A spread, or a basket with a negative weight, can be negative, and so can its strike.
            strike=check.within("strike", self.strike, -most if row.shape == SUM else 0, most),
            exercise=check.exercise_rights(self.exercise, maturity),
            weights=_listed("weights", self.weights, -most),
            strikes=_listed("strikes", self.strikes, 0),
            barrier=_checked_barrier(self.barrier, maturity),
        )
        for name, unset in (("kind", "call"), ("strike", 0), ("weights", None), ("strikes", None)):
            if name not in row.uses and getattr(self, name) != unset:
                users = ", ".join(repr(key) for key, each in PAYOFFS.items() if name in each.uses)
                hint = f" Payoffs that use {name}: {users}."
                check.refuse(name, getattr(self, name), f"left out for {self.payoff!r}", hint)
        if "strikes" in row.uses and self.strikes is None:
            check.refuse("strikes", None, f"one level for each asset of {self.payoff!r}")
        if self.weights is not None and not any(self.weights):
            check.refuse("weights", self.weights, "other than 0 for at least one asset")

    @property
    def style(self) -> str:
        """One of "american", "european" and "bermudan"."""
        return self.exercise if isinstance(self.exercise, str) else "bermudan"

    @property
    def barriers(self) -> tuple[Barrier, ...]:
        """`barrier` as a tuple, whether it holds none, one or several."""
        return _as_tuple(self.barrier)


def _listed(field: str, value: object, least: float) -> tuple[float, ...] | None:
    if value is None:
        return None
    items = check.per_asset(field, value)
    return tuple(check.within(f"each of {field}", each, least, check.MAX_AMOUNT) for each in items)


def sign(option: Option | Rainbow) -> float:
    """ω: 1 for a call, −1 for a put."""
    return 1.0 if option.kind == "call" else -1.0


def payout_of(option: Option) -> Payout:
    """What exercise pays, with its slope and its breaks, at any price and time."""
    if option.payoff is None:
        return Payout(sign(option), option.strike, option.maturity)
    text = option.payoff.expression(option.kind, option.style == "american")
    return written_payout(text, sign(option), option.strike, option.maturity)


def payoff(option: Option, spot: float) -> float:
    """What exercise pays today at the share price `spot`: the intrinsic value."""
    if option.payoff is None:  # the plainest prices ask this, and a `Payout` would slow them
        return max(0.0, sign(option) * (spot - option.strike))
    return float(payout_of(option).values(spot))


def exercise_dates(option: Option | Rainbow) -> tuple[float, ...]:
    """A Bermudan option's times; for the other styles, the maturity alone."""
    return (option.maturity,) if isinstance(option.exercise, str) else tuple(option.exercise)


def first_exercise_time(option: Option | Rainbow) -> float:
    """The earliest time at which the holder may exercise."""
    if option.style != "american":
        return exercise_dates(option)[0]
    return option.exercise_from if isinstance(option, Option) else 0.0


def exercisable_today(option: Option | Rainbow) -> bool:
    """Whether the holder may exercise today."""
    return first_exercise_time(option) == 0


def has_early_rights(option: Option | Rainbow) -> bool:
    """Whether the holder may exercise before maturity."""
    return first_exercise_time(option) < option.maturity


def with_style(option: Option, exercise: str | Sequence[float]) -> Option:
    """The same option with these exercise rights in place of its own, `exercise_from` included."""
    return replace(option, exercise=exercise, exercise_from=0.0)


def payoff_today(option: Option, spot: float) -> float:
    """What exercise pays today; 0 without that right."""
    return payoff(option, spot) if exercisable_today(option) else 0.0
