"""Results that several pages and sessions ask for.

The keys are the library's frozen dataclasses, whose equality tells all inputs apart, and every
cache is bounded. Results are shared between sessions, so nothing may change them.
"""

from functools import lru_cache, partial

import pricing
from pricing.studies.early_exercise import exercise, policy_curves
from pricing.studies.holdings import scenario
from pricing.studies.models import constant_market as constants
from pricing.studies.what_if import greeks_table

price = lru_cache(maxsize=512)(pricing.price)
price_bounds = lru_cache(maxsize=256)(pricing.price_bounds)
exercise_boundary = lru_cache(maxsize=32)(pricing.exercise_boundary)
greek_rows = lru_cache(maxsize=256)(greeks_table.greek_rows)
leg_greeks = lru_cache(maxsize=64)(scenario.leg_greeks)
regions_today = lru_cache(maxsize=256)(
    partial(exercise.regions_today, boundary_of=exercise_boundary)
)
tree_boundary = lru_cache(maxsize=32)(exercise.tree_boundary)
constant_market = lru_cache(maxsize=256)(constants.constant_market)
constant_price = lru_cache(maxsize=256)(constants.constant_price)
roots_of_h = lru_cache(maxsize=32)(policy_curves.roots_of_h)
