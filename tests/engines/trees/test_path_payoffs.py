"""Payoffs of the path, against a recursion over every path."""

import math
from dataclasses import replace
from statistics import fmean, geometric_mean

import numpy as np
import pytest

from pricing import (
    Asian,
    Barrier,
    Dividend,
    Formula,
    InvalidInput,
    Lookback,
    Market,
    NotApplicable,
    Option,
    PricingError,
    exercise_boundary,
    greeks,
    implied_volatility,
    methods_for,
    price,
    price_bounds,
    tree,
)

MARKET = Market(spot=50, rate=0.1, volatility=0.4)
CALL = Option(kind="call", strike=50, maturity=1)
BINOMIAL = ["crr", "moment-matched", "jarrow-rudd", "tian", "leisen-reimer", "up-down"]
STEPS = 7
TIMES = [step / STEPS for step in range(STEPS + 1)]


def average_of(asian, path):
    """None before the first fixing."""
    mean = fmean if asian.average == "arithmetic" else geometric_mean
    if asian.fixings is not None:
        fixed = [path[at] for t in asian.fixings if (at := round(t * STEPS)) < len(path)]
        fixed += [asian.so_far] * int(asian.elapsed)
        return mean(fixed) if fixed else None
    if asian.so_far is None:
        return mean(path)
    weights, both = [asian.elapsed, TIMES[len(path) - 1]], [asian.so_far, mean(path)]
    return fmean(both, weights) if mean is fmean else math.exp(fmean(np.log(both), weights))


def paid_on(option, path):
    terms, omega = option.payoff, 1 if option.kind == "call" else -1
    if isinstance(terms, Formula):
        return max(path) - min(path) - abs(path[-1] - fmean(path)) - 20 * TIMES[len(path) - 1]
    if isinstance(terms, Asian):
        if (seen := average_of(terms, path)) is None:
            return -math.inf
    else:
        seen = (max if (omega > 0) != terms.floating else min)(*path, terms.extreme or path[0])
    return max(omega * (path[-1] - seen if terms.floating else seen - option.strike), 0)


def by_every_path(option, solved, rights, path=(50.0,), lower=0):
    if path[-1] <= lower:
        return 0.0
    if len(path) > STEPS:
        return paid_on(option, path)
    down, up = (
        by_every_path(option, solved, rights, (*path, path[-1] * factor), lower)
        for factor in (solved.down, solved.up)
    )
    held = solved.discount * (down + solved.up_probability * (up - down))
    return max(held, paid_on(option, path)) if len(path) - 1 in rights else held


FIXINGS = [TIMES[2], TIMES[3], TIMES[6]]
PAYOFFS = [
    *(
        Asian(average=average, floating=floating, **terms)
        for average in ("arithmetic", "geometric")
        for floating in (False, True)
        for terms in (
            {},
            {"so_far": 46, "elapsed": 0.6},
            {"fixings": FIXINGS},
            {"fixings": [0, *FIXINGS, 1], "so_far": 55, "elapsed": 2},
        )
    ),
    Lookback(),
    Lookback(floating=True),
    Formula("high - low - abs(S - mean) - 20 * t"),
]
RIGHTS = {"american": range(STEPS), "european": (), (TIMES[1], TIMES[4]): (1, 4)}


def assert_exact(option, method, rights, lower=0):
    settings = {"up": 1.2, "down": 0.88} if method == "up-down" else {}
    solved = tree(option, MARKET, method, STEPS, **settings)
    expected = by_every_path(option, solved, rights, lower=lower)
    found = price(option, MARKET, method, STEPS, **settings).value
    assert (found, solved.value, solved.unfolded().value) == pytest.approx(
        [expected] * 3, abs=1e-10
    )


