"""Results that several pages and sessions ask for.

The keys are the library's frozen dataclasses, whose equality tells all inputs apart, and every
cache is bounded. Results are shared between sessions, so nothing may change them.
"""

from functools import lru_cache

import pricing
from pricing.valuation import greek_errors as _greek_errors

price = lru_cache(maxsize=512)(pricing.price)
greeks = lru_cache(maxsize=256)(pricing.greeks)
greek_errors = lru_cache(maxsize=256)(_greek_errors.greek_errors)
price_bounds = lru_cache(maxsize=256)(pricing.price_bounds)
exercise_boundary = lru_cache(maxsize=32)(pricing.exercise_boundary)
