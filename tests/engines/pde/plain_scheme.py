"""A slow explicit scheme on an even grid, as a second opinion on any contract.

It shares nothing with the library, and reads the conventions straight from the contract.
"""

import math
from itertools import pairwise

import numpy as np

_PARTS = (np.arange(48) + 0.5) / 48 - 0.5


def plain_value(option, market, spacing=0.01):
    maturity, rate, volatility = option.maturity, market.rate, market.volatility
    omega = 1 if option.kind == "call" else -1
    knocks_in = any(each.knock == "in" for each in option.barriers)
    american = option.style == "american"
    listed = option.exercise if option.style == "bermudan" else ()
    intensity, weights, spread = _jump_weights(market.jumps, spacing)
    reach = 5.5 * math.sqrt((volatility**2 + spread) * maturity) + 0.5
    half = int(reach / spacing)
    logs = math.log(market.spot - _affine(market, 0)[1]) + spacing * np.arange(-half, half + 1)
    x = np.exp(logs)
    side = len(weights) // 2
    padded = np.exp(logs[0] + spacing * np.arange(-side, len(x) + side))
    compensation = intensity * (weights @ np.exp(spacing * np.arange(-side, side + 1)) - 1)
    drift = rate - market.dividend_yield - compensation - volatility**2 / 2

    def payoff(share):
        return np.maximum(omega * (np.maximum(share, 0) - option.strike), 0)

    def read(values, where):
        low = values[0] + (values[1] - values[0]) / (x[1] - x[0]) * (where - x[0])
        high = values[-1] + (values[-1] - values[-2]) / (x[-1] - x[-2]) * (where - x[-1])
        return np.where(
            where < x[0], low, np.where(where > x[-1], high, np.interp(where, x, values))
        )

    def step(values, landed, length):
        slope = (values[2:] - values[:-2]) / (2 * spacing)
        change = volatility**2 / 2 * np.diff(values, 2) / spacing**2 + drift * slope
        if intensity:
            expected = np.correlate(read(landed, padded), weights)
            change += intensity * (expected - values)[1:-1]
        inner = (values[1:-1] + length * change) * math.exp(-rate * length)
        low = inner[0] - (inner[1] - inner[0]) * math.exp(-spacing)
        return np.concatenate(
            ([low], inner, [inner[-1] + (inner[-1] - inner[-2]) * math.exp(spacing)])
        )

    times = {0, maturity, *listed, *(each.time for each in market.dividends)}
    times = sorted(times.union(*(each.dates or each.window or () for each in option.barriers)))
    plain = np.zeros_like(x)
    own = plain + knocks_in * max((each.rebate for each in option.barriers), default=0)
    for start, end in reversed(list(pairwise(times))):
        fine = np.exp(logs[:, None] + spacing * _PARTS)
        cash, fraction = _paid(market, end)
        scale, offset = _affine(market, end)
        moved = fine
        if market.dividend_model == "spot-drop":
            moved = np.maximum((1 - fraction) * fine - cash, 0)
        after = scale * moved + offset
        before = fine if moved is not fine else (after + cash) / (1 - fraction)
        right_after = american or end in listed or end == maturity
        right_before = american or (end in listed and cash + fraction > 0)
        plain = np.maximum(read(plain, moved), right_after * payoff(after))
        own = np.maximum(read(own, moved), (right_after and not knocks_in) * payoff(after))
        for level, direction, rebate in _levels(option, end, end, dated=True):
            own = np.where(direction * (after - level) >= 0, plain if knocks_in else rebate, own)
        own = np.maximum(own, (right_before and not knocks_in) * payoff(before)).mean(axis=1)
        plain = np.maximum(plain, right_before * payoff(before)).mean(axis=1)
        count = math.ceil((end - start) * 3 * volatility**2 / spacing**2)
        scale, offset = _affine(market, start)
        landed = own
        for index in range(count + 1):
            length = (end - start) / count
            carried = offset * math.exp(rate * (count - index) * length)
            now = payoff(scale * x + carried)
            if index:
                plain = step(plain, plain, length) if knocks_in else plain
                own = step(own, landed, length)
            if american:
                plain, own = np.maximum(plain, now), own if knocks_in else np.maximum(own, now)
            free, own, landed = own, own.copy(), own.copy()
            for level, direction, rebate in _levels(
                option, (start + end) / 2, end - index * length
            ):
                place = (math.log(max(level - carried, 1e-9) / scale) - logs[0]) / spacing
                node = round(place)
                if not 0 < node < len(x) - 1:
                    continue
                outside = plain if knocks_in else np.full_like(x, rebate)
                beyond = direction * (np.arange(len(x)) - node) >= 0
                own[beyond] = landed[beyond] = outside[beyond]
                edge = np.interp(place, np.arange(len(x)), outside)
                edge = max(edge, payoff(level)) if american and not knocks_in else edge
                gap = 1 + direction * (place - node)
                own[node] = free[node - direction] + (edge - free[node - direction]) / gap
                landed[node] += (gap - 0.5) * (own[node] - outside[node])
    return max(own[half], payoff(market.spot) * (0 in listed and not knocks_in))


def _jump_weights(jumps, spacing):
    if jumps is None:
        return 0.0, np.ones(1), 0.0
    side = int((abs(jumps.mean) + 6 * jumps.stdev) / spacing)
    density = np.exp(
        -0.5 * ((spacing * np.arange(-side, side + 1) - jumps.mean) / jumps.stdev) ** 2
    )
    spread = jumps.intensity * (jumps.mean**2 + jumps.stdev**2)
    return jumps.intensity, density / density.sum(), spread


def _paid(market, time):
    due = [each for each in market.dividends if each.time == time]
    return sum(each.cash for each in due), sum(each.fraction for each in due)


def _affine(market, time):
    """The share price is scale·X + offset, just after `time`."""
    if market.dividend_model == "spot-drop":
        return 1.0, 0.0
    dates = sorted({each.time for each in market.dividends})
    scale = math.prod(1 - _paid(market, date)[1] for date in dates if date <= time)
    worth = 0.0
    for date in dates if market.dividend_model == "forward" else reversed(dates):
        cash, fraction = _paid(market, date)
        cash *= math.exp(market.rate * (time - date))
        if market.dividend_model == "forward" and date <= time:
            worth = (1 - fraction) * worth - cash
        if market.dividend_model == "escrowed" and date > time:
            worth = (worth + cash) / (1 - fraction)
    return scale, worth


def _levels(option, time, now, dated=False):
    """(level `now`, direction, rebate) of those monitored at `time`, the innermost last."""
    found = []
    for each in option.barriers:
        start, end = each.window or (0, option.maturity)
        if (dated and time in each.dates) if each.dates else start <= time <= end:
            sides = (each.lower, each.lower_growth, -1), (each.upper, each.upper_growth, 1)
            found += [(at * math.exp(g * now), side, each.rebate) for at, g, side in sides if at]
    return sorted(found, key=lambda each: -each[0] * each[1])
