"""A tree, solved and kept whole, so that it can be read, drawn and checked by hand."""

from dataclasses import replace

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.registry import METHODS, TREE_SHAPES
from pricing.engines.selection import checked_market, is_deterministic, plan
from pricing.engines.trees.states import path_tree
from pricing.engines.trees.states.merging import MOST_ROWS
from pricing.engines.trees.states.nodes import MOST_STEPS, grow
from pricing.engines.trees.vanilla import up_down
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.problem import dividends, features
from pricing.problem.monitoring import knocked_today
from pricing.valuation.solved_tree import SolvedTree

# What every kept tree handles, even where its method's `price` does not.
_SUPPORTS = (features.BARRIERS, features.MOVING_BARRIERS, *features.DIVIDENDS)


def tree(
    option: Option, market: GeneralMarket, method: str = "crr", steps: int = 3, **settings: float
) -> SolvedTree:
    """Solve a tree, and keep the price, the value, the decision and the hedge at each node.

    Its root is the `price` by the same method. It also takes barriers and every model of dividends
    on every tree. After a cash dividend that drops from the spot, the tree does not recombine.

    Parameters
    ----------
    option : Option
    market : Market
    method : str
        "crr", "moment-matched", "jarrow-rudd", "tian", "leisen-reimer", "trinomial" or "up-down".
    steps : int
        At most 1,000, and the tree at most a million nodes and states. An Asian option without
        `averages`, or a formula of the path, takes at most 16.
    **settings : float
        As for `price`: `up` and `down`, `stretch`, or `averages`.

    Returns
    -------
    SolvedTree

    Examples
    --------
    >>> from math import log
    >>> from pricing import Market, Option
    >>> put = Option(kind="put", strike=5, maturity=2)
    >>> market = Market(spot=4, rate=log(1.25), volatility=0)
    >>> solved = tree(put, market, "up-down", steps=2, up=2, down=0.5)
    >>> round(solved.value, 6), solved.layers[1].decisions
    (1.36, ['exercise', 'hold'])
    """
    check.instance("option", option, Option)
    relevant, notes = checked_market(option, market)
    if isinstance(method, str) and method in METHODS.keys() - TREE_SHAPES.keys():
        raise NotApplicable(
            f"'{method}' is not one tree whose every value follows from its branches. These are: "
            f"{', '.join(map(repr, TREE_SHAPES))}."
        )
    rule = TREE_SHAPES[check.one_of("method", method, TREE_SHAPES)]
    steps = check.whole("steps", steps, 1, MOST_STEPS, " These are the limits of a kept tree.")
    _require_support(method, option, relevant)
    bare = replace(option, barrier=None, payoff=None), replace(relevant, dividends=())
    job = plan(*bare, method, steps, settings)
    if is_deterministic(option, relevant, job.engine):
        raise NotApplicable("With σ = 0 or T = 0 the price is deterministic: there is no tree.")
    shaping = dict(job.settings)
    if averages := shaping.pop("averages", None):
        path_tree.check_averages(option)
    lattice = grow(rule, option, relevant, steps, **shaping)
    space = path_tree.space_of(option, lattice, averages, MOST_ROWS)
    if knocked := knocked_today(option, market.spot):
        notes += (knocked.note,)
    notes += () if job.engine.uses_volatility else (up_down.NOTE,)
    notes += path_tree.notes_of(option, lattice, steps)
    states = tuple(space(step) for step in range(len(lattice.nodes)))
    return SolvedTree(option, market, method, job.settings, notes, lattice, states)


def _require_support(method: str, option: Option, market: GeneralMarket) -> None:
    supported = _SUPPORTS + METHODS[method].engines[0].supports
    if missing := [each for each in features.features_of(option, market) if each not in supported]:
        hint = " The trinomial tree takes curves." if missing == [features.CURVES] else ""
        raise NotApplicable(f"This tree does not handle {' or '.join(missing)}.{hint}")
    if clause := dividends.objection(market):
        raise NotApplicable(f"{clause[0].upper()}{clause[1:]}.")
