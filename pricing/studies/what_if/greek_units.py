"""The units in which Greeks are shown: the library's own, or those of a broker's screen."""

from collections.abc import Mapping
from typing import NamedTuple


class GreekUnits(NamedTuple):
    """`divisors` holds, by a Greek's name, what the library's figure is divided by."""

    title: str
    description: str
    divisors: Mapping[str, float]

    def convert(self, greek: str, amount: float) -> float:
        """A Greek as `greeks` returns it, or its error or a change in it, in these units.

        >>> UNITS["broker"].convert("theta", -7.3), UNITS["broker"].convert("delta", 0.5)
        (-0.02, 0.5)
        """
        return amount / self.divisors.get(greek, 1)


UNITS = {
    "textbook": GreekUnits(
        "Textbook units",
        "Theta is per year; vega and rho are per 1.00, that is 100 percentage points.",
        {},
    ),
    "broker": GreekUnits(
        "Broker's units",
        "Theta is per calendar day; vega and rho are per percentage point.",
        {"theta": 365, "vega": 100, "rho": 100},
    ),
}
