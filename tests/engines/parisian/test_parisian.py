"""Parisian barriers against closed forms, a simulation, published values and their own bounds."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.integrate import quad

from pricing import (
    CEV,
    Barrier,
    Curve,
    Dividend,
    Heston,
    Jumps,
    Market,
    NotApplicable,
    Option,
    convergence,
    exercise_boundary,
    greeks,
    implied_volatility,
    price,
)
from pricing.studies.what_if.sweeps import values_at
from testkit import parisian_transform

pytestmark = pytest.mark.slow

MARKET = Market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.03)
PAYING = replace(MARKET, dividends=[Dividend(time=0.3, cash=4), Dividend(time=0.7, fraction=0.03)])
QUARTERS = (0.25, 0.5, 0.75)
both_clocks = pytest.mark.parametrize("cumulative", [False, True])


def contract(kind="call", exercise="european", exercise_from=0, maturity=1, **barrier):
    return Option(
        kind=kind,
        strike=100,
        maturity=maturity,
        exercise=exercise,
        exercise_from=exercise_from,
        barrier=Barrier(**barrier) if barrier else None,
    )


def value(option, market=MARKET, *method):
    return price(option, market, *method).value


# Labart and Lelong (2009), Pricing double barrier Parisian options using Laplace transforms,
# table 1.
@pytest.mark.parametrize(("window", "published"), [(0.05, 0.522), (0.15, 1.725), (0.4, 5.109)])
def test_published_double_knock_outs(window, published):
    option = contract(lower=90, upper=110, parisian=window)
    market = Market(spot=100, rate=0.095, volatility=0.2)
    assert value(option, market) == pytest.approx(published, abs=3e-3)


@pytest.mark.parametrize("days", [1, 12, 200, 360])
@pytest.mark.parametrize(
    "terms", [{"kind": "call", "upper": 118}, {"kind": "put", "upper": 100}, {"lower": 93}]
)
def test_a_knock_in_against_its_laplace_transform(terms, days):
    option = contract(**terms, parisian=days / 365, knock="in")
    result = price(option, MARKET)
    assert abs(result.value - parisian_transform.knock_in(option, MARKET)) <= result.error < 1e-3


def rebate_only(market, **barrier):
    """A knock-out that pays 100 at the knock and nothing else, without drift or discounting."""
    option = replace(contract(kind="put", rebate=100, **barrier), strike=1e-6)
    return price(option, replace(market, rate=0, dividend_yield=-(market.volatility**2) / 2))


@pytest.mark.parametrize("window", [1 / 365, 0.1, 0.5, 0.99, 1 - 1e-5, 1e-5])
def test_the_cumulative_clock_follows_the_arcsine_law(window):
    result = rebate_only(MARKET, upper=100, parisian=window, cumulative=True)
    exact = 100 * (1 - 2 / math.pi * math.asin(math.sqrt(window)))
    assert abs(result.value - exact) <= min(result.error, 1e-3)


@pytest.mark.parametrize("window", [0.5, 0.7, 0.95])
def test_the_consecutive_clock_follows_the_law_of_the_longest_excursion(window):
    """At most one stay lasts half of the life. By Itô's excursion theory they start at the rate
    1/(2π√(t·window)), at any time t that leaves room for one."""
    exact = 100 * quad(lambda t: 1 / (2 * math.pi * math.sqrt(t * window)), 0, 1 - window)[0]
    result = rebate_only(MARKET, lower=100, parisian=window)
    assert abs(result.value - exact) <= min(result.error, 1e-3)


@both_clocks
@pytest.mark.parametrize("market", [MARKET, PAYING])
def test_a_window_of_the_whole_life_knocks_only_a_path_that_never_returns(cumulative, market):
    parisian = contract(upper=90, parisian=1, cumulative=cumulative)
    assert value(parisian, market) == pytest.approx(
        value(contract(lower=90, knock="in"), market), abs=5e-4
    )


@pytest.mark.parametrize("exercise", ["european", "american", QUARTERS])
def test_a_window_longer_than_the_life_never_knocks(exercise):
    out = price(contract("put", exercise, lower=110, parisian=1.01), MARKET)
    assert out.value == pytest.approx(value(contract("put", exercise)), abs=2e-4)
    assert "cannot run out" in out.notes[0]
    waiting = contract("put", exercise, lower=110, parisian=2, knock="in", rebate=3)
    assert value(waiting) == pytest.approx(3 * math.exp(-0.05), abs=1e-6)


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(("cumulative", "depth"), [(False, math.pi / 2), (True, 2 / math.pi)])
def test_a_tiny_window_is_an_ordinary_barrier_at_the_mean_depth(exercise, cumulative, depth):
    tiny = contract("call", exercise, upper=120, parisian=1e-7, cumulative=cumulative)
    shifted = contract("call", exercise, upper=120 * math.exp(0.25 * math.sqrt(depth * 1e-7)))
    assert value(tiny) == pytest.approx(value(shifted), abs=3e-4)


@pytest.mark.parametrize("spot", [85, 90, 100, 120])
@pytest.mark.parametrize("market", [MARKET, replace(PAYING, dividend_model="escrowed")])
def test_parity_and_the_order_of_the_contracts(spot, market):
    market, levels = replace(market, spot=spot), {"lower": 90, "upper": 115}
    ordinary, plain = value(contract(**levels), market), value(contract(), market)
    outs = []
    for cumulative in (True, False):
        out, knock_in = (
            price(contract(**levels, parisian=0.1, cumulative=cumulative, knock=knock), market)
            for knock in ("out", "in")
        )
        assert abs(out.value + knock_in.value - plain) <= out.error + knock_in.error < 2e-3
        outs.append(out.value)
    assert ordinary < outs[0] < outs[1] < plain


@both_clocks
@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "call", "exercise": "american", "upper": 110},
        {"kind": "put", "exercise": "american", "lower": 104, "rebate": 6, "exercise_from": 0.4},
        {"kind": "put", "exercise": "american", "lower": 90, "upper": 112, "knock": "in"},
        {"kind": "put", "exercise": QUARTERS, "lower": 94, "rebate": 2},
        {"kind": "call", "exercise": QUARTERS, "upper": 92},
    ],
)
def test_the_tree_tends_to_the_grid(terms, cumulative):
    option = contract(**terms, parisian=0.2, cumulative=cumulative)
    coarse, fine = convergence(option, MARKET, "clocked-tree", [100, 1_600]).error
    assert fine < min(8e-3, coarse / 3)


@pytest.mark.parametrize("level", [100, 108])
def test_a_window_that_ends_on_a_date_with_the_spot_on_or_beyond_the_level(level):
    """The price has a root singularity in the window there, so the tree's error falls as 1/√n."""
    option = contract("put", QUARTERS, lower=level, rebate=2, parisian=0.25, cumulative=True)
    coarse, fine = (value(option, MARKET, "clocked-tree", steps) for steps in (400, 1_600))
    assert value(option) == pytest.approx(2 * fine - coarse, abs=3e-3)


