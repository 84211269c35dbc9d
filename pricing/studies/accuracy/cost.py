"""What a price will cost, from the work that it takes: steps, nodes, dates, jumps and assets.

Nothing here reads a clock, so the same inputs have the same cost on every machine and under any
load. The constants are processor seconds on the benchmarks' machine; `python -m benchmarks.costs`
sets them beside measured times.
"""

from typing import NamedTuple

from pricing.contracts import Barrier, Option, Rainbow
from pricing.engines.deterministic import multi_asset_limit
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.heston import simulation
from pricing.engines.heston.variance import volatility_spread
from pricing.engines.monte_carlo.longstaff_schwartz import DEFAULT_PATHS
from pricing.engines.parisian import clocked_grid, clocked_tree
from pricing.engines.registry import METHODS
from pricing.engines.selection import checked_market, plan
from pricing.engines.two_asset_grid import aligned_grid
from pricing.markets import GeneralMarket, Market, MultiMarket, is_constant, knots_of
from pricing.problem.asset_barriers import knocked_today
from pricing.problem.rainbow_payoff import has_peak, largest_deviation, payoff_of
from pricing.volatility_models import Heston

# How many prices each of these costs.
GREEKS_PRICES = 5
BOUNDARY_PRICES = 3


class _Rates(NamedTuple):
    """Seconds for the call, for each date of the contract, and for each unit of steps^power."""

    call: float
    date: float = 0.0
    unit: float = 0.0
    power: float = 1.5  # a tree keeps a band of about √n nodes at each step


_TREE = _Rates(3e-5, 4e-6, 1.5e-9)
_BINO_TRINOMIAL = _Rates(1e-4, 2e-5, 1.7e-9)
# A method that is not listed costs what a binomial tree does.
_RATES = {
    "black-scholes": _Rates(2e-5),
    "barone-adesi-whaley": _Rates(2e-5),
    "heston-fourier": _Rates(2e-4),
    "spectral": _Rates(1.3e-4),
    "capped-call": _Rates(2.5e-4),
    "premium-bound": _Rates(2.3e-3),
    "geske-johnson": _Rates(4e-5, 0, 1.4e-8, 1),
    "bbsr": _TREE._replace(call=4.5e-5, unit=2.2e-9),
    "control-variate": _TREE._replace(call=4.5e-5, unit=2.5e-9),
    "trinomial": _TREE._replace(unit=3.7e-9),
    "explicit-fd": _TREE._replace(unit=4.5e-9),
    "binomial-trinomial": _BINO_TRINOMIAL,
    "stair-tree": _BINO_TRINOMIAL,
    "longstaff-schwartz": _Rates(5e-3, 0, 4.5e-3, 1),
    "crank-nicolson": _Rates(5e-4, 1e-4, 5e-7),
}
# Beyond so many steps the simulation takes fewer paths.
_HESTON_PATHS, _MOST_STEPS = _Rates(5e-3, 0, 8e-3, 1), simulation.MOST_DRAWS // DEFAULT_PATHS
_JUMP_TREE = _Rates(2e-4, 4e-6, 3e-9, 2)
# A grid that refines itself: the call, an exercise date, and a date that cuts or shifts the values.
_GRID, _GRID_EXERCISE_DATE, _GRID_EVENT = 1.2e-3, 1.2e-4, 5.5e-4
# What curves or CEV add to the call, and what each knot of a curve does.
_CHANGING = {
    "black-scholes": _Rates(2e-4, 1e-6),
    "trinomial": _Rates(5e-4, 6e-6),
    "binomial-trinomial": _Rates(1.5e-4, 1.5e-5),
    "crank-nicolson": _Rates(6e-4, 8e-5),
}
_GRID_IN_A_FUNNEL = 6  # between two barriers that move apart or together
_GRID_LIMIT = 1.0  # it stops refining there
# With a Parisian clock: the call, and each value that is computed.
_CLOCKED_GRID, _CLOCKED_TREE = _Rates(3e-3, unit=1.6e-9), _Rates(3e-4, unit=5e-10)
# The ADI grid: the call, a date, and a step at the usual pace; that pace; and where it stops.
_ADI, _ADI_DATE, _ADI_STEP, _ADI_PACE, _ADI_LIMIT = 3e-3, 8e-4, 2.5e-4, 48, 4.0
_MULTI_ASSET = {"black-scholes": 3e-4, "sobol": 0.07, "longstaff-schwartz": 0.7}
_ALIGNED_GRID = _Rates(8e-3, 1e-3, 3e-9)  # for each value of its third grid; some need a fourth
_LATTICE_AT_NARROW_PEAK = 1.0
_LATTICE_BY_ASSETS, _LATTICE_DATE, _LATTICE_MOST_DATES = {2: 0.012, 3: 0.12}, 1.2e-3, 100


