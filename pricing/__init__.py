"""Prices, Greeks and exercise boundaries of options with early exercise.

The names here are the public API; the modules behind them may change.
"""

from pricing.contracts import Barrier, Option, Rainbow
from pricing.curves import Curve
from pricing.engines.selection import methods_for
from pricing.errors import InvalidInput, NotApplicable, PricingError
from pricing.markets import Dividend, Jumps, Market, MultiMarket
from pricing.payoffs.kinds import Digital, Formula
from pricing.payoffs.paths import Asian, Lookback
from pricing.positions import Leg, Position
from pricing.results import Applicability, Boundary, Bounds, Greeks, MultiGreeks, Result
from pricing.studies.accuracy.convergence import convergence
from pricing.valuation.boundaries import exercise_boundary, price_bounds
from pricing.valuation.greeks import greeks
from pricing.valuation.implied import implied_volatility
from pricing.valuation.prices import price
from pricing.valuation.solved_tree import SolvedTree
from pricing.valuation.trees import tree
from pricing.volatility_models import CEV, Heston

__all__ = [
    "CEV",
    "Applicability",
    "Asian",
    "Barrier",
    "Boundary",
    "Bounds",
    "Curve",
    "Digital",
    "Dividend",
    "Formula",
    "Greeks",
    "Heston",
    "InvalidInput",
    "Jumps",
    "Leg",
    "Lookback",
    "Market",
    "MultiGreeks",
    "MultiMarket",
    "NotApplicable",
    "Option",
    "Position",
    "PricingError",
    "Rainbow",
    "Result",
    "SolvedTree",
    "convergence",
    "exercise_boundary",
    "greeks",
    "implied_volatility",
    "methods_for",
    "price",
    "price_bounds",
    "tree",
]
