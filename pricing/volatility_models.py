"""Volatilities that move with the price, or at random."""

from dataclasses import dataclass

from pricing import validation as check

LEAST_ELASTICITY = -4.0
MAX_VARIANCE = check.MAX_VOLATILITY**2
MAX_REVERSION = 100.0
MAX_VOL_OF_VOL = 10.0


@dataclass(frozen=True, kw_only=True)
class CEV:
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


@dataclass(frozen=True, kw_only=True)
class Heston:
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