def expected_seconds(
    option: Option | Rainbow,
    market: GeneralMarket | MultiMarket,
    method: str = "auto",
    steps: int | None = None,
) -> float:
    """About how long `price` takes with these arguments, mostly within a factor of three.

    >>> option = Option(kind="put", strike=100, maturity=1)
    >>> market = Market(spot=100, rate=0.05, volatility=0.2)
    >>> expected_seconds(option, market) < 1 < expected_seconds(option, market, "crr", 10**6)
    True
    """
    if method == "auto":
        method = plan(option, market, method, None, {}).method.id
    if option.maturity == 0:
        return 0.0
    if isinstance(option, Option) and isinstance(market, Market):
        return _one_asset(option, market, method, steps)
    assert isinstance(market, MultiMarket)
    if method in _MULTI_ASSET:
        return _MULTI_ASSET[method]
    assert isinstance(option, Rainbow)
    if method == "aligned-grid":
        return _on_aligned_grid(option, market, steps)
    if has_peak(payoff_of(option, len(market.spots))) and not steps:
        deviation = max(market.spots) * largest_deviation(option, market)
        if option.strike < deviation / 2:
            return _LATTICE_AT_NARROW_PEAK
    dates = min(_exercise_dates(option), _LATTICE_MOST_DATES)
    return _LATTICE_BY_ASSETS[len(market.spots)] + _LATTICE_DATE * dates


def _on_aligned_grid(option: Rainbow, market: MultiMarket, steps: int | None) -> float:
    if multi_asset_limit.is_deterministic(option, market) or knocked_today(option, market):
        return _LATTICE_BY_ASSETS[2]
    dates = _exercise_dates(option) + max(
        (len(each.dates or ()) for each in option.barriers), default=0
    )
    work = aligned_grid.expected_work(option, market, steps)
    return _ALIGNED_GRID.call + _ALIGNED_GRID.date * dates + _ALIGNED_GRID.unit * work


def _exercise_dates(option: Option | Rainbow) -> int:
    return len(option.exercise) if option.style == "bermudan" else 0


def _one_asset(option: Option, market: GeneralMarket, method: str, steps: int | None) -> float:
    dates = _exercise_dates(option)
    events = len(market.dividends) + sum(len(each.dates or ()) for each in option.barriers)
    if method == "heston-adi":
        return _adi_grid(option, market, dates + events + len(knots_of(market)), steps)
    limits, rates = METHODS[method].steps, _RATES.get(method, _TREE)
    size = min(steps or limits.default or 0, limits.most) if limits else 0
    if method in ("clocked-grid", "clocked-tree"):
        return _with_clock(option, market, method, size)
    if method == "jump-tree" and market.jumps:
        rates = _JUMP_TREE
    elif method == "longstaff-schwartz" and isinstance(market.volatility, Heston):
        rates, size = _HESTON_PATHS, min(simulation.time_steps(option, market, size), _MOST_STEPS)
    elif method == "longstaff-schwartz" and option.style != "american":
        size = dates
    elif option.barrier and method == "crr":
        rates = _RATES["trinomial"]
    seconds = rates.call + rates.date * (dates + events) + rates.unit * size**rates.power
    changing = _for_curves_and_cev(option, market, method)
    if method != "crank-nicolson":
        return seconds + changing
    burden = 1.0
    if jumps := market.jumps:
        # The more jumps there are, and the larger, the finer the grid and the wider its integral.
        burden = 5 + 10 * jumps.intensity * option.maturity * (abs(jumps.mean) + jumps.stdev)
    if not size:
        seconds = _GRID + _GRID_EXERCISE_DATE * dates + _GRID_EVENT * events
        if any(map(_changes_width, option.barriers)):
            burden *= _GRID_IN_A_FUNNEL
    return min((seconds + changing) * burden, _GRID_LIMIT)


def _changes_width(barrier: Barrier) -> bool:
    return bool(barrier.lower and barrier.upper) and barrier.lower_growth != barrier.upper_growth


def _for_curves_and_cev(option: Option, market: GeneralMarket, method: str) -> float:
    if method not in _CHANGING or is_constant(market):
        return 0.0
    relevant, rates = checked_market(option, market)[0], _CHANGING[method]
    return 0.0 if is_constant(relevant) else rates.call + rates.date * len(knots_of(relevant))


def _with_clock(option: Option, market: GeneralMarket, method: str, size: int) -> float:
    market = checked_market(option, market)[0]
    if clocked_grid.objection(option, market) or is_deterministic(option, market):
        return _CLOCKED_TREE.call
    if method == "clocked-tree":
        return _CLOCKED_TREE.call + _CLOCKED_TREE.unit * clocked_tree.expected_work(option, size)
    work = clocked_grid.expected_work(option, market, size or None)
    return _CLOCKED_GRID.call + _CLOCKED_GRID.unit * work


def _adi_grid(option: Option, market: GeneralMarket, dates: int, steps: int | None) -> float:
    """The nodes in each of the two variables grow with the steps, but slower beyond 80."""
    shares, burden = (1 + dates) ** 0.5, 1.0
    if jumps := market.jumps:
        burden = 3 + 3 * jumps.intensity * option.maturity * (abs(jumps.mean) + jumps.stdev)
    if option.barrier:  # it takes more nodes, and often a further level
        burden *= 2 if steps else 5
    if not steps and isinstance(model := market.volatility, Heston):
        # The further the variance strays, the more nodes, and the likelier a further level.
        burden *= 1 + 5 * volatility_spread(model, option.maturity) * option.maturity**0.5
    count = max(steps or _ADI_PACE * shares, 4 * dates)
    pace = min(count / shares, (80 * count / shares) ** 0.5)
    sweeps = (_ADI_STEP * count + _ADI_DATE * dates) * (pace / _ADI_PACE) ** 2
    return _ADI + min(burden * sweeps, _ADI_LIMIT)
