import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from pricing import (
    CEV,
    Asian,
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
    exercise_boundary,
    greeks,
    price,
)
from pricing.hedging import simulate_hedge
from pricing.hedging.ledger import one_path
from pricing.studies.early_exercise.continuous_boundary import boundary_passage

PUT = Option(kind="put", strike=100, maturity=1)
CALL = Option(kind="call", strike=100, maturity=1, exercise="european")
MARKET = Market(spot=100, rate=0.05, volatility=0.2)
PAYING = replace(MARKET, dividends=[Dividend(time=0.3, cash=3), Dividend(time=0.8, cash=3)])
CRASHES = Jumps(intensity=1, mean=-0.1, stdev=0.1)


def call_delta(spot, left, dividend_yield=0.0):
    d1 = (np.log(spot / 100) + (0.07 - dividend_yield) * left) / (0.2 * math.sqrt(left))
    return math.exp(-dividend_yield * left) * norm.cdf(d1)


def plain_loop(trades, volatility, drift, cost, paths=20_000):
    """Black and Scholes's hedge of CALL, with a cash account."""
    random, step = np.random.default_rng(7), 1 / trades
    spot, held, cash = np.full(paths, 100.0), 0.0, price(CALL, MARKET).value
    for trade in range(trades):
        bought = call_delta(spot, 1 - trade * step) - held
        cash = (cash - bought * spot - cost * np.abs(bought) * spot) * math.exp(0.05 * step)
        held = held + bought
        shocks = volatility * math.sqrt(step) * random.normal(size=paths)
        spot = spot * np.exp((drift - volatility**2 / 2) * step + shocks)
    return (cash + held * spot * (1 - cost) - np.maximum(spot - 100, 0)) * math.exp(-0.05)


@pytest.mark.parametrize(
    ("volatility", "drift", "cost"), [(0.2, 0.05, 0), (0.3, 0.2, 0), (0.15, -0.1, 0.005)]
)
def test_it_agrees_with_a_plain_loop(volatility, drift, cost):
    own = simulate_hedge(
        CALL, MARKET, rebalances=20, realized_volatility=volatility, drift=drift, cost=cost
    )
    plain = plain_loop(20, volatility, drift, cost)
    assert own.mean == pytest.approx(plain.mean(), abs=1.25 * own.mean_error)
    assert own.spread == pytest.approx(plain.std(), abs=1.25 * own.spread_error)


@pytest.mark.parametrize("drift", [None, -0.05, 0.15])
def test_the_spread_is_derman_and_kamals_whatever_the_drift(drift):
    short = replace(CALL, maturity=0.1)
    hedge = simulate_hedge(short, MARKET, rebalances=100, drift=drift)
    expected = math.sqrt(math.pi / 4) * greeks(short, MARKET).vega * 0.2 / 10
    assert hedge.spread == pytest.approx(expected, rel=0.05)
    assert abs(hedge.mean) < hedge.mean_error


@pytest.mark.parametrize("real", [0.1, 0.3])
def test_the_wrong_volatility_gains_the_difference_of_two_prices(real):
    """That is the mean of ½∫e^(−rt)ΓS²(σ² − σ_real²)dt, and it has one sign on every path."""
    hedge = simulate_hedge(CALL, MARKET, rebalances=200, paths=4_000, realized_volatility=real)
    expected = price(CALL, MARKET).value - price(CALL, replace(MARKET, volatility=real)).value
    assert hedge.mean == pytest.approx(expected, abs=hedge.mean_error)
    assert (np.sign(hedge.profit) == np.sign(expected)).mean() > 0.999


def test_costs_grow_as_leland_says():
    """Each trade moves |Γ ΔS| shares, whose cost adds up to vega · k · √(2N/πT)."""
    few, many = (
        simulate_hedge(CALL, MARKET, rebalances=n, paths=3_000, cost=0.001).costs.mean()
        for n in (25, 400)
    )
    expected = greeks(CALL, MARKET).vega * 0.001 * math.sqrt(2 / math.pi) * (20 - 5)
    assert many - few == pytest.approx(expected, rel=0.05)


def test_jumps_leave_an_error_and_a_digital_converges_slowly():
    def ratio(option, **more):
        few, many = (
            simulate_hedge(option, MARKET, rebalances=n, paths=4_000, **more) for n in (16, 256)
        )
        return few.spread / many.spread

    assert ratio(PUT) == pytest.approx(4, rel=0.1)
    assert ratio(PUT, realized_jumps=CRASHES) < 1.3
    assert ratio(replace(CALL, payoff=Digital())) == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(
    ("option", "market"),
    [
        (PUT, MARKET),
        (PUT, PAYING),
        (PUT, replace(PAYING, dividend_model="escrowed", dividend_yield=0.02)),
        (replace(PUT, kind="call"), PAYING),
        (replace(PUT, kind="call", maturity=0.8), replace(PAYING, dividend_model="forward")),
        (replace(PUT, kind="call"), replace(MARKET, dividend_yield=0.1)),
        (replace(PUT, exercise=[0.3, 0.55]), PAYING),
        (replace(PUT, exercise_from=0.5), replace(MARKET, spot=85)),
        (replace(PUT, strike=90, payoff=Digital(cash=10)), MARKET),
        (PUT, replace(MARKET, underlying="futures")),
        (
            replace(PUT, maturity=5),
            Market(spot=90, rate=-0.02, dividend_yield=-0.04, volatility=0.12),
        ),
    ],
)
def test_the_premium_pays_for_the_hedge(option, market):
    hedge = simulate_hedge(option, market, rebalances=60)
    assert abs(hedge.mean) < hedge.mean_error
    assert hedge.spread < hedge.unhedged.std() / 4


