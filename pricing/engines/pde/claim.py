"""The state that a solve carries back through time."""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Flags, Floats, Indices

# The rows of `Claim.history`. They hold the values a stage ago, what the last stage's implicit part
# added to them, the jump term now, and the jump term a stage ago.
EARLIER, CHANGE, JUMP, EARLIER_JUMP = range(4)


class Claim(NamedTuple):
    """A claim is one option's values on the mesh, with what the time stepping remembers about them.

    Most contracts need one claim. A knock-in needs two: the live claim is the plain option, and the
    `waiting` claim is the option whose barrier has not been hit yet.
    """

    waiting: bool
    values: Floats
    # The nodes, with the first beyond each continuous barrier moved onto it.
    points: Floats
    # The first and the last point in use: the barriers, or else the ends of the mesh.
    span: Indices
    exercised: Flags
    # Intercept and slope of the straight line that the value follows below the mesh, then above.
    asymptotes: Floats
    history: Floats

    @classmethod
    def at_maturity(cls, nodes: Floats, waiting: bool, value: float) -> "Claim":
        """A claim that is worth `value` just after the last date."""
        count = len(nodes)
        return cls(
            waiting,
            np.full(count, value),
            nodes.copy(),
            np.array([0, count - 1], np.intp),
            np.zeros(count, np.bool_),
            np.zeros(4),
            np.zeros((4, count)),
        )


class State(NamedTuple):
    """The barriers act on the `monitored` claim, which is the `live` one except in a knock-in."""

    nodes: Floats
    live: Claim
    monitored: Claim
    # The tridiagonal system of `brennan_schwartz.py`.
    system: Floats
