"""Models of the volatility, each with the formulas that depend on it.

A market holds σ as a number, a `Curve`, `CEV` or `Heston`. `volatility_model` gives all four the
same methods, so that only an engine made for one model needs to know which it is.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from pricing import curves
from pricing import validation as check
from pricing.curves import Curve
from pricing.numerics.arrays import Floats

LEAST_ELASTICITY = -4.0
MAX_VARIANCE = check.MAX_VOLATILITY**2
MAX_REVERSION = 100.0
MAX_VOL_OF_VOL = 10.0


class VolatilityModel(ABC):
    """What the rest of the library may ask of any volatility."""

    @property
    @abstractmethod
    def level(self) -> float:
        """The one number that stands for the model: what vega bumps and a slider moves."""

    @abstractmethod
    def at_level(self, level: float) -> "Volatility":
        """The same model at another level."""

    @abstractmethod
    def average(self, spot: float, time: float) -> float:
        """The root of the mean variance from today to `time`, which may be 0."""

    @abstractmethod
    def forward(self, prices: Floats, times: Floats) -> Floats:
        """The root of the variance expected at each time, if the price is then the given one."""

    @abstractmethod
    def simplest(self, spot: float, maturity: float) -> "Volatility":
        """The same up to `maturity`, but a number if it cannot move in that time."""

    @abstractmethod
    def aged(self, wait: float) -> "Volatility":
        """The model as it looks `wait` years on."""

    def bumped(self, bump: float) -> "Volatility":
        """With `bump` added to the level. A level past its limit is refused, not clipped."""
        level = check.within("volatility", self.level + bump, 0, check.MAX_VOLATILITY)
        return self.at_level(level)

    def bump_scale(self, spot: float, maturity: float) -> float:
        """The size against which vega's bump must be small."""
        return self.average(spot, maturity)

    @property
    def price_exponent(self) -> float:
        """β, if σ is proportional to the price to the power β."""
        return 0.0


@dataclass
class KnownVolatility(VolatilityModel):
    """A number or a curve: σ depends on the time alone. A curve moves in parallel."""

    curve: float | Curve

    @property
    def level(self) -> float:
        return curves.value_today(self.curve)

    def at_level(self, level: float) -> float | Curve:
        return curves.starting_at(self.curve, level, 0.0, check.MAX_VOLATILITY)

    def average(self, spot: float, time: float) -> float:
        return curves.average(self.curve, time, power=2)

    def forward(self, prices: Floats, times: Floats) -> Floats:
        return curves.values_at(self.curve, times)

    def simplest(self, spot: float, maturity: float) -> float | Curve:
        return curves.until(self.curve, maturity)

    def aged(self, wait: float) -> float | Curve:
        return curves.after(self.curve, wait) if isinstance(self.curve, Curve) else self.curve

    def bumped(self, bump: float) -> float | Curve:
        return curves.shifted(self.curve, bump)


@dataclass(frozen=True, kw_only=True)
class CEV(VolatilityModel):
    """Constant elasticity of variance (Cox, 1975): σ(S) = volatility · (S / reference)^elasticity.

    The volatility rises as the price falls. The price can reach 0, and then stays there.

    Parameters
    ----------
    volatility : float
        σ at the reference price, as a yearly decimal.
    elasticity : float
        From −4 to 0. With 0 the volatility is constant; with −1 the price moves by amounts that
        do not depend on its level.
    reference : float
        The price at which σ is `volatility`; usually today's spot.
    """

    volatility: float
    elasticity: float
    reference: float

    def __post_init__(self) -> None:
        check.store(
            self,
            volatility=check.yearly_decimal(
                "CEV volatility", self.volatility, 0, check.MAX_VOLATILITY
            ),
            elasticity=check.within("CEV elasticity", self.elasticity, LEAST_ELASTICITY, 0),
            reference=check.amount("CEV reference", self.reference),
        )

    @property
    def level(self) -> float:
        return self.volatility

    def at_level(self, level: float) -> "CEV":
        return replace(self, volatility=level)

    def average(self, spot: float, time: float) -> float:
        """σ at today's spot."""
        return self.volatility * (spot / self.reference) ** self.elasticity

    def forward(self, prices: Floats, times: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.volatility * (prices / self.reference) ** self.elasticity

    def simplest(self, spot: float, maturity: float) -> "CEV | float":
        return self if self.elasticity and self.volatility and maturity else _today(self, spot)

    def aged(self, wait: float) -> "CEV":
        return self

    def bump_scale(self, spot: float, maturity: float) -> float:
        return self.volatility

    @property
    def price_exponent(self) -> float:
        return self.elasticity


@dataclass(frozen=True, kw_only=True)
class Heston(VolatilityModel):
    """A variance v that moves at random (Heston, 1993): dv = κ(θ − v)dt + ξ√v dW.

    The Feller condition 2κθ ≥ ξ² need not hold. With `jumps` in the market it is Bates's model.

    Parameters
    ----------
    variance : float
        v today: 0.04 is a volatility of 20%.
    long_run_variance : float
        θ, the level to which v returns.
    reversion : float
        κ, the yearly speed of that return; up to 100.
    vol_of_vol : float
        ξ, the volatility of the variance; up to 10.
    correlation : float
        Between the moves of the price and of the variance.
    """

    variance: float
    long_run_variance: float
    reversion: float
    vol_of_vol: float
    correlation: float

    def __post_init__(self) -> None:
        check.store(
            self,
            variance=check.within("Heston variance", self.variance, 0, MAX_VARIANCE),
            long_run_variance=check.within(
                "Heston long_run_variance", self.long_run_variance, 0, MAX_VARIANCE
            ),
            reversion=check.within("Heston reversion", self.reversion, 0, MAX_REVERSION),
            vol_of_vol=check.yearly_decimal(
                "Heston vol_of_vol", self.vol_of_vol, 0, MAX_VOL_OF_VOL
            ),
            correlation=check.yearly_decimal("Heston correlation", self.correlation, -1, 1),
        )

    @property
    def level(self) -> float:
        return self.variance**0.5

    def at_level(self, level: float) -> "Heston":
        return replace(self, variance=level**2)

    def average(self, spot: float, time: float) -> float:
        """From the expected variance."""
        share = self.persistence(time)
        return math.sqrt(share * self.variance + (1 - share) * self.long_run_variance)

    def forward(self, prices: Floats, times: Floats) -> Floats:
        gap = self.variance - self.long_run_variance
        return np.sqrt(self.long_run_variance + gap * np.exp(-self.reversion * times))

    def simplest(self, spot: float, maturity: float) -> "Heston | float":
        moves = self.variance or self.reversion * self.long_run_variance
        return self if moves and maturity else _today(self, spot)

    def aged(self, wait: float) -> "Heston":
        """With the variance still where it is today, as a scenario assumes of the spot."""
        return self

    def bumped(self, bump: float) -> "Volatility":
        return super().bumped(bump) if bump else self  # a root and a square would round

    def persistence(self, time: float) -> float:
        """The mean of e^(−κt) up to `time`: the weight of today's variance in the mean variance."""
        decay = self.reversion * time
        return -math.expm1(-decay) / decay if decay else 1.0


Volatility = float | Curve | CEV | Heston


def volatility_model(volatility: Volatility) -> VolatilityModel:
    """The model of a market's `volatility`."""
    return volatility if isinstance(volatility, VolatilityModel) else KnownVolatility(volatility)


def _today(model: VolatilityModel, spot: float) -> float:
    return min(model.average(spot, 0.0), check.MAX_VOLATILITY)