def test_an_american_holder_exercises_just_before_the_clock_runs_out():
    market = Market(spot=200, rate=0.05, volatility=0.2)
    call = contract("call", "american", upper=120, parisian=0.02)
    assert value(call, market) == pytest.approx(200 - 100 * math.exp(-0.05 * 0.02), abs=1e-5)
    assert value(replace(call, exercise="european"), market) == pytest.approx(0, abs=1e-6)


def simulated(option, market, paths=40_000, steps=500):
    """A European knock-out and its standard error. A Brownian bridge finds unseen returns."""
    random, barrier, length = np.random.default_rng(3), option.barrier, 1 / steps
    rates, sigmas = (
        np.where(np.arange(steps) < each.times[0] * steps, *each.values)
        for each in (market.rate, market.volatility)
    )
    (dividend,) = market.dividends
    discounts = np.exp(-np.cumsum(rates) * length)
    ex_step = round(dividend.time * steps) - 1
    worth = dividend.cash * discounts[ex_step]
    held = {"spot-drop": (0, 0), "escrowed": (worth, 0), "forward": (0, -worth)}
    before, after = held[market.dividend_model]
    x, share = np.full(paths, market.spot - before), np.full(paths, market.spot)
    clock, paid, alive = np.zeros(paths), np.zeros(paths), np.ones(paths, bool)
    for step, (rate, sigma) in enumerate(zip(rates, sigmas, strict=True)):
        shock = sigma * math.sqrt(length) * random.standard_normal(paths)
        x = x * np.exp((rate - sigma**2 / 2) * length + shock)
        was, share = share, x + (before if step <= ex_step else after) / discounts[step]
        depths = np.maximum(barrier.lower - was, 0), np.maximum(barrier.lower - share, 0)
        if barrier.cumulative:
            clock += length / 2 * (np.sign(depths[0]) + np.sign(depths[1]))
        else:
            returned = np.exp(-2 * depths[0] * depths[1] / ((sigma * x) ** 2 * length))
            clock = np.where(random.random(paths) < returned, length / 2, clock + length)
        knocked = alive & (clock >= barrier.parisian)
        paid[knocked], alive = barrier.rebate * discounts[step], alive & ~knocked
        if step == ex_step:
            x = x - dividend.cash * (market.dividend_model == "spot-drop")
            share = x + after / discounts[step]
    paid[alive] = discounts[-1] * np.maximum(option.strike - share[alive], 0)
    return paid.mean(), paid.std() / math.sqrt(paths)


