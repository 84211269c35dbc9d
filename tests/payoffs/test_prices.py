import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.stats import binom, norm

from pricing import (
    CEV,
    Barrier,
    Curve,
    Digital,
    Dividend,
    Formula,
    Heston,
    Jumps,
    Leg,
    Market,
    NotApplicable,
    Option,
    PricingError,
    convergence,
    exercise_boundary,
    greeks,
    implied_volatility,
    methods_for,
    price,
    price_bounds,
)
from pricing.studies.accuracy import comparison
from pricing.studies.early_exercise.exercise import region_today
from pricing.studies.holdings.strategies import strategy
from pricing.studies.what_if.sweeps import values_at
from testkit import any_payoff, exact

GRID = "crank-nicolson"
MARKET = Market(spot=105, rate=0.05, volatility=0.25, dividend_yield=0.03)
CASH, SHARE = Digital(cash=100), Digital(asset=True)
HESTON = Heston(
    variance=0.04, long_run_variance=0.05, reversion=1, vol_of_vol=0.5, correlation=-0.6
)
DIVIDENDS = [Dividend(time=0.4, cash=2, fraction=0.01)]
MARKETS = {
    "plain": MARKET,
    "jumps": replace(MARKET, jumps=Jumps(intensity=0.8, mean=-0.1, stdev=0.15)),
    "curves": replace(MARKET, rate=Curve(times=[0.3, 1], values=[0.01, 0.07])),
    "cev": replace(MARKET, volatility=CEV(volatility=0.25, elasticity=-0.5, reference=105)),
    **{
        model: replace(MARKET, dividends=DIVIDENDS, dividend_model=model)
        for model in ("spot-drop", "escrowed", "forward")
    },
}


def paying(payoff, exercise="american", kind="put", **fields):
    payoff = Formula(payoff) if isinstance(payoff, str) else payoff
    return Option(kind=kind, strike=100, maturity=1, exercise=exercise, payoff=payoff, **fields)


def touch(rebate=100, **levels):
    barrier = Barrier(**levels, rebate=rebate)
    return Option(kind="put", strike=1e-9, maturity=1, exercise="european", barrier=barrier)


def assert_covers(result, reference, promised):
    assert abs(result.value - reference) <= min(result.error, promised)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("name", [*MARKETS, "heston", "heston-forward"])
def test_a_european_digital_is_the_slope_of_the_price_in_its_strike(name, kind):
    market = MARKETS.get(name.removeprefix("heston-"), MARKET)
    market = replace(market, volatility=HESTON) if "heston" in name else market
    plain, omega = paying(None, "european", kind), 1 if kind == "call" else -1
    far_below, below, above, far_above = (
        price(replace(plain, strike=strike), market, steps=800).value
        for strike in (99, 99.5, 100.5, 101)
    )
    cash = -100 * omega * (8 * (above - below) - (far_above - far_below)) / 6
    share = cash + omega * price(plain, market, steps=800).value
    for method in ("auto",) if "heston" in name else ("auto", GRID):
        for payoff, expected in ((CASH, cash), (SHARE, share)):
            found = price(replace(plain, payoff=payoff), market, method)
            assert found.value == pytest.approx(expected, abs=2e-4)


def test_a_cash_digital_has_the_textbook_value_and_delta():
    d2 = (math.log(1.05) + 0.02 - 0.25**2 / 2) / 0.25
    option, discounted = paying(CASH, "european", "call"), 100 * math.exp(-0.05)
    assert_covers(price(option, MARKET), discounted * norm.cdf(d2), 1e-10)
    for method in ("auto", GRID):
        delta = greeks(option, MARKET, method).delta
        assert delta == pytest.approx(discounted * norm.pdf(d2) / (105 * 0.25), abs=1e-5)


@pytest.mark.parametrize("name", MARKETS)
def test_a_one_touch_is_a_knock_outs_rebate(name):
    market = MARKETS[name]
    reference = price(touch(lower=100), market, steps=1600).value
    assert_covers(price(paying(CASH), market, GRID), reference, 2e-4)


