"""Payoffs that are exercised on or near a kink, against grids that share no code with "auto"."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import fft

from pricing import MultiMarket, Rainbow, greeks, price
from tests.rainbows import assets, paid, rainbow


def dates(count):
    return np.linspace(0, 1, count + 1)[1:].tolist()


def peak_put(name, strike, exercise="american", strikes=(100, 100)):
    return Rainbow(
        payoff=name, kind="put", strike=strike, strikes=strikes, maturity=1, exercise=exercise
    )


def worst_off_by_convolution(option, market, points=2**16):
    """In units of the second asset it pays min(S₁/S₂, 1), a claim on one ratio."""
    variance, (first, second) = [1, -1] @ market.covariance @ [1, -1], market.yields
    spacing = 16 * math.sqrt(variance) / points
    ratios = market.spots[0] / market.spots[1] * np.exp(spacing * (np.arange(points) - points // 2))
    waves, values = 2 * np.pi * fft.rfftfreq(points, spacing), np.zeros(points)
    growth = 1j * waves * (second - first - variance / 2) - variance * waves**2 / 2 - second
    for interval in np.diff([0, *option.exercise])[::-1]:
        values = np.maximum(values, np.minimum(ratios, 1))
        values = fft.irfft(fft.rfft(values) * np.exp(interval * growth))
    return market.spots[1] * values[points // 2]


def by_convolution(option, market, points=640):
    spacings = np.array(market.volatilities) * [10, 10.7] / points
    offsets = np.indices((points, points)).reshape(2, -1) - points // 2
    prices = np.array(market.spots)[:, None] * np.exp(spacings[:, None] * offsets)
    payoff, values = paid(option, prices).reshape(points, points), 0.0
    cycles = fft.fftfreq(points, spacings[0]), fft.rfftfreq(points, spacings[1])
    waves = 2 * np.pi * np.stack(np.meshgrid(*cycles, indexing="ij"), axis=-1)
    spread = (waves @ market.covariance * waves).sum(-1) / 2
    growth = 1j * waves @ market.log_drifts - spread - market.rate
    for interval in np.diff([0, *option.exercise])[::-1]:
        values = fft.irfft2(fft.rfft2(np.maximum(values, payoff)) * np.exp(interval * growth))
    return values[points // 2, points // 2]


def on_a_line(option, market, spacing):
    """American, where ρ = ±1 and the drifts keep both prices on one curve; by a trinomial tree."""
    moves = np.array(market.volatilities) * [1, market.correlation]
    drift, steps = market.log_drifts[0] / moves[0], math.ceil(1.5 / spacing**2)
    line = spacing * np.arange(-(half := int(4 / spacing)), half + 1)
    values = payoff = paid(option, np.array(market.spots)[:, None] * np.exp(np.outer(moves, line)))
    moving, tilt = 1 / steps / spacing**2, drift / steps / spacing
    probabilities = np.array([moving + tilt, 2 - 2 * moving, moving - tilt]) / 2
    for _ in range(steps):
        values = np.convolve(values, probabilities, "same") * math.exp(-market.rate / steps)
        values = np.maximum(values, payoff)
    return values[half]


def assert_right(option, market, exact):
    result = price(option, market)
    assert abs(result.value - exact) <= result.error < 5e-3


@pytest.mark.parametrize(
    "exercise",
    [dates(52), dates(252), [5e-4, 0.5], [1e-6, 2e-3, 0.5], [1e-4, *dates(12)], [0.5, 0.5005]],
)
@pytest.mark.parametrize("spots", [(100, 100), (100, 103)])
@pytest.mark.slow
def test_a_worst_off_with_close_dates(exercise, spots):
    option, market = rainbow("worst-off", exercise=exercise), assets(spots=spots)
    assert_right(option, market, worst_off_by_convolution(option, market))


@pytest.mark.parametrize(
    "option",
    [
        replace(rainbow("minimum", exercise=dates(52)), strike=90),
        rainbow("maximum", "put", exercise=dates(52)),
        peak_put("pyramid", 30, dates(26)),
        peak_put("madonna", 30, dates(12)),
    ],
)
@pytest.mark.slow
def test_a_kink_with_many_dates(option):
    assert_right(option, assets(), by_convolution(option, assets()))


def test_a_first_date_hours_away_keeps_its_deltas():
    option, market = rainbow("worst-off", exercise=[5e-4, 0.5]), assets(spots=(100, 100.3))
    up, down = (
        worst_off_by_convolution(option, assets(spots=(spot, 100.3))) for spot in (100.01, 99.99)
    )
    assert greeks(option, market).delta[0] == pytest.approx((up - down) / 0.02, abs=5e-3)


@pytest.mark.parametrize("name", ["madonna", "pyramid"])
@pytest.mark.parametrize(("rho", "kinks"), [(1, (0.1, 0.4)), (-1, (-0.3, -0.1))])
@pytest.mark.slow
def test_an_american_put_on_a_peak_at_full_correlation(name, rho, kinks):
    """The strikes lie on nodes of the tree, and the yields leave the log prices no drift."""
    strikes = 100 * np.exp(np.array([0.3, 0.2 * rho]) * kinks)
    market = assets(spots=(100, 100), correlation=rho, dividend_yields=(0.005, 0.03))
    option = peak_put(name, 30, strikes=strikes)
    assert_right(option, market, on_a_line(option, market, 0.005))


@pytest.mark.parametrize("soon", [1e-310, 1e-14])
def test_a_date_an_instant_away_is_as_good_as_today(soon):
    market = assets(spots=(100, 100))
    assert_right(rainbow("worst-off", exercise=[soon, 0.5]), market, 100)


def test_stages_with_unlike_coordinates_stay_small():
    option = rainbow("minimum", count=3, maturity=0.01, exercise=[1e-3, 2e-3, 4e-3])
    market = assets(3, spots=(110, 120, 130), volatilities=(0, 0.3, 1e-9), rate=1)
    result = price(option, market, "correlated-trinomial", 2, extrapolate=1)
    assert result.value == pytest.approx(price(option, market).value, abs=0.01)


@pytest.mark.parametrize(
    ("strike", "spots", "rho", "exact"),
    [(30, (104, 99), 0.9, 25.9291), (5, (102, 99), 0.4, 3.1039)],
)
@pytest.mark.slow
def test_an_american_madonna_put_near_its_peak(strike, spots, rho, exact):
    """The values are from explicit finite differences on a grid that is graded towards the peak."""
    market = assets(spots=spots, correlation=rho, dividend_yields=(0.03, 0.02))
    assert_right(peak_put("madonna", strike), market, exact)


@pytest.mark.slow
def test_a_pyramids_kink_counts_where_it_is_no_peak_along_the_row():
    """Nodes that stand on both kinks give 11.3521 at 4,096 steps and 11.3488 at 8,192."""
    option = replace(peak_put("pyramid", 30, strikes=(90, 90)), maturity=2)
    market = assets(
        spots=(100, 105),
        volatilities=(0.15, 0.11),
        correlation=-0.99,
        rate=0.045,
        dividend_yields=(0.094, 0.075),
    )
    result = price(option, market)
    assert abs(result.value - 11.347) < 5e-3
    assert result.error < 1e-2


def coarse_error_reaches_a_fine_lattice(option, market):
    coarse, fine = (price(option, market, steps=steps) for steps in (32, 128))
    return abs(coarse.value - fine.value) < coarse.error


@pytest.mark.slow
def test_the_error_holds_with_as_few_steps_as_dates():
    exercise = [0.4 * date for date in dates(8)]
    option = Rainbow(payoff="minimum", strike=104.86, maturity=0.4, exercise=exercise)
    market = MultiMarket(
        spots=(114, 97.26, 112.03),
        volatilities=(0.1396, 0.146, 0.4486),
        correlation=-0.287,
        rate=0.0213,
        dividend_yields=(0.0674, 0.0307, 0.0604),
    )
    assert coarse_error_reaches_a_fine_lattice(option, market)


@pytest.mark.slow
def test_the_error_holds_where_a_coarse_lattice_exercises_today_by_mistake():
    option = peak_put("pyramid", 43.3, strikes=(103.8, 101, 105.6))
    market = MultiMarket(
        spots=(111.1, 90.1, 108.6),
        volatilities=(0.088, 0.088, 0.25),
        correlation=0.41,
        rate=0.008,
        dividend_yields=(0.024, 0.02, 0.026),
    )
    assert coarse_error_reaches_a_fine_lattice(option, market)