@pytest.mark.parametrize(
    ("model", "cumulative"), [("spot-drop", False), ("escrowed", True), ("forward", False)]
)
def test_dividends_and_curves_against_a_simulation(model, cumulative):
    market = Market(
        spot=100,
        rate=Curve(times=[0.6, 1], values=[0.01, 0.12]),
        volatility=Curve(times=[0.3, 1], values=[0.35, 0.15]),
        dividends=[Dividend(time=0.5, cash=8)],
        dividend_model=model,
    )
    option = contract("put", lower=88, parisian=0.2005, cumulative=cumulative, rebate=2)
    mean, standard_error = simulated(option, market)
    assert value(option, market) == pytest.approx(mean, abs=3 * standard_error)


def test_a_forward_dividend_at_maturity_leaves_the_nodes_apart():
    paid = [Dividend(time=0.5, cash=1), Dividend(time=1, cash=3)]
    market = replace(MARKET, volatility=0.8, dividends=paid, dividend_model="forward")
    out, knock_in = (contract("put", lower=90, parisian=0.4, knock=each) for each in ("out", "in"))
    both = sum(value(each, market, "clocked-grid", 500) for each in (out, knock_in))
    assert both == pytest.approx(value(contract("put"), market), abs=1e-3)


@both_clocks
@pytest.mark.parametrize("spot", [100, 116])
def test_greeks_agree_with_differences_of_prices(cumulative, spot):
    option, market = contract(upper=110, parisian=0.1, cumulative=cumulative), MARKET
    market = replace(market, spot=spot)

    def moved(field, bump):
        return value(option, replace(market, **{field: getattr(market, field) + bump}))

    def later(wait):  # beyond the level, the clock has run meanwhile
        barrier = replace(option.barrier, parisian=0.1 - wait * (spot > 110 and cumulative))
        return value(replace(option, maturity=1 - wait, barrier=barrier), market)

    found, up, down = greeks(option, market), moved("spot", 1), moved("spot", -1)
    assert found.delta == pytest.approx((up - down) / 2, abs=3e-4)
    assert found.gamma == pytest.approx(up + down - 2 * moved("spot", 0), abs=2e-4)
    for own, field in ((found.vega, "volatility"), (found.rho, "rate")):
        assert own == pytest.approx((moved(field, 5e-3) - moved(field, -5e-3)) / 1e-2, abs=0.02)
    if cumulative or spot < 110:
        assert found.theta == pytest.approx((later(4e-3) - later(-4e-3)) / 8e-3, abs=0.02)
    on_tree = greeks(option, market, "clocked-tree", 2_000)
    assert astuple(on_tree) == pytest.approx(astuple(found), rel=0.03, abs=0.02)


