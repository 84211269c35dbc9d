"""The one table of methods. A new method is one module and one row here."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from pricing.contracts import Option
from pricing.engines.american import barone_adesi_whaley, broadie_detemple
from pricing.engines.american.spectral import spectral
from pricing.engines.analytic import closed_form, two_assets
from pricing.engines.base import Engine, Method, Setting, Steps
from pricing.engines.cost import BINOMIAL_TREE, TRINOMIAL_TREE, Cost
from pricing.engines.heston import adi_grid, fourier, simulation
from pricing.engines.monte_carlo import longstaff_schwartz, multi_asset_least_squares, sobol
from pricing.engines.parisian import clocked_grid, clocked_tree
from pricing.engines.pde import crank_nicolson
from pricing.engines.trees.dai_lyuu import bino_trinomial
from pricing.engines.trees.events import event_tree
from pricing.engines.trees.jump_diffusion import jump_law, jump_tree
from pricing.engines.trees.multi_asset import correlated
from pricing.engines.trees.states import path_tree
from pricing.engines.trees.vanilla import (
    bbsr,
    binomial,
    control_variate,
    discrete_boundary,
    exercise,
    explicit_fd,
    geske_johnson,
    implicit_fd,
    leisen_reimer,
    moves,
    trinomial,
    up_down,
)
from pricing.engines.two_asset_grid import aligned_grid
from pricing.markets import Market
from pricing.problem import features
from pricing.problem.symmetry import single_boundary_objection

_TREE_STEPS = Steps(default=1_000, most=1_000_000)
_BROADIE_DETEMPLE = "Broadie and Detemple (1996)"

OneAsset = Engine[Option, Market]
_extended = partial(event_tree.extended, grid_price=crank_nicolson.price)


# The shape of each method that is one plain tree, which `pricing.tree` can keep whole.
TREE_SHAPES: Mapping[str, event_tree.ShapeRule] = {
    "crr": partial(event_tree.binomial_shape, moves.crr),
    "moment-matched": partial(event_tree.binomial_shape, moves.moment_matched),
    "jarrow-rudd": partial(event_tree.binomial_shape, moves.jarrow_rudd),
    "tian": partial(event_tree.binomial_shape, moves.tian),
    "leisen-reimer": partial(event_tree.binomial_shape, moves.leisen_reimer),
    "trinomial": event_tree.trinomial_shape,
    "up-down": up_down.shape,
}


def _with_every_payoff(vanilla: OneAsset, rule: moves.MoveRule) -> OneAsset:
    shape = partial(event_tree.binomial_shape, rule)
    tilted = rule not in (moves.crr, moves.moment_matched)
    return path_tree.extended(_extended(vanilla, shape, rule is moves.crr), shape, tilted)


def _binomial(rule: moves.MoveRule) -> OneAsset:
    vanilla = OneAsset(
        price=partial(binomial.price, rule),
        cost=BINOMIAL_TREE,
        prices=partial(binomial.prices, rule),
        greeks=partial(binomial.greeks, rule),
        smooth_price=partial(binomial.smooth_price, rule),
        boundary=partial(discrete_boundary.boundary, rule),
        supports=exercise.SUPPORTS,
        steps=_TREE_STEPS,
    )
    return _with_every_payoff(vanilla, rule)


def _dai_lyuu(feature: str) -> OneAsset:
    stair = feature == features.SPOT_DROP
    further = () if stair else (features.CURVES, features.MOVING_BARRIERS)
    return OneAsset(
        price=partial(bino_trinomial.price, stair),
        cost=Cost(1e-4, per_date=2e-5, per_unit=1.7e-9, changing=1.5e-4, per_knot=1.5e-5),
        greeks=partial(bino_trinomial.greeks, stair),
        smooth_price=partial(bino_trinomial.smooth_price, stair),
        boundary=partial(bino_trinomial.boundary, stair),
        supports=(feature, features.EXERCISE_FROM, *further),
        objection=bino_trinomial.objection,
        steps=_TREE_STEPS,
    )


# For the methods that solve for the one boundary of a plain American option.
_one_boundary = partial(
    OneAsset, styles=("american",), objection=single_boundary_objection, knows_exercise=True
)
_bound = partial(
    _one_boundary, greeks=broadie_detemple.greeks, boundary=broadie_detemple.root_boundary
)
# On its default grid the explicit scheme is the trinomial tree, and shares all but its price.
_trinomial = partial(
    OneAsset,
    greeks=trinomial.greeks,
    smooth_price=trinomial.smooth_price,
    boundary=trinomial.boundary,
    supports=exercise.SUPPORTS,
)

_TABLE = (
    Method(
        "spectral",
        "Spectral boundary solver",
        "Andersen, Lake and Offengenden (2016)",
        _one_boundary(
            price=spectral.price,
            cost=Cost(1.3e-4),
            greeks=spectral.greeks,
            boundary=spectral.boundary,
            values_at=spectral.values_at,
            settings={"tolerance": Setting(1e-9, 1.0)},
        ),
    ),
    Method(
        "black-scholes",
        "Closed form",
        "Black and Scholes (1973); Merton (1973)",
        OneAsset(
            price=closed_form.price,
            cost=Cost(2e-5, changing=2e-4, per_knot=1e-6),
            greeks=closed_form.greeks,
            supports=closed_form.SUPPORTS,
            objection=closed_form.objection,
        ),
        two_assets.ENGINE,
    ),
    Method(
        "crr", "Cox–Ross–Rubinstein tree", "Cox, Ross and Rubinstein (1979)", _binomial(moves.crr)
    ),
    Method(
        "moment-matched",
        "Moment-matched tree",
        "Gorbunov, thesis on the binomial model",
        _binomial(moves.moment_matched),
    ),
    Method(
        "jarrow-rudd", "Jarrow–Rudd tree", "Jarrow and Rudd (1983)", _binomial(moves.jarrow_rudd)
    ),
    Method("tian", "Tian tree", "Tian (1993)", _binomial(moves.tian)),
    Method(
        "leisen-reimer",
        "Leisen–Reimer tree",
        "Leisen and Reimer (1996)",
        _with_every_payoff(
            OneAsset(
                price=leisen_reimer.price,
                cost=BINOMIAL_TREE,
                greeks=leisen_reimer.greeks,
                boundary=leisen_reimer.boundary,
                supports=exercise.SUPPORTS,
                steps=_TREE_STEPS._replace(default=1_001),
            ),
            moves.leisen_reimer,
        ),
    ),
    Method(
        "control-variate",
        "Control-variate tree",
        "Hull and White (1988)",
        OneAsset(
            price=control_variate.price,
            cost=replace(BINOMIAL_TREE, call=4.5e-5, per_unit=2.5e-9),
            greeks=control_variate.greeks,
            smooth_price=control_variate.smooth_price,
            boundary=partial(discrete_boundary.boundary, moves.crr),
            supports=exercise.SUPPORTS,
            steps=_TREE_STEPS,
        ),
    ),
    Method(
        "bbsr",
        "Smoothed, extrapolated tree",
        _BROADIE_DETEMPLE,
        OneAsset(
            price=bbsr.price,
            cost=replace(BINOMIAL_TREE, call=4.5e-5, per_unit=2.2e-9),
            greeks=bbsr.greeks,
            boundary=partial(discrete_boundary.boundary, moves.moment_matched),
            supports=exercise.SUPPORTS,
            steps=_TREE_STEPS._replace(least=2),
        ),
    ),
    Method(
        "geske-johnson",
        "Geske–Johnson accelerated tree",
        "Geske and Johnson (1984)",
        OneAsset(
            price=geske_johnson.price,
            cost=Cost(4e-5, per_unit=1.4e-8, power=1),
            greeks=geske_johnson.greeks,
            smooth_price=geske_johnson.smooth_price,
            styles=("american",),
            steps=Steps(default=1_002, most=6_000_000),
        ),
    ),
    Method(
        "trinomial",
        "Trinomial tree",
        "Kamrad and Ritchken (1991)",
        _extended(
            _trinomial(
                price=trinomial.price,
                cost=TRINOMIAL_TREE,
                steps=_TREE_STEPS._replace(most=500_000),
                settings={"stretch": Setting(1.0, 10.0)},
            ),
            event_tree.trinomial_shape,
            barriers=True,
        ),
    ),
    Method(
        "binomial-trinomial",
        "Binomial-trinomial tree",
        "Dai and Lyuu (2010)",
        _dai_lyuu(features.BARRIERS),
    ),
    Method("stair-tree", "Stair tree", "Dai (2009)", _dai_lyuu(features.SPOT_DROP)),
    Method(
        "jump-tree",
        "Jump-diffusion tree",
        "Dai, Wang, Lyuu and Liu (2010)",
        OneAsset(
            price=jump_tree.price,
            cost=jump_tree.cost,
            greeks=jump_tree.greeks,
            smooth_price=jump_tree.smooth_price,
            boundary=jump_tree.boundary,
            supports=(features.JUMPS, *exercise.SUPPORTS),
            steps=_TREE_STEPS._replace(most=100_000),
            settings={"jump_nodes": Setting(1, jump_law.MOST_JUMP_NODES, whole=True)},
        ),
    ),
    Method(
        "explicit-fd",
        "Explicit finite differences",
        "Brennan and Schwartz (1978)",
        _trinomial(
            price=explicit_fd.price,
            cost=replace(BINOMIAL_TREE, per_unit=4.5e-9),
            steps=_TREE_STEPS._replace(most=explicit_fd.MOST_STEPS),
            settings={"spacing": Setting(1e-12, 4.0)},
        ),
    ),
    Method(
        "crank-nicolson",
        "Crank–Nicolson grid",
        "Crank and Nicolson (1947); Rannacher (1984)",
        OneAsset(
            price=crank_nicolson.price,
            cost=crank_nicolson.cost,
            greeks=crank_nicolson.greeks,
            knows_exercise=True,
            boundary=crank_nicolson.boundary,
            values_at=crank_nicolson.values_at,
            supports=crank_nicolson.SUPPORTS,
            objection=crank_nicolson.objection,
            steps=crank_nicolson.STEPS,
        ),
    ),
    Method(
        "barone-adesi-whaley",
        "Barone-Adesi–Whaley approximation",
        "Barone-Adesi and Whaley (1987)",
        _one_boundary(
            price=barone_adesi_whaley.price,
            cost=Cost(2e-5),
            greeks=barone_adesi_whaley.greeks,
            boundary=barone_adesi_whaley.boundary,
        ),
    ),
    Method(
        "longstaff-schwartz",
        "Least-squares Monte Carlo",
        "Longstaff and Schwartz (2001)",
        simulation.extended(longstaff_schwartz.ENGINE),
        multi_asset_least_squares.ENGINE,
    ),
    Method(
        "capped-call",
        "Capped-call lower bound",
        _BROADIE_DETEMPLE,
        _bound(price=broadie_detemple.price_lower, cost=Cost(2.5e-4)),
    ),
    Method(
        "premium-bound",
        "Premium upper bound",
        _BROADIE_DETEMPLE,
        _bound(price=broadie_detemple.price_upper, cost=Cost(2.3e-3)),
    ),
    Method(
        "correlated-trinomial",
        "Correlated trinomial lattice",
        "Boyle, Evnine and Gibbs (1989); Kamrad and Ritchken (1991)",
        multi_asset=correlated.ENGINE,
    ),
    Method(
        "aligned-grid",
        "Aligned grid on two assets",
        "Meyer, Balsara and Aslam (2014)",
        multi_asset=aligned_grid.ENGINE,
    ),
    Method(
        "sobol", "Scrambled Sobol points", "Sobol (1967); Owen (1997)", multi_asset=sobol.ENGINE
    ),
    Method(
        "clocked-grid",
        "Grid with a Parisian clock",
        "Haber, Schönbucher and Wilmott (1999)",
        clocked_grid.ENGINE,
    ),
    Method(
        "clocked-tree",
        "Tree with a Parisian clock",
        "Avellaneda and Wu (1999)",
        clocked_tree.ENGINE,
    ),
    Method(
        "up-down",
        "Tree with given factors",
        "Cox, Ross and Rubinstein (1979)",
        path_tree.extended(up_down.ENGINE, up_down.shape, tilted=True, notes=(up_down.NOTE,)),
    ),
    Method("heston-fourier", "Fourier integral", "Heston (1993); Lewis (2001)", fourier.ENGINE),
    Method(
        "heston-adi",
        "ADI grid",
        "in 't Hout and Foulon (2010); Brennan and Schwartz (1977)",
        adi_grid.ENGINE,
    ),
    Method(
        "implicit-fd",
        "Implicit finite differences",
        "Brennan and Schwartz (1977)",
        implicit_fd.ENGINE,
    ),
)

METHODS: dict[str, Method] = {method.id: method for method in _TABLE}

# "auto" takes the first of these that applies, with these settings.
AUTO: list[tuple[str, Mapping[str, float]]] = [
    ("spectral", {}),
    ("black-scholes", {}),
    ("crank-nicolson", {}),
]

# The same, under Heston's model.
AUTO_HESTON: list[tuple[str, Mapping[str, float]]] = [("heston-fourier", {}), ("heston-adi", {})]

# The same, with a Parisian barrier.
AUTO_PARISIAN: list[tuple[str, Mapping[str, float]]] = [("clocked-grid", {})]

# The same, on several assets, where `aligned_grid.is_preferred`.
AUTO_ALIGNED: list[tuple[str, Mapping[str, float]]] = [("black-scholes", {}), ("aligned-grid", {})]

# The same, on several assets.
AUTO_MULTI_ASSET: list[tuple[str, Mapping[str, float]]] = [
    ("black-scholes", {}),
    ("sobol", {}),
    ("correlated-trinomial", {"extrapolate": 1}),
    ("longstaff-schwartz", {}),
]
