"""The one table of methods. A new method is one module and one row here."""

from collections.abc import Mapping
from functools import partial

from pricing.engines.american import barone_adesi_whaley, broadie_detemple
from pricing.engines.american.spectral import spectral
from pricing.engines.analytic import closed_form, two_assets
from pricing.engines.base import Method, Setting, Steps
from pricing.engines.monte_carlo import longstaff_schwartz, multi_asset_least_squares, sobol
from pricing.engines.pde import crank_nicolson
from pricing.engines.trees.dai_lyuu import bino_trinomial
from pricing.engines.trees.events import event_tree
from pricing.engines.trees.jump_diffusion import jump_law, jump_tree
from pricing.engines.trees.multi_asset import correlated
from pricing.engines.trees.vanilla import (
    bbsr,
    binomial,
    control_variate,
    discrete_boundary,
    explicit_fd,
    geske_johnson,
    leisen_reimer,
    moves,
    trinomial,
)
from pricing.problem import features
from pricing.problem.symmetry import single_boundary_objection
from pricing.validation import MAX_SEED

_TREE_STEPS = Steps(default=1_000, most=1_000_000)


def _binomial(id: str, title: str, citation: str, rule: moves.MoveRule) -> Method:
    plain = Method(
        id=id,
        title=title,
        citation=citation,
        price=partial(binomial.price, rule),
        prices=partial(binomial.prices, rule),
        greeks=partial(binomial.greeks, rule),
        smooth_price=partial(binomial.smooth_price, rule),
        boundary=partial(discrete_boundary.boundary, rule),
        steps=_TREE_STEPS,
    )
    return event_tree.extended(plain, partial(event_tree.binomial_shape, rule), rule is moves.crr)


def _chained(id: str, title: str, citation: str, feature: str) -> Method:
    stair = feature == features.SPOT_DROP
    return Method(
        id=id,
        title=title,
        citation=citation,
        price=partial(bino_trinomial.price, stair),
        greeks=partial(bino_trinomial.greeks, stair),
        smooth_price=partial(bino_trinomial.smooth_price, stair),
        boundary=partial(bino_trinomial.boundary, stair),
        features=(feature,),
        steps=_TREE_STEPS,
    )