@pytest.mark.parametrize("exercise", ["american", (0, *QUARTERS)])
def test_the_boundary_parts_exercise_from_holding(exercise):
    put, market = contract("put", exercise, upper=105, parisian=0.05), MARKET
    boundary, plain = (
        exercise_boundary(put, market),
        exercise_boundary(contract("put", exercise), market),
    )
    edge = boundary.upper[0]
    assert edge > plain.upper[0] + 0.5
    assert (boundary.lower[0], boundary.upper[-1]) == (0, plain.upper[-1])
    assert np.all(np.diff(boundary.times) > 0)
    assert greeks(put, replace(market, spot=edge - 0.3)).delta == -1
    assert value(put, replace(market, spot=edge + 0.3)) > 100 - (edge + 0.3) + 1e-5


def test_values_at_many_spots_and_the_implied_volatility():
    option, spots = (
        contract("put", "american", upper=110, parisian=0.05),
        [60.0, 100, 110, 114, 150],
    )
    exact = [value(option, replace(PAYING, spot=spot)) for spot in spots]
    assert values_at(option, PAYING, np.array(spots)) == pytest.approx(exact, abs=0.02)
    knock_in = contract("put", lower=85, parisian=0.1, knock="in")
    assert implied_volatility(knock_in, MARKET, value(knock_in)) == pytest.approx(0.25, abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "clocked-tree"])
def test_without_volatility_or_time(method):
    market = Market(spot=100, rate=0.1, volatility=0)
    knock = math.log(1.05) / 0.1 + 0.2
    out = contract(upper=105, parisian=0.2, rebate=2)
    assert value(out, market, method) == pytest.approx(2 * math.exp(-0.1 * knock))
    assert greeks(out, market, method).delta == pytest.approx(2 * math.exp(-0.1 * knock) / 100)
    american = replace(out, exercise="american")
    assert value(american, market, method) == pytest.approx(100 - 100 * math.exp(-0.1 * knock))
    plain = value(contract(), market)
    assert value(contract(upper=105, parisian=0.6), market, method) == pytest.approx(plain)
    assert value(contract(upper=105, parisian=0.2, knock="in"), market) == pytest.approx(plain)
    for direction, worth in (("out", 10), ("in", 2)):
        expired = contract(maturity=0, upper=105, parisian=0.2, rebate=2, knock=direction)
        assert value(expired, replace(MARKET, spot=110), method) == worth


def test_without_volatility_a_dividend_resets_only_the_consecutive_clock():
    market = Market(spot=106, rate=0.1, volatility=0, dividends=[Dividend(time=0.2, cash=8)])
    plain = value(contract(), market)
    assert value(contract(upper=105, parisian=0.4), market) == pytest.approx(plain)
    assert value(contract(upper=105, parisian=0.4, cumulative=True), market) == 0


PARISIAN = Barrier(lower=90, parisian=0.1)
HESTON = Heston(variance=0.04, long_run_variance=0.04, reversion=1, vol_of_vol=0.3, correlation=0)


@pytest.mark.parametrize(
    ("barrier", "changes", "name"),
    [
        (PARISIAN, {"jumps": Jumps(intensity=1, mean=0, stdev=0.1)}, "jumps"),
        (PARISIAN, {"volatility": CEV(volatility=0.2, elasticity=-1, reference=100)}, "CEV"),
        (PARISIAN, {"volatility": HESTON}, "Heston"),
        (replace(PARISIAN, lower_growth=0.1), {}, "moving barriers"),
        (replace(PARISIAN, dates=[0.5]), {}, "on dates"),
        (replace(PARISIAN, window=(0, 0.5)), {}, "in a window"),
        ([PARISIAN, Barrier(upper=95)], {}, "several barriers"),
    ],
)
def test_a_mix_that_is_left_out_is_refused_by_name(barrier, changes, name):
    with pytest.raises(NotApplicable, match=name):
        price(replace(contract(), barrier=barrier), replace(MARKET, **changes))