def test_the_one_touchs_closed_form_agrees_with_quadrature_and_the_grids_greeks():
    for kind, market, side in (
        ("put", MARKET, "lower"),
        ("call", replace(MARKET, spot=90), "upper"),
    ):
        option = paying(SHARE, kind=kind)
        assert price(option, market).method == "black-scholes"
        assert_covers(price(option, market), exact.value(touch(**{side: 100}), market), 1e-9)
        on_grid = astuple(greeks(option, market, GRID))
        assert astuple(greeks(option, market)) == pytest.approx(on_grid, rel=1e-4)


def test_with_a_negative_rate_an_american_digital_waits():
    market = replace(MARKET, spot=50, rate=-0.02)
    assert price(paying(CASH), market).value > price(paying(CASH, "european"), market).value > 100


@pytest.mark.parametrize("knock", ["in", "out"])
@pytest.mark.parametrize("payoff", [CASH, SHARE])
def test_a_digital_with_barriers_is_the_same_in_closed_form_and_on_the_grid(payoff, knock):
    option = paying(payoff, "european", barrier=Barrier(lower=80, upper=130, knock=knock, rebate=2))
    assert_covers(price(option, MARKET, GRID), price(option, MARKET, "black-scholes").value, 2e-4)


@pytest.mark.parametrize("dates", [[1.0], [0.25, 0.5, 0.75, 1.0]])
@pytest.mark.parametrize("example", any_payoff.examples(88.0, 121.0), ids=lambda each: each.text)
def test_formulas_on_dates_agree_with_quadrature(example, dates):
    reference = any_payoff.value(example, dates, MARKET)
    assert_covers(price(paying(example.text, dates), MARKET), reference, 1e-3)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("max(K - S, 0)", paying(None)),
        ("max(K - S, 0) * (t > 0.5)", paying(None, exercise_from=0.5)),
        ("max(K - S, 0) * (t < 0.5)", replace(paying(None), maturity=0.5)),
        ("100 * ((S < 90) + (S > 120))", touch(lower=90, upper=120)),
        ("100 * (S < K * exp(-0.1 * t))", touch(lower=100, lower_growth=-0.1)),
        ("100 * (abs(S - K) < 0.05)", touch(lower=100.05)),
        ("100 * (S == K)", touch(lower=100)),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_american_formula_equals_the_contract_that_it_spells_out(text, same):
    assert price(paying(text), MARKET).value == pytest.approx(price(same, MARKET).value, abs=1e-4)


def test_an_american_butterfly_ends_at_its_peak():
    market, cap = replace(MARKET, dividend_yield=0), Barrier(upper=120, rebate=20)
    capped = exact.value(paying(None, "european", "call", barrier=cap), market)
    assert_covers(price(paying("max(20 - abs(S - 120), 0)"), market), capped, 1e-3)


def test_dates_leave_an_exercised_digital_at_its_cash():
    barrier = Barrier(lower=82, knock="in", dates=[0.2, 0.45, 0.5, 0.9])
    digital, sure = (price(paying(each, barrier=barrier), MARKET) for each in (CASH, "100"))
    assert digital.value == pytest.approx(sure.value, abs=2e-4)


def test_a_barrier_in_a_window_leaves_a_jump_beyond_it_pinned():
    barrier = Barrier(lower=95, window=(0.3, 0.9))
    option = paying("max(S - K, 0) + 30 * (S < 87)", barrier=barrier)
    assert_covers(price(option, MARKET), price(option, MARKET, steps=1200).value, 1e-3)


@pytest.mark.parametrize(
    "method", ["crr", "moment-matched", "jarrow-rudd", "tian", "leisen-reimer", "trinomial"]
)
@pytest.mark.parametrize("exercise", ["american", "european", [0.5]])
def test_on_a_tree_a_put_written_out_is_the_put(method, exercise):
    written, put = paying("max(K - S, 0)", exercise, "call"), paying(None, exercise)
    assert price(written, MARKET, method, 51).value == pytest.approx(
        price(put, MARKET, method, 51).value, abs=1e-11
    )
    # The trinomial tree takes the put's delta from a chord, and this one's from a parabola.
    deltas = [greeks(each, MARKET, method, 51).delta for each in (written, put)]
    assert deltas[0] == pytest.approx(deltas[1], abs=2e-3 if method == "trinomial" else 1e-10)