@pytest.mark.parametrize("payoff", PAYOFFS, ids=repr)
def test_a_small_tree_is_exact(payoff):
    kinds = [(kind, exercise) for kind in ("call", "put") for exercise in RIGHTS]
    for index, (kind, exercise) in enumerate(kinds, PAYOFFS.index(payoff)):
        option = replace(CALL, kind=kind, exercise=exercise, payoff=payoff)
        assert_exact(option, BINOMIAL[index % len(BINOMIAL)], RIGHTS[exercise])


@pytest.mark.parametrize("method", BINOMIAL)
@pytest.mark.parametrize(("kind", "floating"), [("call", False), ("put", True)])
def test_a_lookback_that_has_begun_is_exact(method, kind, floating):
    for payoff in (
        Lookback(floating=floating, extreme=61),
        Lookback(floating=not floating, extreme=44),
    ):
        assert_exact(replace(CALL, kind=kind, payoff=payoff), method, range(STEPS))


@pytest.mark.parametrize("payoff", [Asian(), Lookback()])
def test_a_barrier_and_vesting_go_with_a_payoff_of_the_path(payoff):
    option = replace(CALL, payoff=payoff, barrier=Barrier(lower=40), exercise_from=TIMES[3])
    assert_exact(option, "crr", range(3, STEPS), lower=40)


@pytest.mark.parametrize(
    "terms",
    [{"payoff": Lookback()}, {"payoff": Lookback(), "barrier": Barrier(lower=42, knock="in")}],
)
def test_a_lookbacks_two_ways_of_listing_states_agree_with_dividends(terms):
    paid = [Dividend(time=0.4, cash=3)] * ("barrier" not in terms)
    option, market = (
        replace(CALL, **terms),
        replace(MARKET, dividends=paid, dividend_model="escrowed"),
    )
    assert price(option, market, "crr", 24).value == pytest.approx(
        tree(option, market, steps=24).value
    )


def test_a_long_lookback_tree_tends_to_the_closed_form():
    """Hull's floating put is worth 7.79 by Goldman, Sosin and Gatto. The error falls as 1/√n."""
    put = Option(
        kind="put", strike=1, maturity=0.25, exercise="european", payoff=Lookback(floating=True)
    )
    coarse, fine = (price(put, MARKET, "crr", steps).value for steps in (75, 300))
    assert 2 * fine - coarse == pytest.approx(7.79, abs=0.02)


@pytest.mark.parametrize(("exercise", "printed"), [("european", 7.17), ("american", 7.77)])
def test_hulls_tree_of_averages(exercise, printed):
    option = replace(CALL, exercise=exercise, payoff=Asian())
    assert price(option, MARKET, "crr", 20, averages=4).value == pytest.approx(printed, abs=0.005)


def test_hulls_interpolation_at_his_node_x():
    solved = tree(replace(CALL, exercise="european", payoff=Asian()), MARKET, steps=20, averages=4)
    layer = solved.layers[4]
    rows = np.flatnonzero(layer.ups == 2)
    assert layer.path["mean"][rows] == pytest.approx([46.65, 49.04, 51.44, 53.83], abs=0.005)
    up = solved.interpolation(4, rows[2], 1)
    assert (up.average, *up.averages) == pytest.approx((51.98, 51.12, 54.26), abs=0.005)
    assert (up.value, layer.values[rows[2]]) == pytest.approx((8.247, 6.206), abs=0.001)
    assert solved.layers[-1].probabilities.sum() == pytest.approx(1)
    assert not solved.has_limit


@pytest.mark.parametrize("payoff", PAYOFFS[:16:3], ids=repr)
def test_many_averages_tend_to_the_exact_tree(payoff):
    option = replace(CALL, payoff=payoff)
    exact = price(option, MARKET, "tian", STEPS).value
    assert price(option, MARKET, "tian", STEPS, averages=3000).value == pytest.approx(
        exact, abs=1e-4
    )


