"""How the assets move. Rates, yields and volatilities are yearly, continuously compounded."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np
from typing_extensions import TypeIs, TypeVar

from pricing import validation as check
from pricing.curves import Curve, knots, values_of
from pricing.errors import InvalidInput
from pricing.jump_laws import Jumps as Jumps  # programs and pickles know it by this path
from pricing.numerics.arrays import Floats
from pricing.volatility_models import Volatility as Volatility
from pricing.volatility_models import VolatilityModel

DIVIDEND_MODELS = ("spot-drop", "escrowed", "forward")
UNDERLYINGS = ("spot", "futures")
# How far rounding may leave a computed correlation matrix from a true one.
_ROUNDING = 1e-12

Rate = float | Curve
# To a type checker a bare `Market` holds numbers, and a `GeneralMarket` anything.
RateT = TypeVar("RateT", bound=Rate, default=float, covariant=True)
VolatilityT = TypeVar("VolatilityT", bound=Volatility, default=float, covariant=True)
YieldT = TypeVar("YieldT", bound=Rate, default=float, covariant=True)


@dataclass(frozen=True, kw_only=True)
class Dividend:
    """A known dividend, by which the share price drops on the ex-date.

    Parameters
    ----------
    time : float
        The ex-date, in years from today.
    cash : float
        The amount for each share.
    fraction : float
        A further share of the price just before the ex-date; 0.01 is 1%.
    """

    time: float
    cash: float = 0.0
    fraction: float = 0.0

    def __post_init__(self) -> None:
        fraction = check.yearly_decimal("dividend fraction", self.fraction, 0, 1)
        if fraction == 1:
            check.refuse("dividend fraction", fraction, "below 1", " For 1%, give 0.01.")
        check.store(
            self,
            time=check.finite("dividend time", self.time),
            cash=check.within("dividend cash", self.cash, 0, check.MAX_AMOUNT),
            fraction=fraction,
        )


@dataclass(frozen=True, kw_only=True)
class Market(Generic[RateT, VolatilityT, YieldT]):
    """One asset, with a continuous yield and, if given, known dividends and jumps.

    Parameters
    ----------
    spot : float
        Today's price of the share, or today's futures price.
    rate, dividend_yield : float or Curve
        Yearly decimals: 0.05 is 5%.
    volatility : float, Curve, CEV or Heston
        A yearly decimal too, or a model of how it moves.
    dividends : sequence of Dividend
        Paid on top of the yield.
    dividend_model : {"spot-drop", "escrowed", "forward"}
        What is lognormal: the price between ex-dates, the price less the present value of the
        dividends to come, or the price plus the dividends paid.
    jumps : Jumps, optional
    underlying : {"spot", "futures"}
        A futures price has no drift, and rho holds it fixed. It takes no yield and no dividends.
    """

    spot: float
    rate: RateT
    volatility: VolatilityT
    dividend_yield: YieldT = 0.0  # type: ignore[assignment]  # YieldT is then its default, float
    dividends: Sequence[Dividend] = ()
    dividend_model: str = "spot-drop"
    jumps: Jumps | None = None
    underlying: str = "spot"

    def __post_init__(self) -> None:
        dividends = check.sequence("dividends", self.dividends, "dividends")
        for dividend in dividends:
            check.instance("each of dividends", dividend, Dividend)
        if self.jumps is not None:
            check.instance("jumps", self.jumps, Jumps)
        most = check.MAX_RATE
        check.store(
            self,
            spot=check.amount("spot", self.spot),
            rate=_checked("rate", self.rate, -most, most),
            volatility=_checked("volatility", self.volatility, 0, check.MAX_VOLATILITY),
            dividend_yield=_checked("dividend_yield", self.dividend_yield, -most, most),
            dividends=dividends,
            dividend_model=check.one_of("dividend_model", self.dividend_model, DIVIDEND_MODELS),
            underlying=check.one_of("underlying", self.underlying, UNDERLYINGS),
        )
        if self.underlying == "futures":
            hint = " A futures price already allows for what its asset pays."
            if any(values_of(self.dividend_yield)):
                check.refuse("dividend_yield", self.dividend_yield, "0 for futures", hint)
            if dividends:
                raise InvalidInput(f"dividends must be left out for futures.{hint}")


GeneralMarket = Market[Rate, Volatility, Rate]


def is_constant(market: GeneralMarket) -> TypeIs[Market]:
    """Whether r, δ and σ are all plain numbers."""
    return type(market.rate) is type(market.volatility) is type(market.dividend_yield) is float


def knots_of(market: GeneralMarket) -> list[float]:
    """The times at which r, δ or σ steps, in order."""
    return sorted({*knots(market.rate), *knots(market.dividend_yield), *knots(market.volatility)})


def _checked(field: str, value: Volatility, least: float, most: float) -> Volatility:
    """A yearly decimal, a curve of them, or for the volatility a model."""
    if (type(value) is float or type(value) is int) and least <= value <= most:
        return value + 0.0
    if isinstance(value, Curve):
        for extreme in (min(value.values), max(value.values)):
            if not least <= extreme <= most:
                time = value.times[value.values.index(extreme)]
                check.yearly_decimal(f"the {field} up to time {time:.6g}", extreme, least, most)
        return value
    if isinstance(value, VolatilityModel):
        if field != "volatility":
            raise InvalidInput(
                f"{field} must be a number or a Curve; {type(value).__name__} is for volatility."
            )
        return value
    return check.yearly_decimal(field, value, least, most)


@dataclass(frozen=True, kw_only=True)
class MultiMarket:
    """Two to ten correlated lognormal assets.

    Parameters
    ----------
    spots, volatilities : sequence of float
        An entry for each asset.
    correlation : float or matrix
        Of the log returns; one number holds for every pair.
    rate : float
    dividend_yields : sequence of float, optional
        An entry for each asset; 0 by default.

    Examples
    --------
    >>> MultiMarket(spots=[100, 90], volatilities=[0.2, 0.3], correlation=0.5, rate=0.05).yields
    (0.0, 0.0)
    """

    spots: Sequence[float]
    volatilities: Sequence[float]
    correlation: float | Sequence[Sequence[float]]
    rate: float
    dividend_yields: Sequence[float] | None = None

    def __post_init__(self) -> None:
        spots = check.per_asset("spots", self.spots)
        count, most = len(spots), check.MAX_RATE

        def decimals(field: str, least: float, most: float) -> tuple[float, ...]:
            items = check.per_asset(field, getattr(self, field), count)
            return tuple(check.yearly_decimal(f"each of {field}", x, least, most) for x in items)

        check.store(
            self,
            spots=tuple(check.amount("each of spots", spot) for spot in spots),
            volatilities=decimals("volatilities", 0, check.MAX_VOLATILITY),
            correlation=_checked_correlation(self.correlation, count),
            rate=check.yearly_decimal("rate", self.rate, -most, most),
        )
        if self.dividend_yields is not None:
            check.store(self, dividend_yields=decimals("dividend_yields", -most, most))

    @property
    def yields(self) -> tuple[float, ...]:
        """`dividend_yields`, with zeros if there are none."""
        return tuple(self.dividend_yields or [0.0] * len(self.spots))

    @property
    def correlations(self) -> Floats:
        """`correlation` as a matrix."""
        count = len(self.spots)
        matrix = np.full((count, count), self.correlation, dtype=float)
        np.fill_diagonal(matrix, 1.0)
        return matrix

    @property
    def covariance(self) -> Floats:
        """Of the log prices, per year."""
        return self.correlations * np.outer(self.volatilities, self.volatilities)

    @property
    def log_drifts(self) -> Floats:
        """r − δᵢ − σᵢ²/2."""
        return self.rate - np.array(self.yields) - np.square(self.volatilities) / 2


def _checked_correlation(value: object, count: int) -> float | tuple[tuple[float, ...], ...]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        number, least = check.yearly_decimal("correlation", value, -1, 1), -1 / (count - 1)
        if number < least - _ROUNDING:
            hint = " Below that, the matrix is not positive semi-definite."
            check.refuse("correlation", number, f"at least {least:.6g} for {count} assets", hint)
        return number
    rows = [
        check.per_asset("each row of correlation", row, count)
        for row in check.per_asset("correlation", value, count)
    ]
    matrix = np.array([[check.finite("each correlation", each) for each in row] for row in rows])
    for (i, j), entry in np.ndenumerate(matrix):
        field = f"correlation in row {i + 1}, column {j + 1}"
        if i == j and abs(entry - 1) > _ROUNDING:
            check.refuse(field, entry, "1, as on all the diagonal")
        if abs(entry) > 1 + _ROUNDING:
            check.refuse(field, entry, "between -1 and 1")
        if abs(entry - matrix[j, i]) > _ROUNDING:
            raise InvalidInput(
                f"correlation must be symmetric, but row {i + 1}, column {j + 1} has {entry:.12g} "
                f"and row {j + 1}, column {i + 1} has {matrix[j, i]:.12g}."
            )
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -count * _ROUNDING:
        raise InvalidInput(
            f"correlation must be positive semi-definite, but has the eigenvalue {lowest:.3g}: no "
            "assets can move like that. Bring the entries off the diagonal closer to 0."
        )
    return tuple(map(tuple, np.clip(matrix, -1, 1).tolist()))
