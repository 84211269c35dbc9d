"""The chosen tree. It has its own page, and every page that shows one tree shows this one."""

from typing import NamedTuple

from pages.inputs import contract, payoff, textbook
from pages.inputs.terms import SPOT, STEPS, Contract
from pages.state import link, parsing
from pages.state.fields import PRICES, Field, Span, choice, counted, ranged
from pricing import Asian, Option
from pricing import validation as check
from pricing.engines.registry import TREE_SHAPES
from pricing.engines.selection import checked_market
from pricing.engines.trees.states.spaces import MOST_EXACT_STEPS
from pricing.markets import GeneralMarket
from pricing.problem.features import CURVES, features_of
from pricing.studies.accuracy.methods import CONVERGING, applicable, suited_tree, title_of
from pricing.studies.lattices.textbook import factors

GIVEN_FACTORS, NEXT_PRICES = "up-down", "next-prices"
TREE = choice(
    "tree",
    "Tree",
    {method: title_of(method) for method in ("moment-matched", *TREE_SHAPES)}
    | {GIVEN_FACTORS: "Given factors u and d", NEXT_PRICES: "Given the two next prices"},
    "Where the moves come from: they are given, or a rule makes them from the volatility σ.",
)
_FACTOR = Span(0.5, 2, 0.01, 1e-3, 1e3)
# Their names in the link are those of the method's settings.
FACTORS = (
    ranged("up", "Up factor u", "1.2", "What an up move multiplies the price by.", _FACTOR),
    ranged("down", "Down factor d", "0.8", "What a down move multiplies the price by.", _FACTOR),
)
_LATER_STEPS = "Later steps move by the same factor."
PRICES_NEXT = (
    ranged("S_up", "Price if up", "144", f"The price after one up move. {_LATER_STEPS}", PRICES),
    ranged(
        "S_down", "Price if down", "96", f"The price after one down move. {_LATER_STEPS}", PRICES
    ),
)
# Up to this n, a drawn tree has the contract's own steps.
MOST_FOLLOWED = 30
MOST_DRAWN = 60
DRAWN = counted(
    "drawn", "Steps drawn", "6", "How many time steps the drawn tree takes.", 1, MOST_DRAWN
)
_MOST_AVERAGES = 200
AVERAGES = Field(
    "averages",
    "Averages at each node",
    "",
    lambda text: check.whole("It", parsing.count(text), 2, _MOST_AVERAGES) if text else None,
    "Keep this many evenly spaced averages at each node, and interpolate between them. "
    "If it is empty, every path keeps its own.",
)
KEYS = (*(each.key for each in (TREE, *FACTORS, *PRICES_NEXT, DRAWN, AVERAGES)), *textbook.KEYS)


class Tree(NamedTuple):
    method: str
    steps: int
    settings: dict[str, float]

    @property
    def arguments(self) -> str:
        """What follows the option and the market in a call of `price` or `tree`."""
        named = "".join(f", {name}={each!r}" for name, each in self.settings.items())
        return f'"{self.method}", steps={self.steps}{named}'


class OnTree(NamedTuple):
    """A contract with its `chosen_rule`, for a chart in which a pinned one keeps its own tree."""

    contract: Contract
    rule: str


class Exercise(NamedTuple):
    """A contract on a tree that is small enough to draw, where that tree is the model."""

    option: Option
    market: GeneralMarket
    tree: Tree
    # Whether a step is the unit of time, so that there are no years.
    in_steps: bool

    @property
    def contract(self) -> Contract:
        return Contract(self.option, self.market, self.tree.steps)


@link.after_each_edit
def _keep_one_count_of_steps(edit: link.Edit, texts: dict[str, str]) -> None:
    """While the drawn tree has the contract's n, a change of its steps is a change of n."""
    steps = link.value_or_none(DRAWN, texts)
    if DRAWN.key in edit.changes and steps and follows_steps(edit.before):
        texts[STEPS.key] = str(steps)
        if steps <= MOST_FOLLOWED:
            del texts[DRAWN.key]


def follows_steps(source: link.Texts) -> bool:
    steps = link.value_or_none(STEPS, source)
    return steps is not None and steps <= MOST_FOLLOWED


def drawn_steps(source: link.Texts | None = None) -> int:
    """The contract's n if it is small, else the count asked for."""
    steps = link.value(STEPS, source)
    return steps if steps <= MOST_FOLLOWED else link.value(DRAWN, source)


def steps_that_fit(source: link.Texts) -> dict[str, str]:
    """The change to the link, if any, that leaves few enough steps to follow every path."""
    pays = link.value(payoff.PAYS, source)
    path_by_path = (pays == "asian" and not link.value(AVERAGES, source)) or (
        pays == "formula" and link.value(payoff.FORMULA, source).follows_path
    )
    if not path_by_path or drawn_steps(source) <= MOST_EXACT_STEPS:
        return {}
    return {(STEPS if follows_steps(source) else DRAWN).key: str(MOST_EXACT_STEPS)}


def has_given_factors(source: link.Texts | None = None) -> bool:
    return link.value_or_none(TREE, source) in (GIVEN_FACTORS, NEXT_PRICES)


def chosen_rule(source: link.Texts | None = None) -> str:
    """The chosen tree if it tends to the true price, as given factors do not; else the default."""
    rule = link.value_or_none(TREE, source)
    return rule if rule and rule in CONVERGING else TREE.default


def converging(shown: OnTree) -> Tree:
    """Its rule, or a feature's own tree, at the contract's n."""
    option, market, steps = shown.contract
    method = suited_tree(option, market)
    takes_it = method == TREE.default and shown.rule in applicable(option, market)
    return Tree(shown.rule if takes_it else method, steps, {})


def priced(current: Contract) -> Tree:
    """The tree that checks another page's price. Given factors keep the drawn steps."""
    chosen = converging(OnTree(current, chosen_rule()))
    if has_given_factors() and chosen.method == TREE.default:
        given = exercise_of(link.texts())
        if given.contract[:2] == current[:2]:
            return given.tree
    return chosen


def next_prices(source: link.Texts) -> dict[str, str]:
    """The texts of the two next prices. One that was never given follows from its factor."""
    spot = link.value_or_none(SPOT, source) or SPOT.read(SPOT.default)
    texts = {}
    for price, factor in zip(PRICES_NEXT, FACTORS, strict=True):
        move = link.value_or_none(factor, source) or factor.read(factor.default)
        texts[price.key] = source.get(price.key, f"{spot * move:.12g}")
    return texts


def exercise_of(source: link.Texts) -> Exercise:
    steps = drawn_steps(source)
    option, market, _ = contract.contract_of(textbook.in_plain_terms(source, steps))
    settings = _factors(source)
    method = GIVEN_FACTORS if settings else drawable(option, market, link.value(TREE, source))
    if isinstance(option.payoff, Asian) and (averages := link.value(AVERAGES, source)):
        settings["averages"] = averages
    return Exercise(option, market, Tree(method, steps, settings), textbook.counts_in_steps(source))


def drawable(option: Option, market: GeneralMarket, rule: str) -> str:
    """The rule, unless curves call for the one tree that takes them."""
    return "trinomial" if CURVES in features_of(checked_market(option, market)[0]) else rule


def _factors(source: link.Texts) -> dict[str, float]:
    if link.value(TREE, source) == NEXT_PRICES:
        up, down = (link.value(each, next_prices(source)) for each in PRICES_NEXT)
        return factors(link.value(SPOT, source), up, down)
    return {each.key: link.value(each, source) for each in FACTORS if has_given_factors(source)}
