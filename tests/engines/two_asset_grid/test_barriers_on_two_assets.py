"""Barriers on two assets, against closed forms and against the methods for one asset."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from pricing import Barrier, Market, NotApplicable, Option, Rainbow, greeks, methods_for, price
from pricing.studies.exotics.several_assets import barrier_sweeps, value_grid
from pricing.valuation.greek_errors import rainbow_greek_errors
from tests.rainbows import VARIANTS, assets, rainbow

GRID, LATTICE = "aligned-grid", "correlated-trinomial"
MARKET = assets()
ALONE = Market(spot=96, rate=0.05, volatility=0.2, dividend_yield=0.03)
BOTH = [Barrier(lower=80), Barrier(upper=120, asset=1)]


def on_second(kind="put", barrier=None, exercise="european", strike=100):
    terms = {"kind": kind, "strike": strike, "maturity": 1, "exercise": exercise}
    return Rainbow(payoff="basket", weights=(0, 1), barrier=barrier, **terms)


def heynen_kat(omega, eta, level, rho):
    """An option on the second asset that the first knocks out; η is 1 for an upper level."""
    (s1, s2), (v1, v2), (m1, m2) = MARKET.spots, MARKET.volatilities, MARKET.log_drifts
    h, correlation = math.log(level / s1), -omega * eta * rho

    def probability(drift1, drift2):
        d, e = (math.log(s2 / 100) + drift2) / v2, (h - drift1) / v1
        law = multivariate_normal(cov=[[1, correlation], [correlation, 1]])
        image = law.cdf([omega * (d + 2 * rho * h / v1), eta * (e - 2 * h / v1)])
        return law.cdf([omega * d, eta * e]) - math.exp(2 * drift1 * h / v1**2) * image

    share = s2 * math.exp(-0.03) * probability(m1 + rho * v1 * v2, m2 + v2**2)
    return omega * (share - 100 * math.exp(-0.05) * probability(m1, m2))


@pytest.mark.parametrize("rho", [-0.7, 0.4])
@pytest.mark.parametrize(("side", "level"), [("lower", 90), ("upper", 125)])
@pytest.mark.parametrize(("kind", "omega"), [("call", 1), ("put", -1)])
def test_the_closed_form_is_heynen_and_kats(kind, omega, side, level, rho):
    result = price(on_second(kind, Barrier(**{side: level})), assets(correlation=rho))
    assert result.method == "black-scholes"
    assert result.value == pytest.approx(
        heynen_kat(omega, 1 if side == "upper" else -1, level, rho), abs=1e-7
    )


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
def test_the_grid_agrees_with_the_closed_form_on_every_payoff(name, kind):
    knock = "in" if kind == "put" else "out"
    barrier = Barrier(lower=75, upper=130, asset=len(name) % 2, knock=knock, rebate=2)
    option, market = replace(rainbow(name, kind), barrier=barrier), assets(correlation=-0.5)
    result = price(option, market, GRID, 48)
    assert abs(result.value - price(option, market).value) <= min(result.error, 2e-3)


@pytest.mark.parametrize("knock", ["out", "in"])
@pytest.mark.parametrize("exercise", ["american", (0.25, 0.5, 0.75)])
@pytest.mark.parametrize("when", [{}, {"dates": (0.25, 0.6, 1)}, {"window": (0.3, 0.75)}])
def test_an_option_on_one_of_the_assets_has_the_one_asset_price(knock, exercise, when):
    barrier = Barrier(lower=85, upper=115, knock=knock, rebate=1.5, **when)
    exact = price(
        Option(kind="put", strike=100, maturity=1, exercise=exercise, barrier=barrier), ALONE
    )
    result = price(on_second("put", replace(barrier, asset=1), exercise), MARKET, steps=64)
    assert abs(result.value - exact.value) <= min(result.error + exact.error, 3e-3)


def test_independent_assets_survive_their_barriers_independently():
    # With K = 0 the claim is the second share, if neither asset touches.
    market = assets(correlation=0)
    share = price(on_second("call", BOTH[1], strike=0), market).value
    survival = price(on_second("call", BOTH[0], strike=0), market).value / (96 * math.exp(-0.03))
    result = price(on_second("call", BOTH, strike=0), market)
    assert result.method == GRID
    assert abs(result.value - share * survival) <= result.error < 5e-3


@pytest.mark.parametrize("rho", [-1, 1])
@pytest.mark.slow
def test_at_perfect_correlation_two_barriers_are_those_of_one_asset(rho):
    # Neither log price has a drift, so the first asset's level is one of the second's.
    market = assets(correlation=rho, volatilities=(0.2, 0.2), dividend_yields=(0.03, 0.03))
    level = 103 * (80 / 96) ** rho
    barriers = [Barrier(**{"lower" if rho > 0 else "upper": level}), BOTH[1]]
    alone = Option(kind="put", strike=100, maturity=1, barrier=Barrier(lower=80, upper=120))
    result = price(on_second("put", barriers, "american"), market)
    assert abs(result.value - price(alone, ALONE).value) <= result.error < 5e-3


@pytest.mark.parametrize(
    ("name", "kind"), [("minimum", "call"), ("maximum", "put"), ("binary-maximum", "call")]
)
@pytest.mark.slow
def test_exercise_on_a_kink_agrees_with_the_lattice_that_is_aligned_with_it(name, kind):
    option, market = rainbow(name, kind, exercise="american"), assets(correlation=-0.4)
    own, other = price(option, market, GRID), price(option, market)
    assert abs(own.value - other.value) <= own.error + other.error < 1e-2


@pytest.mark.parametrize("exercise", ["american", (0.25, 0.5, 0.75)])
@pytest.mark.slow
def test_a_narrow_peak_is_resolved(exercise):
    option = replace(rainbow("pyramid", "put", exercise=exercise), strike=5)
    result, european = price(option, MARKET), replace(option, exercise="european")
    assert result.method == GRID and result.error < 5e-3
    assert result.value == pytest.approx(
        price(option, MARKET, LATTICE, 2_048, extrapolate=1).value, abs=2e-2
    )
    assert price(european, MARKET, GRID, 48).value == pytest.approx(
        price(european, MARKET).value, abs=1e-5
    )


@pytest.mark.parametrize("knock", ["out", "in"])
@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.slow
def test_the_greeks_are_those_of_one_asset_within_their_errors(knock, exercise):
    barrier = Barrier(upper=112, knock=knock, rebate=1)
    exact = greeks(
        Option(kind="put", strike=100, maturity=1, exercise=exercise, barrier=barrier), ALONE
    )
    option = on_second("put", replace(barrier, asset=1), exercise)
    found = greeks(option, MARKET)
    errors = rainbow_greek_errors(option, MARKET, found)
    for own, error, wanted in zip(*map(astuple, (found, errors, exact)), strict=True):
        own, error = np.ravel(own)[-1], np.ravel(error)[-1]
        assert abs(own - wanted) <= error + 2e-4 * abs(wanted)
        assert own == pytest.approx(wanted, rel=5e-3)


def test_the_greeks_hold_right_beside_a_barrier():
    barrier = Barrier(lower=95.999)
    alone = Option(kind="call", strike=100, maturity=1, exercise="european", barrier=barrier)
    for method, steps in (("black-scholes", None), (GRID, 48)):
        found = greeks(on_second("call", replace(barrier, asset=1)), MARKET, method, steps)
        assert found.delta[1] == pytest.approx(greeks(alone, ALONE).delta, rel=1e-3)


def test_a_narrow_corridor_pays_its_rebate_at_once():
    barriers = [Barrier(lower=102.9, upper=103.1, rebate=3), BOTH[1]]
    assert price(on_second("put", barriers), MARKET).value == pytest.approx(3, abs=1e-5)


def test_a_spot_beyond_a_barrier_has_knocked():
    out = on_second("put", [Barrier(lower=110, rebate=1), Barrier(upper=90, asset=1, rebate=2)])
    result = price(out, MARKET)
    assert result.value == 2 and "spot of asset 2 is already" in result.notes[0]
    assert greeks(out, MARKET).delta == (0, 0)
    started = on_second("put", Barrier(lower=110, knock="in"))
    assert price(started, MARKET).value == price(on_second(), MARKET).value


@pytest.mark.parametrize(
    ("barrier", "exercise", "expected"),
    [
        # The first asset falls to 101.5 at t = ln(103/101.5)/0.03, while the second rises by 2%.
        (Barrier(lower=101.5, rebate=2), "european", 2 * (101.5 / 103) ** (5 / 3)),
        (Barrier(lower=101.5, rebate=2, dates=[0.75]), "european", 2 * math.exp(-0.0375)),
        (
            Barrier(lower=101.5, knock="in"),
            "american",
            100 * (101.5 / 103) ** (5 / 3) - 96 * 101.5 / 103,
        ),
        (Barrier(lower=90, knock="in", rebate=2), "american", 2 * math.exp(-0.05)),
        (
            Barrier(lower=101.5, window=(0, 0.4)),
            "european",
            100 * math.exp(-0.05) - 96 * math.exp(-0.03),
        ),
    ],
)
def test_without_volatility_the_knock_is_known(barrier, exercise, expected):
    option, still = on_second("put", barrier, exercise), assets(volatilities=(0, 0))
    assert price(option, still).value == pytest.approx(expected, abs=1e-9)
    assert np.isfinite(np.hstack(astuple(greeks(option, still)))).all()


@pytest.mark.parametrize(
    ("barrier", "market", "named"),
    [
        (Barrier(lower=80, lower_growth=0.1), MARKET, "moving barriers"),
        (Barrier(lower=80, parisian=0.1), MARKET, "Parisian barriers"),
        (Barrier(lower=80), assets(3), "two assets only, and this contract has 3"),
    ],
)
def test_a_mix_that_is_left_out_is_refused_by_name(barrier, market, named):
    option = Rainbow(payoff="maximum", strike=100, maturity=1, barrier=barrier)
    assert not any(each.applies for each in methods_for(option, market))
    with pytest.raises(NotApplicable, match=named):
        price(option, market)


@pytest.mark.parametrize(("knock", "exercise"), [("out", "european"), ("in", "american")])
@pytest.mark.slow
def test_the_plain_lattice_saws_towards_the_price_that_the_grid_settles_on(knock, exercise):
    barriers = [replace(each, knock=knock, rebate=1) for each in BOTH]
    option = replace(rainbow("maximum", exercise=exercise), barrier=barriers)
    true, sweeps = price(option, MARKET).value, barrier_sweeps(option, MARKET)
    lattice, grid = (np.abs(sweeps[each].values - true) for each in (LATTICE, GRID))
    assert grid[-1] < 5e-3 and lattice[-20:].max() > 50 * grid[-1]
    assert (np.diff(lattice) > 0).sum() > 5
    assert abs(price(option, MARKET, LATTICE, 1_000).value - true) < lattice[-20:].max() / 2
    with pytest.raises(NotApplicable, match="saws too much"):
        greeks(option, MARKET, LATTICE)


@pytest.mark.parametrize("knock", ["out", "in"])
@pytest.mark.parametrize("exercise", ["american", (0.5,)])
@pytest.mark.slow
def test_the_map_has_the_price_at_each_point(knock, exercise):
    barriers = [replace(each, knock=knock, rebate=1) for each in BOTH]
    option, first, second = (
        replace(rainbow("maximum", exercise=exercise), barrier=barriers),
        (70, 110),
        (90, 130),
    )
    expected = [
        [price(option, assets(spots=(a, b)), steps=32).value for a in first] for b in second
    ]
    assert value_grid(option, MARKET, first, second).values == pytest.approx(
        np.array(expected), abs=0.05
    )