def test_a_node_on_the_strike_pays_only_a_one_touch():
    market, steps = replace(MARKET, spot=100), 100
    up = math.exp(0.25 / math.sqrt(steps))
    chance = (math.exp(0.02 / steps) - 1 / up) / (up - 1 / up)
    expected = 100 * math.exp(-0.05) * binom.sf(50, steps, chance)
    assert price(paying(CASH, "european", "call"), market, "crr", steps).value == pytest.approx(
        expected, abs=1e-10
    )
    assert price(paying(CASH, kind="call"), market, "crr", steps).value == 100


def test_a_tree_with_given_factors_checks_its_own_nodes():
    market, option = Market(spot=100, rate=0, volatility=3), paying("ln(S - 70)", "european")
    found = price(option, market, "up-down", 1, up=1.2, down=0.8).value
    assert found == pytest.approx((math.log(50) + math.log(10)) / 2)
    with pytest.raises(NotApplicable, match="no finite value at S = 64"):
        price(option, market, "up-down", 2, up=1.2, down=0.8)


@pytest.mark.parametrize("method", ["auto", GRID, "crr", "trinomial"])
@pytest.mark.parametrize(
    ("payoff", "spot", "expected"),
    [
        (CASH, 90, (0, 0, 0)),
        (CASH, 100, (0, 0, 0)),
        (SHARE, 90, (1, 0, 0)),
        ("abs(S - K)", 40, (-1, 0, 0)),
        ("100 * ln(S / K)", 1000, (0.1, -1e-4, 0)),
        ("100 * exp(-t)", 100, (0, 0, -100)),
    ],
)
def test_an_exercised_option_moves_as_its_payoff(payoff, spot, expected, method):
    found = greeks(paying(payoff), replace(MARKET, spot=spot), method, 64)
    assert astuple(found) == pytest.approx((*expected, 0, 0), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("exercise", ["american", [0, 0.5]])
def test_a_straddle_is_exercised_in_two_pieces(exercise):
    option = paying("abs(S - K)", exercise)
    low, high = exercise_boundary(option, MARKET).pieces
    assert (low.lower[0], high.upper[0]) == (0, math.inf)
    for edge, outward in ((low.upper[0], 1), (high.lower[0], -1)):
        inside, outside = (edge * (1 + side * outward * 0.005) for side in (-1, 1))
        assert price(option, replace(MARKET, spot=inside)).value == abs(inside - 100)
        assert price(option, replace(MARKET, spot=outside)).value > abs(outside - 100) + 1e-5
    on_tree = exercise_boundary(option, MARKET, "crr").pieces
    assert on_tree[0].upper[0] == pytest.approx(low.upper[0], rel=0.02)
    assert on_tree[1].lower[0] == pytest.approx(high.lower[0], rel=0.02)
    assert region_today(option, replace(MARKET, spot=400)).upper == math.inf


def test_the_regions_of_a_digital_a_butterfly_and_a_square():
    for method in ("auto", GRID):
        region = exercise_boundary(paying(CASH), MARKET, method)
        assert len(region.pieces) == 1
        assert not region.lower.any()
        assert region.upper == pytest.approx(100)
    peak = exercise_boundary(paying("max(20 - abs(S - K), 0)"), MARKET)
    assert (peak.lower[0], peak.upper[0], peak.upper[-1]) == pytest.approx((100, 100, 120))
    (never,) = exercise_boundary(paying("S^2", [0.5]), MARKET).pieces
    assert np.isnan(never.lower[:-1]).all()


def test_values_at_many_spots_may_be_negative():
    spots = np.array([60.0, 100.0, 150.0])
    forwards = 100 * math.exp(-0.05) - spots * math.exp(-0.03)
    assert values_at(paying("K - S", "european"), MARKET, spots) == pytest.approx(forwards)
    heston, option = replace(MARKET, volatility=HESTON), paying(SHARE, "european")
    each = [price(option, replace(heston, spot=spot)).value for spot in spots]
    assert values_at(option, heston, spots) == pytest.approx(each, abs=1e-9)


def test_without_volatility_or_time_the_one_path_decides():
    falling = replace(MARKET, volatility=0, dividend_yield=0.25)
    assert_covers(price(paying(CASH), falling), 100 * math.exp(-0.05 * math.log(1.05) / 0.2), 1e-8)
    expired = replace(paying("K - S"), maturity=0)
    assert (price(expired, MARKET).value, greeks(expired, MARKET).delta) == pytest.approx((-5, -1))


def test_convergence_and_comparison_measure_against_the_digitals_own_price():
    option = paying(CASH, "european")
    errors = convergence(option, MARKET, "leisen-reimer", [11, 101])["error"]
    assert errors[1] < errors[0] / 30 < 1e-3
    true = price(option, MARKET).value
    runs = comparison.runs_at(option, MARKET, 400)
    trials = [comparison.priced(option, MARKET, run, true) for run in (*runs.quick, *runs.slow)]
    assert len(trials) == 8
    assert max(each.error for each in trials) < 2


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("ln(S - 80)", "no finite value at S = 80"),
        ("(S > 0) * sqrt(120 - S)", "no finite value at S = 120"),
        ("1 / (S - 103.3)^2", "no finite value at S = 103.3"),
        ("S + 0.001 / (S^2 - 9000)", "no finite value at S = 94.868"),
        ("1 / (t - 0.3)", "t = 0.3"),
        ("exp(S / 5)", "grows too fast|no finite value"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "crr"])
