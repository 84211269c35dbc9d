import math
from dataclasses import astuple, replace

import pytest
import QuantLib as ql
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import quad

from pricing import Barrier, Market, NotApplicable, Option, greeks, price
from testkit import peer
from tests.strategies import markets, options

MARKET = Market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.02)
KNOCKS = st.sampled_from(["in", "out"])


def european(kind="call", maturity=1, **barrier):
    terms = {"kind": kind, "strike": 100, "maturity": maturity, "exercise": "european"}
    return Option(**terms, barrier=Barrier(**barrier))


def image_weight(market, level):
    """QuantLib multiplies a normal tail, which it knows to 1e-16 only, by this power."""
    power = 2 * (market.rate - market.dividend_yield) / market.volatility**2 - 1
    return (level / market.spot) ** power


@pytest.mark.parametrize("volatility", [0.05, 0.0859375, 0.2])
def test_a_heavy_image_agrees_with_the_brownian_bridge(volatility):
    market = Market(spot=60, rate=0, volatility=volatility, dividend_yield=0.09375)
    level, variance = math.log(36.5625 / 60), 2 * volatility**2
    mean = -2 * market.dividend_yield - variance / 2

    def paid(y):
        touched = math.exp(-2 * level * min(level - y, 0) / variance)
        density = math.exp(-((y - mean) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)
        return density * (touched * max(100 - 60 * math.exp(y), 0) + 3 * (1 - touched))

    expected = quad(paid, -4, 3, points=[level, mean, math.log(100 / 60)], epsabs=1e-12)[0]
    option = european("put", 2, lower=36.5625, knock="in", rebate=3)
    assert price(option, market).value == pytest.approx(expected, abs=1e-10)


@given(options("european"), markets(), st.floats(0.6, 1.6).filter(lambda x: x != 1), KNOCKS)
def test_one_barrier_agrees_with_quantlib(option, market, ratio, knock):
    level, side = ratio * market.spot, "lower" if ratio < 1 else "upper"
    assume(image_weight(market, level) < 1e3)
    kind = getattr(ql.Barrier, ("Down" if ratio < 1 else "Up") + knock.title())
    theirs = ql.BarrierOption(kind, level, 3.0, peer.payoff(option), peer.exercise(option))
    theirs.setPricingEngine(ql.AnalyticBarrierEngine(peer.process(market, option.maturity)))
    ours = price(replace(option, barrier=Barrier(**{side: level}, knock=knock, rebate=3)), market)
    assert ours.method == "black-scholes"
    assert ours.value == pytest.approx(theirs.NPV(), abs=1e-9)


@given(options("european"), markets(), st.floats(30, 59), st.floats(151, 250), KNOCKS)
def test_two_barriers_agree_with_quantlib(option, market, lower, upper, knock):
    assume(max(image_weight(market, lower), image_weight(market, upper)) < 1e3)
    kind = getattr(ql.DoubleBarrier, "Knock" + knock.title())
    theirs = ql.DoubleBarrierOption(
        kind, lower, upper, 0, peer.payoff(option), peer.exercise(option)
    )
    process = peer.process(market, option.maturity)
    theirs.setPricingEngine(ql.AnalyticDoubleBarrierEngine(process, 8))
    ours = price(replace(option, barrier=Barrier(lower=lower, upper=upper, knock=knock)), market)
    assert ours.value == pytest.approx(theirs.NPV(), abs=1e-8)


@given(options("european"), markets(), st.floats(30, 59), st.floats(151, 250))
def test_two_barriers_agree_with_the_brownian_bridge(option, market, lower, upper):
    low, high, strike = (math.log(level / market.spot) for level in (lower, upper, 100))
    variance = market.volatility**2 * option.maturity
    mean = (market.rate - market.dividend_yield) * option.maturity - variance / 2
    omega = 1 if option.kind == "call" else -1

    def paid(y):
        untouched = sum(
            side * math.exp(-2 * shift * (shift - y) / variance)
            for k in range(-12, 13)
            for side, shift in ((1, k * (high - low)), (-1, high + k * (high - low)))
        )
        density = math.exp(-((y - mean) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)
        return density * untouched * max(omega * (market.spot * math.exp(y) - 100), 0)

    around = [mean + k * math.sqrt(variance) for k in (-6, 0, 6)]
    points = [each for each in (strike, *around) if low < each < high]
    area = quad(paid, low, high, points=points, epsabs=1e-11, epsrel=1e-12)[0]
    ours = price(replace(option, barrier=Barrier(lower=lower, upper=upper)), market)
    assert ours.value == pytest.approx(math.exp(-market.rate * option.maturity) * area, abs=1e-9)


@pytest.mark.parametrize("rate", [-0.5, -0.04, 0.0, 0.3])
@pytest.mark.parametrize("levels", [(80, None), (None, 130), (70, 140), (90, 112), (99, 100.5)])
def test_a_rebate_at_the_hit_is_the_integral_of_the_probability_of_a_hit(rate, levels):
    market = replace(MARKET, rate=rate, dividend_yield=rate - 0.02)
    terms = {"lower": levels[0], "upper": levels[1]}

    def rebate_value(maturity, knock):
        option = replace(european(maturity=maturity, knock=knock, rebate=1, **terms), strike=1e9)
        return price(option, market).value

    def discounted_hit(time):
        return math.exp(-rate * time) - rebate_value(time, "in")

    area = quad(discounted_hit, 0, 2, points=[1e-4, 1e-3, 0.01, 0.1], epsabs=1e-12)[0]
    assert rebate_value(2, "out") == pytest.approx(discounted_hit(2) + rate * area, abs=1e-10)


@pytest.mark.parametrize("distance", [0.5, 2.9, 3.1, 10])
def test_a_far_rebate_keeps_its_digits_under_a_steep_negative_rate(distance):
    market = Market(spot=100, rate=-0.8, volatility=0.2, dividend_yield=-0.82)  # no drift, v = 1
    option = replace(european(maturity=25, upper=100 * math.exp(distance), rebate=1), strike=1e9)

    def hit(t):
        return distance / math.sqrt(2 * math.pi * t**3) * math.exp(20 * t - distance**2 / (2 * t))

    expected = quad(hit, 0, 1, epsabs=0, epsrel=1e-13)[0]
    assert price(option, market).value == pytest.approx(expected, rel=1e-11, abs=0)


def test_the_two_series_meet():
    option = european(lower=85, upper=120, rebate=2)
    below, above = (
        replace(MARKET, volatility=math.log(120 / 85) * (1 + hair)) for hair in (-1e-13, 1e-13)
    )
    assert price(option, below).value == pytest.approx(price(option, above).value, abs=1e-12)
    assert astuple(greeks(option, below)) == pytest.approx(astuple(greeks(option, above)), abs=1e-8)


@pytest.mark.parametrize("volatility", [1e-6, 1e-9, 1e-13, 0])
def test_a_faint_volatility_gives_the_deterministic_hit(volatility):
    value = price(european(upper=102, rebate=5), replace(MARKET, volatility=volatility)).value
    assert value == pytest.approx(5 * 1.02 ** (-0.05 / 0.03), abs=1e-9)


@pytest.mark.parametrize("market", [MARKET, replace(MARKET, rate=-0.05, dividend_yield=-0.07)])
@pytest.mark.parametrize("upper", [None, 150, 115])
@pytest.mark.parametrize("knock", ["in", "out"])
def test_greeks_hold_a_hair_from_the_barrier(market, upper, knock):
    option = european(lower=100 - 1e-7, upper=upper, knock=knock, rebate=1)
    v = [price(option, replace(market, spot=100 + 0.01 * i)).value for i in range(4)]
    found = greeks(option, market)
    assert found.delta == pytest.approx((-11 * v[0] + 18 * v[1] - 9 * v[2] + 2 * v[3]) / 0.06, 1e-5)
    assert found.gamma == pytest.approx((2 * v[0] - 5 * v[1] + 4 * v[2] - v[3]) / 1e-4, abs=1e-6)


def test_theta_is_the_loss_over_time():
    sooner, now, later = (european("put", 1 + t, lower=80, upper=125) for t in (-1e-4, 0, 1e-4))
    loss = (price(sooner, MARKET).value - price(later, MARKET).value) / 2e-4
    assert greeks(now, MARKET).theta == pytest.approx(loss, abs=1e-6)


def test_a_spot_past_the_barrier_is_knocked():
    out = price(european(lower=101, rebate=2), MARKET)
    assert (out.value, "knocked out" in out.notes[0]) == (2, True)
    assert astuple(greeks(european(lower=101, rebate=2), MARKET)) == (0, 0, 0, 0, 0)
    started = european(lower=101, knock="in")
    assert price(started, MARKET).value == price(replace(started, barrier=None), MARKET).value


def test_monitoring_on_dates_has_no_closed_form():
    with pytest.raises(NotApplicable, match="continuous monitoring"):
        price(european(lower=90, dates=[0.5]), MARKET, "black-scholes")
