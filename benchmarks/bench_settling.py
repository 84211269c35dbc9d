"""The estimated steps to stay within an error, against a price at every n."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import Figure
from pricing import Barrier, Dividend, Market, Option, price
from pricing.studies.accuracy.convergence import prices_at
from pricing.studies.accuracy.methods import allowed_steps
from pricing.studies.accuracy.sample import random_contracts
from pricing.studies.accuracy.settling import settling

WANTED = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4)
TREES = ("crr", "moment-matched", "tian", "leisen-reimer", "control-variate", "trinomial")
MOST_STEPS, MOST_GRID_STEPS = 5_000, 300


def _cases() -> Iterator[tuple[Option, Market, str]]:
    for index, (option, market) in enumerate(random_contracts(18, 29)):
        tree = TREES[index % len(TREES)]
        yield option, market, tree
        yield option, market, "bbsr"
        if index < 4:
            dates = [option.maturity * part for part in (0.25, 0.5, 0.75, 1)]
            dividend = Dividend(time=0.4 * option.maturity, cash=2)
            barrier = Barrier(upper=1.3 * market.spot)
            yield replace(option, exercise="european"), market, tree
            yield replace(option, exercise=dates), market, "crr"
            yield replace(option, barrier=barrier), market, "binomial-trinomial"
            yield option, replace(market, dividends=[dividend]), "stair-tree"
            yield option, market, "crank-nicolson"


def figures() -> Iterator[Figure]:
    ratios, later_errors, unknown = [], [], 0
    for option, market, method in _cases():
        most = MOST_GRID_STEPS if method == "crank-nicolson" else MOST_STEPS
        counts = range(allowed_steps(method, 1) or 1, most + 1)
        true, prices = price(option, market), prices_at(option, market, method, counts)
        steps, errors = np.array(list(prices)), np.abs(np.array(list(prices.values())) - true.value)
        for wanted in WANTED:
            missed = steps[errors > wanted].max(initial=0)
            if 1.5 * missed > most:  # the sweep is too short to know the answer
                continue
            if (found := settling(option, market, method, true, wanted).steps) is None:
                unknown += 1
                continue
            ratios.append(found / steps[steps > missed].min())
            later_errors.append(errors[steps >= found].max(initial=0) / wanted)
    detail = f"{len(ratios)} cases, and {unknown} without an estimate"
    yield Figure("Estimated over true steps, median", np.median(ratios), "×", 1, 1.1, detail)
    yield Figure("The same, 95th percentile", np.percentile(ratios, 95), "×", most=1.5)
    yield Figure("The same, largest", max(ratios), "×")
    yield Figure("The same, least", min(ratios), "×")
    yield Figure("Estimates that are too low", 100 * np.mean(np.less(ratios, 1)), "%", most=5)
    yield Figure("Largest error from the estimate on, over that wanted", max(later_errors), "×")