def test_a_model_with_jumps_is_fair_too():
    hedge = simulate_hedge(PUT, replace(MARKET, jumps=CRASHES), rebalances=30)
    assert abs(hedge.mean) < hedge.mean_error


def test_the_holder_watches_the_price_between_trades():
    hedge = simulate_hedge(PUT, MARKET, rebalances=1, paths=100_000)
    assert abs(hedge.mean) < hedge.mean_error
    times, chances = boundary_passage(PUT, MARKET, exercise_boundary(PUT, MARKET))
    for time in (0.3, 0.6, 0.9):
        expected = np.interp(time, times, chances)
        assert (hedge.ended < time).mean() == pytest.approx(expected, abs=0.005)


def test_a_holder_who_never_exercises_leaves_the_writer_the_premium_for_that_right():
    hedge = simulate_hedge(PUT, MARKET, rebalances=100, holder="never")
    right = price(PUT, MARKET).value - price(replace(PUT, exercise="european"), MARKET).value
    assert hedge.mean == pytest.approx(right, abs=hedge.mean_error)


def test_an_option_that_is_exercised_today_needs_no_hedge():
    hedge = simulate_hedge(PUT, replace(MARKET, spot=60), rebalances=10, paths=5, cost=0.01)
    assert hedge.profit == pytest.approx(np.zeros(5), abs=1e-12)
    assert hedge.spread_error == 0


def test_a_seed_repeats():
    one, same, other = (
        simulate_hedge(PUT, MARKET, rebalances=5, paths=50, seed=seed).profit for seed in (1, 1, 2)
    )
    assert (one == same).all()
    assert (one != other).all()


def test_memory_does_not_grow_with_paths_times_trades():
    simulate_hedge(PUT, MARKET, rebalances=2, paths=2)
    tracemalloc.start()
    simulate_hedge(PUT, MARKET, rebalances=200, paths=20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 20_000 * 8 / 4


def test_the_ledger_adds_up_line_by_line():
    market = replace(MARKET, dividends=[Dividend(time=0.3, cash=2)])
    ledger = one_path(CALL, market, rebalances=4, seed=3, cost=0.01)
    cash, held, time = price(CALL, market).value, 0.0, 0.0
    for row in ledger.to_frame().to_dict("records"):
        spot, bought = row["Share price"], row["Shares held"] - held
        interest = cash * math.expm1(0.05 * (row["Time"] - time))
        dividends = held * 2 * (row["Time"] == 0.3)
        cash += interest + dividends - bought * spot - 0.01 * abs(bought) * spot
        assert (row["Interest"], row["Dividends"]) == pytest.approx((interest, dividends), abs=1e-9)
        assert (row["Dividends"] != 0) == (row["Time"] == 0.3) == (row["Shares bought"] == 0)
        assert row["Trading cost"] == pytest.approx(0.01 * abs(row["Shares bought"]) * spot)
        assert row["Cash"] == pytest.approx(cash)
        held, time = row["Shares held"], row["Time"]
    assert (time, held) == (1, 0)
    assert ledger.profit == pytest.approx((cash - max(spot - 100, 0)) * math.exp(-0.05))


def test_the_ledger_holds_the_models_deltas_and_values():
    market = replace(MARKET, dividend_yield=0.03)
    for row in one_path(CALL, market, rebalances=12).to_frame().to_dict("records")[:-1]:
        spot, left = row["Share price"], 1 - row["Time"]
        assert row["Shares held"] == pytest.approx(call_delta(spot, left, 0.03), abs=2e-4)
        value = price(replace(CALL, maturity=left), replace(market, spot=spot)).value
        assert row["Option"] == pytest.approx(value, abs=1e-3)


def test_more_trades_follow_the_same_path():
    few, many = (
        one_path(CALL, MARKET, rebalances=n, seed=2, realized_jumps=CRASHES) for n in (3, 250)
    )
    assert few.spots[-1] == pytest.approx(many.spots[-1])


def test_a_path_ends_on_the_boundary():
    near, true = replace(MARKET, spot=85), exercise_boundary(PUT, MARKET)
    ledgers = (one_path(PUT, near, rebalances=9, seed=seed) for seed in range(9))
    ledger = next(each for each in ledgers if each.exercised_early)
    edge = np.interp(ledger.times[-1], true.times, true.upper)
    assert ledger.spots[-1] == pytest.approx(edge, abs=0.01)
    assert ledger.values[-1] == pytest.approx(100 - ledger.spots[-1])


@pytest.mark.parametrize(
    ("option", "market", "name"),
    [
        (replace(PUT, barrier=Barrier(lower=80)), MARKET, "barriers"),
        (replace(PUT, payoff=Asian()), MARKET, "Asian"),
        (replace(PUT, payoff=Formula("S")), MARKET, "formula"),
        (PUT, replace(MARKET, rate=Curve(times=(0.5, 1), values=(0.01, 0.05))), "curves"),
        (
            PUT,
            replace(MARKET, volatility=CEV(volatility=0.2, elasticity=-0.5, reference=100)),
            "CEV",
        ),
        (PUT, replace(MARKET, volatility=0), "σ = 0"),
        (replace(PUT, maturity=0), MARKET, "T = 0"),
    ],
)
def test_the_rest_is_refused_by_name(option, market, name):
    with pytest.raises(NotApplicable, match=name):
        simulate_hedge(option, market, rebalances=10)


@pytest.mark.parametrize(
    "bad",
    [
        {"rebalances": 0},
        {"rebalances": 10**6},
        {"paths": 1.5},
        {"seed": -1},
        {"cost": -0.01},
        {"drift": math.nan},
        {"realized_volatility": 20},
        {"realized_jumps": 1},
        {"holder": "late"},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(InvalidInput, match=next(iter(bad))):
        simulate_hedge(PUT, MARKET, **{"rebalances": 10} | bad)
