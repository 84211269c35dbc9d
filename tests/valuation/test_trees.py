"""`tree` against `price`, whose kernels share no induction with it, and against textbooks."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import (
    Barrier,
    Curve,
    Digital,
    Dividend,
    Formula,
    InvalidInput,
    Jumps,
    Market,
    NotApplicable,
    Option,
    greeks,
    price,
    tree,
)
from pricing.engines.registry import TREE_SHAPES

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.06, volatility=0.3, dividend_yield=0.02)
FACTORS = {"up": 1.15, "down": 0.9}
# Shreve, Stochastic Calculus for Finance I, example 4.2.1.
COIN = Option(kind="put", strike=5, maturity=2), Market(spot=4, rate=math.log(1.25), volatility=0)

TIMES = st.sampled_from([0.02, 0.25, 0.3, 0.33, 0.5, 0.77, 1.0])
RIGHTS = st.one_of(
    st.sampled_from([{}, {"exercise": "european"}, {"exercise": [0, 0.5]}]),
    st.fixed_dictionaries({"exercise": st.lists(TIMES, max_size=3)}),
    st.fixed_dictionaries({"exercise_from": TIMES}),
)
PAYOFFS = st.sampled_from(
    [None] * 3
    + [Digital(cash=7), Digital(asset=True), Formula("S - K + 9 * t"), Formula("abs(S-K)")]
)
BARRIERS = st.builds(
    lambda levels, when, **rest: Barrier(**levels, **when, **rest),
    st.sampled_from([{"lower": 85}, {"upper": 120}, {"lower": 70, "upper": 135}, {"lower": 104}]),
    st.sampled_from([{}, {}, {"dates": [0.3, 0.33, 1]}, {"window": (0.25, 0.77)}]),
    knock=st.sampled_from(["in", "out"]),
    rebate=st.sampled_from([0, 3]),
)
DIVIDENDS = st.lists(
    st.builds(
        Dividend, time=TIMES, cash=st.sampled_from([0, 6]), fraction=st.sampled_from([0, 0.05])
    ),
    min_size=1,
    max_size=3,
)


@st.composite
def options(draw, barriers=None):
    kind = draw(st.sampled_from(["call", "put"]))
    barrier = None if barriers is None else draw(barriers)
    return replace(PUT, kind=kind, payoff=draw(PAYOFFS), barrier=barrier, **draw(RIGHTS))


def settings_of(method):
    return FACTORS if method == "up-down" else {}


def assert_root_is_price(option, market, method, steps):
    solved = tree(option, market, method, steps, **settings_of(method))
    result = price(option, market, method, steps, **settings_of(method))
    assert solved.value == pytest.approx(result.value, abs=1e-10)
    assert solved.steps == result.steps or solved.layers[0].knocked[0]


@settings(max_examples=150)
@given(options(), st.sampled_from(list(TREE_SHAPES)), st.integers(1, 14), st.booleans())
def test_the_root_is_the_price_on_every_tree(option, method, steps, futures):
    market = replace(MARKET, dividend_yield=0, underlying="futures") if futures else MARKET
    assert_root_is_price(option, market, method, steps)


@settings(max_examples=400)
@given(options(BARRIERS), st.sampled_from(["crr", "trinomial"]), st.integers(1, 14))
def test_the_root_is_the_price_with_barriers(option, method, steps):
    assert_root_is_price(option, MARKET, method, steps)


@settings(max_examples=250)
@given(
    options(),
    DIVIDENDS,
    st.sampled_from(["escrowed", "forward"]),
    st.sampled_from(sorted(TREE_SHAPES.keys() - {"up-down"})),
    st.integers(1, 14),
)
def test_the_root_is_the_price_with_dividends(option, dividends, model, method, steps):
    market = replace(MARKET, dividends=dividends, dividend_model=model)
    assert_root_is_price(option, market, method, steps)


@given(options(st.none() | BARRIERS), st.integers(3, 12))
def test_the_root_is_the_price_under_curves(option, steps):
    rate, volatility = (Curve(times=[0.4, 1], values=each) for each in ([0.01, 0.08], [0.4, 0.2]))
    market = replace(MARKET, rate=rate, volatility=volatility)
    assert_root_is_price(option, market, "trinomial", steps)


@given(
    options(st.none() | BARRIERS),
    st.just([]) | DIVIDENDS,
    st.sampled_from(["escrowed", "spot-drop"]),
    st.sampled_from(["crr", "tian", "up-down"]),
)
def test_the_portfolio_costs_the_continuation_and_pays_the_next_values(
    option, dividends, model, method
):
    market = replace(MARKET, dividends=dividends, dividend_model=model)
    solved, paid = tree(option, market, method, 6, **settings_of(method)), 0.0
    for layer in solved.layers:
        held = ~layer.knocked
        assert layer.shares * layer.spots + layer.cash == pytest.approx(
            layer.continuation, abs=1e-9
        )
        assert layer.next_portfolio[held] == pytest.approx(layer.next_values[held], abs=1e-9)
        assert layer.probabilities.sum() == pytest.approx(1)
        ends = np.array(layer.decisions) != "hold"
        paid += (layer.alive * layer.values)[ends].sum() * layer.state_prices.sum()
    assert paid == pytest.approx(solved.value, abs=1e-9)


def test_the_frame_of_a_textbooks_put():
    frame = tree(*COIN, "up-down", 2, up=2, down=0.5).to_frame()
    expected = {
        "step": [0, 1, 1, 2, 2, 2],
        "ups": [0, 0, 1, 0, 1, 2],
        "time": [0, 1, 1, 2, 2, 2],
        "spot": [4, 2, 8, 1, 4, 16],
        "payoff": [1, 3, 0, 4, 1, 0],
        "continuation": [1.36, 2, 0.4, 0, 0, 0],
        "value": [1.36, 3, 0.4, 4, 1, 0],
        "exercised": [False, True, False, True, True, False],
        "probability": [1, 0.5, 0.5, 0.25, 0.5, 0.25],
        "shares": [-2.6 / 6, -1, -1 / 12, 0, 0, 0],
        "cash": [1.36 + 4 * 2.6 / 6, 4, 0.4 + 8 / 12, 0, 0, 0],
    }
    assert list(frame) == list(expected)
    for name, column in expected.items():
        assert frame[name].tolist() == pytest.approx(column), name


def test_hulls_put_with_a_dividend_in_escrow():
    """Hull, Options, Futures, and Other Derivatives: five steps give 4.44."""
    put = Option(kind="put", strike=50, maturity=5 / 12)
    paid = [Dividend(time=3.5 / 12, cash=2.06)]
    market = Market(spot=52, rate=0.1, volatility=0.4, dividends=paid, dividend_model="escrowed")
    solved = tree(put, market, steps=5)
    assert solved.value == pytest.approx(4.44, abs=0.005)
    assert solved.layers[0].risky == pytest.approx([50], abs=0.001)


def test_a_cash_drop_from_the_spot_does_not_recombine_and_a_fraction_does():
    call, rate = Option(kind="call", strike=95, maturity=2), math.log(1.05)
    market = Market(spot=100, rate=rate, volatility=0, dividends=[Dividend(time=1, cash=10)])
    solved = tree(call, market, "up-down", 2, up=1.2, down=0.9)
    assert solved.layers[2].spots == pytest.approx([72, 96, 99, 132])
    # After an up move, exercise just before the drop pays 25, and holding (37 + 4) / 2 / 1.05.
    assert solved.layers[1].values == pytest.approx([0.5 / 1.05, 25])
    assert solved.layers[1].dividends == pytest.approx([10, 10])
    assert solved.value == pytest.approx((25 + 0.5 / 1.05) / 2 / 1.05)
    market = replace(market, dividends=[Dividend(time=1, fraction=0.1)])
    solved = tree(call, market, "up-down", 2, up=1.2, down=0.9)
    assert solved.layers[2].spots == pytest.approx([72.9, 97.2, 129.6])


def test_the_tree_that_does_not_recombine_tends_to_the_grids_price():
    market = replace(MARKET, dividends=[Dividend(time=0.5, cash=5)])
    for option in (PUT, replace(PUT, kind="call")):
        exact = price(option, market).value
        assert tree(option, market, steps=160).value == pytest.approx(exact, abs=0.02)


def test_a_knock_in_and_its_knock_out_add_up_on_a_tree_that_prices_neither():
    european = replace(PUT, exercise="european")
    market = replace(MARKET, dividends=[Dividend(time=0.5, cash=5)])
    values = [
        tree(replace(european, barrier=barrier), market, "up-down", 6, **FACTORS).value
        for barrier in (Barrier(lower=80), Barrier(lower=80, knock="in"), None)
    ]
    assert min(values) > 0
    assert values[0] + values[1] == pytest.approx(values[2])


@pytest.mark.parametrize("method", ["crr", "tian", "jarrow-rudd", "up-down"])
@pytest.mark.parametrize("steps", [2, 7])
def test_the_greeks_from_the_nodes_are_those_of_the_method(method, steps):
    solved = tree(PUT, MARKET, method, steps, **settings_of(method))
    own = greeks(PUT, MARKET, method, steps, **settings_of(method))
    assert (solved.delta, solved.gamma, solved.theta) == pytest.approx(
        (own.delta, own.gamma, own.theta)
    )


def test_a_trinomial_trees_greeks_tend_to_the_true_ones_and_one_binomial_step_has_delta_only():
    solved, true = tree(PUT, MARKET, "trinomial", 200), greeks(PUT, MARKET)
    assert (solved.delta, solved.gamma, solved.theta) == pytest.approx(
        (true.delta, true.gamma, true.theta), rel=0.01
    )
    short = tree(PUT, MARKET, steps=1)
    assert (short.gamma, short.theta) == (None, None)


def test_overruling_costs_the_loss_at_the_node_times_its_state_price():
    solved = tree(*COIN, "up-down", 2, up=2, down=0.5)
    assert solved.overruled({(1, 0): False}).value == pytest.approx(1.36 - (3 - 2) * 0.4 + 0.04)
    assert solved.overruled({(1, 0): False, (0, 0): False}).value == pytest.approx(0.96)
    assert solved.overruled({(1, 1): True}).value == pytest.approx(1.36 - 0.4 * 0.4)
    assert solved.boundary().upper == pytest.approx([np.nan, 2, 4], nan_ok=True)
    with pytest.raises(InvalidInput, match="not allowed"):
        tree(replace(PUT, exercise="european"), MARKET).overruled({(1, 0): True})
    with pytest.raises(InvalidInput, match="row"):
        solved.overruled({(1, 2): True})


@pytest.mark.parametrize("method", ["crr", "trinomial"])
def test_the_tree_of_paths_has_a_row_for_each_and_the_same_value(method):
    solved = tree(replace(PUT, barrier=Barrier(lower=80, knock="in")), MARKET, method, 5)
    paths = solved.unfolded()
    assert len(paths.layers[-1].spots) == (2 if method == "crr" else 3) ** 5
    assert (paths.value, paths.gamma) == pytest.approx((solved.value, solved.gamma))


@pytest.mark.parametrize(
    ("changes", "how", "error", "words"),
    [
        ({}, {"steps": 1001}, InvalidInput, "1,000"),
        ({}, {"method": "oak"}, InvalidInput, "method"),
        ({}, {"method": "bbsr"}, NotApplicable, "not one tree"),
        ({}, {"averages": 4}, InvalidInput, "Asian"),
        ({"volatility": 0}, {}, NotApplicable, "deterministic"),
        ({"jumps": Jumps(intensity=1, mean=0, stdev=0.1)}, {}, NotApplicable, "jumps"),
        ({"rate": Curve(times=[0.5, 1], values=[0, 0.1])}, {}, NotApplicable, "trinomial"),
        ({"dividends": [Dividend(time=0.5, cash=1)]}, {"steps": 900}, NotApplicable, "fewer"),
    ],
)
def test_what_it_cannot_keep_is_refused_by_name(changes, how, error, words):
    with pytest.raises(error, match=words):
        tree(PUT, replace(MARKET, **changes), **how)


def test_only_the_frame_needs_pandas():
    program = "import sys, pricing; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
