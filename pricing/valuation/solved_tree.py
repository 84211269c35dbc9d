"""What `tree` returns: every node of a tree, with its value, its decision and its hedge."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.trees.states import spaces
from pricing.engines.trees.states.induction import Overruled, Valued, node_greeks, roll_back
from pricing.engines.trees.states.nodes import Branching, Lattice
from pricing.errors import InvalidInput
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.results import Boundary

if TYPE_CHECKING:
    import pandas as pd

HOLD, EXERCISE, LAPSE, KNOCKED_OUT = "hold", "exercise", "lapse", "knocked out"


@dataclass(frozen=True, eq=False)
class Layer:
    """One step of a solved tree. Each array has a row for each node, or for each state of a node.

    Rows are in order of their up moves. Those that begin with `next_`, and `children`, have a
    column for each branch, from the lowest up, and none at maturity.

    Attributes
    ----------
    time : float
    ups : array
        The count of up moves. On a trinomial tree a middle move counts 1 and an up move 2.
    nodes : array
        The row's node within this step. The states of one node have the same number.
    spots, dividends, risky : array
        The price after any dividend on this step, that drop, and the price less what is in escrow.
    path : mapping of arrays
        The "high", "low" or "mean" so far, where the payoff reads it. Before an Asian option's
        first fixing the mean is NaN.
    payoffs, may_exercise : array
        What exercise pays, and whether it is allowed. Just before a drop or at a barrier it may
        pay on another price than `spots`.
    continuation : array
        The discounted expected value of the next step; 0 at maturity and once knocked out.
    values, exercised : array
    knocked, waiting, rebates : array
        Whether a barrier ends the option here, whether a knock-in has yet to start, and the rebate
        that is paid here unless the holder exercises.
    probabilities, state_prices : array
        The risk-neutral probability of passing through, and today's price of 1 paid there.
    alive : array
        The probability of arriving with the option neither exercised nor knocked out before.
    shares, cash : array
        The portfolio that replicates holding for a step. On futures `shares` counts contracts,
        which cost nothing.
    children, weights : array
        The next step's row after each move. With `averages` the value is interpolated, and
        `weights` is the part that comes from the row after the child; otherwise it is None.
    next_values, next_shares, next_portfolio : array
        After each move: the option's value, what one share has become with its dividends or what
        one futures contract has gained, and the worth of the portfolio.
    branching : Branching or None
        The step that follows: its `dt`, `factors`, `probabilities`, `discount` and `share_growth`.
    """

    time: float
    ups: Indices
    nodes: Indices
    spots: Floats
    dividends: Floats
    risky: Floats
    path: Mapping[str, Floats]
    payoffs: Floats
    may_exercise: Flags
    continuation: Floats
    values: Floats
    exercised: Flags
    knocked: Flags
    waiting: Flags
    rebates: Floats
    probabilities: Floats
    state_prices: Floats
    alive: Floats
    shares: Floats
    cash: Floats
    children: Indices
    weights: Floats | None
    next_values: Floats
    next_shares: Floats
    next_portfolio: Floats
    branching: Branching | None

    @property
    def exercisable(self) -> bool:
        """Whether this step allows exercise."""
        return bool(self.may_exercise.any())

    @property
    def decisions(self) -> list[str]:
        """For each row, one of "hold", "exercise", "lapse" and "knocked out"."""
        otherwise = np.where(self.knocked, KNOCKED_OUT, HOLD if self.branching else LAPSE)
        return list(np.where(self.exercised, EXERCISE, otherwise).tolist())


class Interpolation(NamedTuple):
    """How a move's value is read off two of the next node's averages. `weight` is the upper's."""

    average: float
    averages: tuple[float, float]
    values: tuple[float, float]
    weight: float
    value: float


