"""What exercise pays: on one asset in `kinds` and `payout`, and on several in `several_assets`."""

from pricing.payoffs.several_assets import DISTANCES, HIGHEST, LOWEST, PAYOFFS, RADIUS, SUM, Payoff

__all__ = ["DISTANCES", "HIGHEST", "LOWEST", "PAYOFFS", "RADIUS", "SUM", "Payoff"]