def test_a_formula_that_is_not_finite_within_reach_is_refused(text, fault, method):
    with pytest.raises(NotApplicable, match=fault):
        price(paying(text), MARKET, method)


def test_a_formula_need_not_be_finite_beyond_a_knock_out():
    barrier = Barrier(lower=90)
    bare, guarded = (
        price(paying(text, "european", barrier=barrier), MARKET).value
        for text in ("sqrt(S - 80)", "sqrt(max(S - 80, 0))")
    )
    assert bare == pytest.approx(guarded, abs=1e-5)


def test_no_method_prices_a_call_in_place_of_a_payoff():
    for exercise in ("american", "european"):
        option = paying(Digital(), exercise, "call")
        for method in methods_for(option, MARKET):
            if method.applies:
                assert 0.4 < price(option, MARKET, method.id, 64).value <= 1
    refusing = (each for each in methods_for(paying("high - low"), MARKET) if not each.applies)
    reasons = {each.reason for each in refusing if each.id != "up-down"}
    assert all("high, low or mean" in each or "several assets" in each for each in reasons)


@pytest.mark.parametrize(
    "ask",
    [
        lambda option: implied_volatility(option, MARKET, 50),
        lambda option: price_bounds(option, MARKET),
        lambda option: price(option, MARKET, "spectral"),
        lambda option: price(option, replace(MARKET, volatility=HESTON)),
        lambda option: price(replace(option, barrier=Barrier(lower=80, parisian=0.1)), MARKET),
        lambda option: price(
            replace(option, barrier=Barrier(lower=80)), replace(MARKET, volatility=0)
        ),
        lambda option: Leg(option=option, quantity=1),
        lambda option: strategy("straddle", option),
    ],
)
def test_every_other_mix_is_refused_by_name(ask):
    for payoff, name in ((CASH, "digital"), ("S", "formula")):
        with pytest.raises(PricingError, match=name):
            ask(paying(payoff))


@pytest.mark.parametrize("rate", [0.05, 0])
@pytest.mark.parametrize(
    ("kind", "barrier", "edges"),
    [("call", None, (100, math.inf)), ("put", None, (0, 100)), ("put", 70, (70, 100))],
)
def test_a_cash_digital_is_exercised_wherever_it_pays_on_ex_dates_too(kind, barrier, edges, rate):
    barrier = barrier and Barrier(lower=barrier)
    option = Option(kind=kind, strike=100, maturity=1, payoff=Digital(cash=10), barrier=barrier)
    market = Market(spot=95, rate=rate, volatility=0.3, dividends=[Dividend(time=0.25, cash=6)])
    (region,) = exercise_boundary(option, market).pieces
    np.testing.assert_allclose(region.lower, edges[0])
    np.testing.assert_allclose(region.upper, edges[1])