_TABLE = (
    Method(
        id="spectral",
        title="Spectral boundary solver",
        citation="Andersen, Lake and Offengenden (2016)",
        price=spectral.price,
        greeks=spectral.greeks,
        knows_exercise=True,
        boundary=spectral.boundary,
        styles=("american",),
        objection=single_boundary_objection,
        settings={"tolerance": Setting(1e-9, 1.0)},
    ),
    Method(
        id="black-scholes",
        title="Closed form",
        citation="Black and Scholes (1973); Merton (1973)",
        price=closed_form.price,
        greeks=closed_form.greeks,
        features=closed_form.FEATURES,
        objection=closed_form.objection,
        several=two_assets.ENGINE,
    ),
    _binomial("crr", "Cox–Ross–Rubinstein tree", "Cox, Ross and Rubinstein (1979)", moves.crr),
    _binomial(
        "moment-matched",
        "Moment-matched tree",
        "Gorbunov, thesis on the binomial model",
        moves.moment_matched,
    ),
    _binomial("jarrow-rudd", "Jarrow–Rudd tree", "Jarrow and Rudd (1983)", moves.jarrow_rudd),
    _binomial("tian", "Tian tree", "Tian (1993)", moves.tian),
    event_tree.extended(
        Method(
            id="leisen-reimer",
            title="Leisen–Reimer tree",
            citation="Leisen and Reimer (1996)",
            price=leisen_reimer.price,
            greeks=leisen_reimer.greeks,
            boundary=leisen_reimer.boundary,
            steps=_TREE_STEPS._replace(default=1_001),
        ),
        partial(event_tree.binomial_shape, moves.leisen_reimer),
        barriers=False,
    ),
    Method(
        id="control-variate",
        title="Control-variate tree",
        citation="Hull and White (1988)",
        price=control_variate.price,
        greeks=control_variate.greeks,
        smooth_price=control_variate.smooth_price,
        boundary=partial(discrete_boundary.boundary, moves.crr),
        steps=_TREE_STEPS,
    ),
    Method(
        id="bbsr",
        title="Smoothed, extrapolated tree",
        citation="Broadie and Detemple (1996)",
        price=bbsr.price,
        greeks=bbsr.greeks,
        boundary=partial(discrete_boundary.boundary, moves.moment_matched),
        steps=_TREE_STEPS._replace(least=2),
    ),
    Method(
        id="geske-johnson",
        title="Geske–Johnson accelerated tree",
        citation="Geske and Johnson (1984)",
        price=geske_johnson.price,
        greeks=geske_johnson.greeks,
        smooth_price=geske_johnson.smooth_price,
        styles=("american",),
        steps=Steps(default=1_002, most=6_000_000),
    ),
    event_tree.extended(
        Method(
            id="trinomial",
            title="Trinomial tree",
            citation="Kamrad and Ritchken (1991)",
            price=trinomial.price,
            greeks=trinomial.greeks,
            smooth_price=trinomial.smooth_price,
            boundary=trinomial.boundary,
            steps=_TREE_STEPS._replace(most=500_000),
            settings={"stretch": Setting(1.0, 10.0)},
        ),
        event_tree.trinomial_shape,
        barriers=True,
    ),
    _chained(
        "binomial-trinomial", "Binomial-trinomial tree", "Dai and Lyuu (2010)", features.BARRIERS
    ),
    _chained("stair-tree", "Stair tree", "Dai (2009)", features.SPOT_DROP),
    Method(
        id="jump-tree",
        title="Jump-diffusion tree",
        citation="Dai, Wang, Lyuu and Liu (2010)",
        price=jump_tree.price,
        greeks=jump_tree.greeks,
        smooth_price=jump_tree.smooth_price,
        boundary=jump_tree.boundary,
        features=(features.JUMPS,),
        steps=_TREE_STEPS._replace(most=100_000),
        settings={"jump_nodes": Setting(1, jump_law.MOST_JUMP_NODES, whole=True)},
    ),
    # On its default grid the scheme is the trinomial tree, and shares its Greeks and boundary.
    Method(
        id="explicit-fd",
        title="Explicit finite differences",
        citation="Brennan and Schwartz (1978)",
        price=explicit_fd.price,
        greeks=trinomial.greeks,
        smooth_price=trinomial.smooth_price,
        boundary=trinomial.boundary,
        steps=_TREE_STEPS._replace(most=explicit_fd.MOST_STEPS),
        settings={"spacing": Setting(1e-12, 4.0)},
    ),
    Method(
        id="crank-nicolson",
        title="Crank–Nicolson grid",
        citation="Crank and Nicolson (1947); Rannacher (1984)",
        price=crank_nicolson.price,
        greeks=crank_nicolson.greeks,
        knows_exercise=True,
        boundary=crank_nicolson.boundary,
        features=crank_nicolson.FEATURES,
        objection=crank_nicolson.objection,
        steps=crank_nicolson.STEPS,
    ),
    Method(
        id="barone-adesi-whaley",
        title="Barone-Adesi–Whaley approximation",
        citation="Barone-Adesi and Whaley (1987)",
        price=barone_adesi_whaley.price,
        greeks=barone_adesi_whaley.greeks,
        knows_exercise=True,
        boundary=barone_adesi_whaley.boundary,
        styles=("american",),
        objection=single_boundary_objection,
    ),
    Method(
        id="longstaff-schwartz",
        title="Least-squares Monte Carlo",
        citation="Longstaff and Schwartz (2001)",
        price=longstaff_schwartz.price,
        greeks=longstaff_schwartz.greeks,
        steps=Steps(default=50, most=1_000),
        settings={
            "paths": Setting(100, 4_000_000, whole=True),
            "seed": Setting(0, MAX_SEED, whole=True),
        },
        several=multi_asset_least_squares.ENGINE,
    ),
    Method(
        id="capped-call",
        title="Capped-call lower bound",
        citation="Broadie and Detemple (1996)",
        price=broadie_detemple.price_lower,
        greeks=broadie_detemple.greeks,
        knows_exercise=True,
        boundary=broadie_detemple.root_boundary,
        styles=("american",),
        objection=single_boundary_objection,
    ),
    Method(
        id="premium-bound",
        title="Premium upper bound",
        citation="Broadie and Detemple (1996)",
        price=broadie_detemple.price_upper,
        greeks=broadie_detemple.greeks,
        knows_exercise=True,
        boundary=broadie_detemple.root_boundary,
        styles=("american",),
        objection=single_boundary_objection,
    ),
    Method.several_only(
        "correlated-trinomial",
        "Correlated trinomial lattice",
        "Boyle, Evnine and Gibbs (1989); Kamrad and Ritchken (1991)",
        correlated.ENGINE,
    ),
    Method.several_only(
        "sobol", "Scrambled Sobol points", "Sobol (1967); Owen (1997)", sobol.ENGINE
    ),
)

METHODS: dict[str, Method] = {method.id: method for method in _TABLE}

# "auto" takes the first of these that applies, with these settings.
AUTO: list[tuple[str, Mapping[str, float]]] = [
    ("spectral", {}),
    ("black-scholes", {}),
    ("crank-nicolson", {}),
]

# The same, on several assets.
AUTO_MULTI_ASSET: list[tuple[str, Mapping[str, float]]] = [
    ("black-scholes", {}),
    ("sobol", {}),
    ("correlated-trinomial", {"extrapolate": 1}),
    ("longstaff-schwartz", {}),
]