@dataclass(frozen=True, eq=False)
class SolvedTree:
    """A tree with every node kept. `layers[step]` holds one step, and `to_frame` all of them.

    `dt`, `up`, `down`, `up_probability`, `discount` and `share_growth` are those of the first
    step. Only under curves do later steps differ; see each layer's `branching`.

    Attributes
    ----------
    option, market, method, settings
        The arguments of `tree`.
    notes : tuple of str
        Sentences on anything that was adjusted or ignored.
    _lattice, _states, _overruled
        Private: the prices, the states and the imposed decisions, from which `layers` follows.
    """

    option: Option
    market: GeneralMarket
    method: str
    settings: Mapping[str, float]
    notes: tuple[str, ...]
    _lattice: Lattice
    _states: tuple[spaces.States, ...]
    _overruled: Overruled = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"SolvedTree(value={self.value!r}, method={self.method!r}, steps={self.steps})"

    @property
    def steps(self) -> int:
        return len(self._lattice.branchings)

    @property
    def value(self) -> float:
        """The option's value at the root."""
        return float(self._valued[0].values[0])

    @property
    def futures(self) -> bool:
        return self.market.underlying == "futures"

    @property
    def has_limit(self) -> bool:
        """Whether more steps lead to the continuous price; not with given factors or averages."""
        return self.method != "up-down" and "averages" not in self.settings

    @property
    def replicates(self) -> bool:
        """Whether the portfolio pays the option's value after every move, and costs what holding
        is worth. Two assets cannot match three branches, and Jarrow and Rudd's probability of ½ is
        only close to the risk-neutral one."""
        return self.method not in ("trinomial", "jarrow-rudd")

    @property
    def delta(self) -> float:
        """The slope between the outer nodes of step 1."""
        return self._greeks["delta"]

    @property
    def gamma(self) -> float | None:
        """From step 2 of a binomial tree, if the option gets there, or step 1 of a trinomial."""
        return self._greeks.get("gamma")

    @property
    def theta(self) -> float | None:
        """Per year, from the middle node of the same step as `gamma`."""
        return self._greeks.get("theta")

    @property
    def dt(self) -> float:
        return self._lattice.branchings[0].dt

    @property
    def up(self) -> float:
        return self._lattice.branchings[0].factors[-1]

    @property
    def down(self) -> float:
        return self._lattice.branchings[0].factors[0]

    @property
    def up_probability(self) -> float:
        return self._lattice.branchings[0].probabilities[-1]

    @property
    def discount(self) -> float:
        return self._lattice.branchings[0].discount

    @property
    def share_growth(self) -> float:
        return self._lattice.branchings[0].share_growth

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(self._layers())

    def hedge(self, step: int, row: int) -> tuple[float, float]:
        """The shares, or futures contracts, and the cash that replicate holding for a step."""
        return float(self.layers[step].shares[row]), float(self.layers[step].cash[row])

    def interpolation(self, step: int, row: int, branch: int) -> Interpolation | None:
        """Where a move's value comes from on a tree with `averages`; None on an exact tree."""
        layer, later = self.layers[step], self.layers[step + 1]
        if layer.weights is None:
            return None
        lower, weight = layer.children[row, branch], float(layer.weights[row, branch])
        same_node = lower + 1 < len(later.nodes) and later.nodes[lower + 1] == later.nodes[lower]
        pair = [lower, lower + same_node]
        averages, values = (
            tuple(each[pair].tolist()) for each in (later.path["mean"], later.values)
        )
        average = averages[0] + weight * (averages[1] - averages[0])
        value = float(layer.next_values[row, branch])
        return Interpolation(average, averages, values, weight, value)

    def boundary(self) -> Boundary:
        """The lowest and the highest exercised price of each step; NaN where there is none."""
        edges = np.full((2, self.steps + 1), np.nan)
        for step, layer in enumerate(self.layers):
            if len(exercised := layer.spots[layer.exercised]):
                edges[:, step] = exercised.min(), exercised.max()
        return Boundary(np.array([layer.time for layer in self.layers]), edges[0], edges[1])

    def overruled(self, decisions: Mapping[tuple[int, int], bool]) -> "SolvedTree":
        """The tree of a holder who decides as told at some nodes, and at the others as is best.

        `decisions` maps (step, row) to whether to exercise. The two trees' values differ by what
        that costs today.
        """
        for step, row in decisions:
            layer = self.layers[check.whole("step", step, 0, self.steps)]
            check.whole("row", row, 0, len(layer.values) - 1)
            owed = step == self.steps and layer.payoffs[row] < 0
            if owed or not layer.may_exercise[row]:
                why = "the payoff is owed" if owed else "exercise is not allowed"
                raise InvalidInput(
                    f"At step {step} and the price {layer.spots[row]:.6g} {why}, so there is no "
                    "decision to overrule."
                )
        return replace(self, _overruled={**self._overruled, **decisions})

    def unfolded(self) -> "SolvedTree":
        """The tree of paths, which does not recombine. It is solved anew, without overruling.

        A row's number in base 2 spells its path, with 1 for up; on a trinomial tree, in base 3.
        """
        return replace(self, _states=spaces.unfolded(self._states), _overruled={})

    def to_frame(self) -> "pd.DataFrame":
        """A row for each node, or for each state of a node.

        The columns are `step`, `ups`, `time`, `spot`, `payoff`, `continuation`, `value`,
        `exercised`, `probability`, `shares` and `cash`. After them come `high`, `low`, `mean`,
        `dividend`, `knocked` and `waiting`, where the contract has them.
        """
        import pandas as pd

        layers = self.layers

        def joined(name: str) -> Any:
            return np.concatenate([getattr(layer, name) for layer in layers])

        step = np.arange(len(layers)).repeat([len(layer.ups) for layer in layers])
        columns = {
            "step": step,
            "ups": joined("ups"),
            "time": np.array([layer.time for layer in layers])[step],
            "spot": joined("spots"),
            "payoff": joined("payoffs"),
            "continuation": joined("continuation"),
            "value": joined("values"),
            "exercised": joined("exercised"),
            "probability": joined("probabilities"),
            "shares": joined("shares"),
            "cash": joined("cash"),
        }
        for name in layers[0].path:
            columns[name] = np.concatenate([layer.path[name] for layer in layers])
        if joined("dividends").any():
            columns["dividend"] = joined("dividends")
        if self.option.barrier:
            state = "waiting" if self._lattice.events.terms.knocks_in else "knocked"
            columns[state] = joined(state)
        return pd.DataFrame(columns)

    @cached_property
    def _valued(self) -> list[Valued]:
        return list(roll_back(self._lattice, self._states.__getitem__, self._overruled))[::-1]

    @cached_property
    def _greeks(self) -> dict[str, float]:
        return {name: float(x) for name, x in node_greeks(self._lattice, self._valued).items()}

    def _layers(self) -> Iterator[Layer]:
        probabilities, alive, discount = np.ones(1), np.ones(1), 1.0
        branchings = [*self._lattice.branchings, None]
        for step, (nodes, valued) in enumerate(zip(self._lattice.nodes, self._valued, strict=True)):
            states, at, branching = valued.states, valued.states.nodes, branchings[step]
            layer = Layer(
                time=nodes.time,
                ups=nodes.ups[at],
                nodes=at,
                spots=nodes.spots[at],
                dividends=nodes.dividends[at],
                risky=nodes.risky[at],
                path=states.path,
                payoffs=states.payoffs,
                may_exercise=states.exercisable,
                continuation=valued.continuation,
                values=valued.values,
                exercised=valued.exercised,
                knocked=nodes.knocked[at],
                waiting=nodes.waiting[at],
                rebates=nodes.rebates[at],
                probabilities=probabilities,
                state_prices=discount * probabilities,
                alive=alive,
                children=states.children,
                weights=states.weights,
                next_values=valued.next_values,
                branching=branching,
                **self._portfolio(step),
            )
            yield layer
            if branching:
                size = len(self._states[step + 1].nodes)
                probabilities = _passed_on(probabilities, layer, branching, size)
                alive = _passed_on(
                    alive * ~(layer.exercised | layer.knocked), layer, branching, size
                )
                discount *= branching.discount

    def _portfolio(self, step: int) -> dict[str, Floats]:
        """The shares match the outer branches' slope, and the cash makes up the rest on average."""
        nodes, at = self._lattice.nodes[step], self._states[step].nodes
        later = self._valued[step].next_values
        if step == self.steps:
            none = np.zeros(len(at))
            return {"shares": none, "cash": none, "next_shares": later, "next_portfolio": later}
        _, factors, probabilities, discount, growth = self._lattice.branchings[step]
        spots, risky, held = nodes.spots[at, None], nodes.risky[at, None], ~nodes.knocked[at]
        if self.futures:
            worth = risky * factors - spots
        else:
            worth = risky * factors * growth + (spots - risky) / discount
        spread = worth[:, -1] - worth[:, 0]
        shares = np.zeros(len(at))
        np.divide(later[:, -1] - later[:, 0], spread, out=shares, where=held & (spread > 0))
        repaid = np.where(held, (later - shares[:, None] * worth) @ np.array(probabilities), 0.0)
        return {
            "shares": shares,
            "cash": discount * repaid,
            "next_shares": worth,
            "next_portfolio": shares[:, None] * worth + repaid[:, None],
        }


def _passed_on(mass: Floats, layer: Layer, branching: Branching, size: int) -> Floats:
    """The probability that each of the next step's `size` rows gets from this step's `mass`."""
    flows, children = np.outer(mass, branching.probabilities).ravel(), layer.children.ravel()
    upper = flows * (0.0 if layer.weights is None else layer.weights.ravel())
    to_next_row = np.bincount(children + 1, upper, size + 1)[:size]
    return np.asarray(np.bincount(children, flows - upper, size) + to_next_row, dtype=np.float64)
