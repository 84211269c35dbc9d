"""Questions about the methods: which apply to a contract, which suits it, and with what steps."""

from pricing.contracts import Option
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.registry import METHODS
from pricing.engines.selection import checked_market, methods_for, plan
from pricing.engines.trees.vanilla.exercise import other_features
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket

# The trees that are each made for one feature.
FEATURE_TREES = ("binomial-trinomial", "stair-tree", "jump-tree", "clocked-tree")
# The methods on one asset whose price tends to a limit as their steps grow.
CONVERGING = tuple(
    method.id
    for method in METHODS.values()
    if (engine := method.one_asset) and engine.steps and engine.uses_volatility
)


def title_of(method: str) -> str:
    return METHODS[method].title


def allowed_steps(method: str, steps: int) -> int | None:
    """The count nearest to `steps` that the method takes; None if it takes no steps."""
    limits = METHODS[method].steps
    return min(max(steps, limits.least), limits.most) if limits else None


def why_no_limit(method: str) -> str:
    """For a method whose settings take the place of σ."""
    return (
        f"'{method}' is left out: its factors do not shrink with the time step, so it is a model "
        "of its own, and has no limit as n grows."
    )


def require(option: Option, market: GeneralMarket, method: str) -> None:
    """Raise the method's reason, if it does not apply."""
    plan(option, market, method, None, {})


def require_diffusion(option: Option, market: GeneralMarket) -> None:
    """Raise in the deterministic limit, where no method runs its steps."""
    if is_deterministic(option, checked_market(option, market)[0]):
        raise NotApplicable(
            "With σ = 0 or T = 0 the price is its deterministic limit, the same for every n."
        )


def applicable(option: Option, market: GeneralMarket) -> list[str]:
    return [method.id for method in methods_for(option, market) if method.applies]


def worth_charting(option: Option, market: GeneralMarket) -> list[str]:
    """The methods that apply, less the trees that without their feature are the plain one."""
    plain = not other_features(option, checked_market(option, market)[0])
    return [each for each in applicable(option, market) if not (plain and each in FEATURE_TREES)]


def grid_for(option: Option, market: GeneralMarket) -> str:
    """The grid to show for a contract that no tree prices."""
    usable = applicable(option, market)
    return next(
        (each for each in ("heston-adi", "clocked-grid") if each in usable), "crank-nicolson"
    )


def suited_tree(option: Option, market: GeneralMarket) -> str:
    """The tree to show for a contract: the plain one, unless a feature has a tree of its own."""
    usable = applicable(option, market)
    order = ("moment-matched", *FEATURE_TREES) if option.barrier is None else FEATURE_TREES
    for method in order:
        if method in usable:
            return method
    if "trinomial" in usable:  # only it takes a curve of σ that touches 0, or curves with dividends
        return "trinomial"
    asked = other_features(option, checked_market(option, market)[0])
    if len(asked) == 1:
        raise NotApplicable(f"The trees do not handle {asked[0]}; only the grid does.")
    raise NotApplicable("The trees on this page do not price this mix of features; the grid does.")