def test_the_greeks_of_an_average_that_is_sure_to_be_paid():
    """The call is then e^(−rT)(E[A] − K), and today's price is already in the average."""
    option = replace(CALL, strike=1, exercise="european", payoff=Asian())
    found = greeks(option, MARKET, "crr", 40, averages=5)
    times = np.linspace(0, 1, 41)
    assert found.delta == pytest.approx(np.exp(0.1 * (times[1:] - 1)).sum() / 41)
    assert found.vega == pytest.approx(0, abs=1e-8)
    rho = 50 * ((times - 1) * np.exp(0.1 * (times - 1))).mean() + math.exp(-0.1)
    assert found.rho == pytest.approx(rho, rel=1e-5)


def test_a_lookback_whose_extreme_is_out_of_reach_has_the_greeks_of_a_forward():
    put = replace(
        CALL, kind="put", exercise="european", payoff=Lookback(floating=True, extreme=500)
    )
    found = greeks(put, MARKET, "up-down", 10, up=1.1, down=0.9)
    owed = 500 * math.exp(-0.1)
    assert (found.delta, found.gamma, found.vega) == pytest.approx((-1, 0, 0), abs=1e-8)
    assert (found.rho, found.theta) == pytest.approx(
        (-owed, owed * math.expm1(0.02) / 0.2), rel=1e-5
    )


@pytest.mark.parametrize(
    ("payoff", "name"), [(Asian(), "Asian"), (Lookback(), "lookback"), (Formula("high"), "path")]
)
def test_all_but_the_binomial_trees_refuse_by_name(payoff, name):
    option = replace(CALL, payoff=payoff)
    assert [each.id for each in methods_for(option, MARKET) if each.applies] == BINOMIAL[:-1]
    for method in ("auto", "trinomial", "crank-nicolson", "implicit-fd"):
        with pytest.raises(NotApplicable, match=f"{name}.*crr|crr.*{name}"):
            price(option, MARKET, method)
    with pytest.raises(NotApplicable, match="no boundary"):
        exercise_boundary(option, MARKET, "crr", 5)
    with pytest.raises(NotApplicable, match=name):
        price_bounds(option, MARKET)
    with pytest.raises(NotApplicable, match=name):
        implied_volatility(option, MARKET, 5)


@pytest.mark.parametrize(
    ("payoff", "how", "words"),
    [
        (Asian(), {"steps": 17}, "16 steps.*averages"),
        (Formula("mean"), {"steps": 17}, "16 steps"),
        (Formula("1 / (high - low)"), {"steps": 3}, "no finite value at S = 50"),
        (Lookback(), {"steps": 1001}, "1,000 steps"),
        (Lookback(), {"steps": 3, "averages": 4}, "Asian"),
        (Lookback(extreme=49), {"steps": 3}, "extreme must be at least the spot"),
        (Asian(), {"steps": 1000, "averages": 1000}, "states"),
    ],
)
def test_limits_are_named(payoff, how, words):
    with pytest.raises(PricingError, match=words):
        price(replace(CALL, payoff=payoff), MARKET, "crr", **how)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"so_far": 50}, "elapsed"),
        ({"elapsed": 1}, "so_far"),
        ({"fixings": []}, "at least one"),
        ({"fixings": [2]}, "maturity"),
        ({"fixings": [1], "so_far": 50, "elapsed": 0.5}, "whole"),
        ({"average": "harmonic"}, "average"),
    ],
)
def test_an_asian_checks_its_terms(terms, words):
    with pytest.raises(InvalidInput, match=words):
        replace(CALL, payoff=Asian(**terms))


def test_a_node_has_a_row_for_each_state_and_a_moved_fixing_is_noted():
    frame = tree(replace(CALL, payoff=Lookback()), MARKET, "up-down", 2, up=2, down=0.5).to_frame()
    assert frame.query("step == 2 and ups == 1")["high"].tolist() == pytest.approx([50, 100])
    result = price(replace(CALL, payoff=Asian(fixings=[0.3, 1])), MARKET, "crr", 4)
    assert result.notes == ("1 fixing moved to the nearest step, by at most 0.05 years.",)
