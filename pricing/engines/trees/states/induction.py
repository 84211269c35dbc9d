"""Backward induction over the states of `spaces.py`, and the Greeks that its first steps give."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.trees.node_sensitivities import delta_and_gamma, textbook_delta
from pricing.engines.trees.states.nodes import Lattice
from pricing.engines.trees.states.spaces import Space, States
from pricing.engines.trees.vanilla.binomial import gamma_and_theta
from pricing.numerics.arrays import Flags, Floats

# A gain below this share of the payoff is rounding, not a reason to exercise.
_TIE = 1e-12

# Whether the holder exercises, whatever is best, by step and state.
Overruled = Mapping[tuple[int, int], bool]


class Valued(NamedTuple):
    """One step's states with their values. `next_values` has a column for each branch."""

    states: States
    next_values: Floats
    continuation: Floats
    exercised: Flags
    values: Floats


def roll_back(lattice: Lattice, space: Space, overruled: Overruled) -> Iterator[Valued]:
    """Each step, from maturity back to today."""
    steps, values = len(lattice.branchings), np.empty(0)
    for step in range(steps, -1, -1):
        nodes, states = lattice.nodes[step], space(step)
        at, payoffs = states.nodes, states.payoffs
        if step == steps:
            later, continuation, held = np.empty((len(at), 0)), np.zeros(len(at)), nodes.rebates[at]
        else:
            branching, later = lattice.branchings[step], _next_values(states, values)
            held = continuation = later @ np.multiply(branching.probabilities, branching.discount)
            if nodes.knocked.any():
                continuation = np.where(nodes.knocked[at], 0.0, continuation)
                held = continuation + nodes.rebates[at]
        exercised = payoffs - held > _TIE * np.abs(payoffs)
        if step == steps:  # a formula is paid whatever its sign
            exercised |= (payoffs < 0) & ~nodes.knocked[at]
        exercised &= states.exercisable
        for (its_step, state), decision in overruled.items():
            if its_step == step:
                exercised[state] = decision
        values = np.where(exercised, payoffs, held)
        yield Valued(states, later, continuation, exercised, values)


def _next_values(states: States, values: Floats) -> Floats:
    later = values[states.children]
    if states.weights is None:
        return later
    return later + states.weights * (values.take(states.children + 1, mode="clip") - later)


def node_greeks(lattice: Lattice, first: Sequence[Valued]) -> dict[str, float]:
    """Delta, gamma and theta from the `first` steps, today's first, as far as they give them.

    Prices count with the dividends that they have shed, so that a drop is not taken for a move.
    Where the two ways to the middle node of step 2 end in different states, their mean is taken.
    """
    root, today, following = first[0], lattice.nodes[0], lattice.nodes[1]
    if today.knocked[0]:
        return {"delta": 0.0, "gamma": 0.0, "theta": 0.0}
    reached, values = today.children[0], root.next_values[0]
    spots, dt = (following.spots + following.dividends)[reached], lattice.branchings[0].dt
    if len(reached) == 3:
        delta, gamma = delta_and_gamma(spots, values)
        at_spot = values[1] + delta * (today.spots[0] - spots[1])
        return {"delta": delta, "gamma": gamma, "theta": (at_spot - root.values[0]) / dt}
    found = {"delta": textbook_delta(spots, values)}
    if len(lattice.branchings) == 1 or following.knocked.any() or not following.risky.all():
        return found
    second = lattice.nodes[2]
    shed = following.dividends[reached, None]
    ends = (second.spots + second.dividends)[following.children[reached]] + shed
    later = first[1].next_values[root.states.children[0]]
    nodes = [(today.spots, root.values), (spots, values), (_recombined(ends), _recombined(later))]
    return found | gamma_and_theta(nodes, dt, 1)


def _recombined(ends: Floats) -> Floats:
    (down_down, down_up), (up_down, up_up) = ends
    return np.array([down_down, (down_up + up_down) / 2, up_up])
