"""Thirty students on one server, on the loopback address, for two minutes.

Each has a strike of their own, and moves the volatility to a new value about every five seconds, so
no cache helps. Those on the chain's page upload a file of their own, move the rate, and upload
another at every fourth move. In a last half minute one more client runs the largest jobs that
pages allow.
"""

import asyncio
import random
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle
from typing import NamedTuple

import numpy as np

from benchmarks import short_beside_long
from benchmarks.measure import Figure, duration
from benchmarks.student import Student, joined
from pages.shell.frame import PAGES
from pricing import Market, Option, price
from pricing.studies.chains.example_chain import made_up_chain
from testkit.browser import Server, served

STUDENTS = 30
SECONDS, HEAVY_SECONDS = 120, 30
MOVES_AN_UPLOAD = 4
# 12 expiries of 41 strikes: 984 quotes.
CHAIN_DAYS, CHAIN_STRIKES = np.arange(15, 370, 30), np.linspace(70, 170, 41)
# The most steps, the most assets and the most contracts: a page, its link and the buttons to press.
LARGEST_JOBS = (
    ("convergence", "n=100000&methods=explicit-fd", ["Run explicit-fd"]),
    ("multi-asset", "assets=10&payoff=basket&view=greeks", ["Price it", "Compute the Greeks"]),
    ("comparison", "view=sample&sample=500", ["Price them"]),
)


class Move(NamedTuple):
    at: float
    seconds: float
    failed: bool
    foreign: bool


def _sees_own_inputs(student: Student, strike: int, sigma: float) -> bool:
    if student.link["K"] != str(strike) or f"{sigma:.12g}" not in student.link.values():
        return False
    if student.page:
        return True
    market = Market(spot=120, rate=0.02, volatility=sigma, dividend_yield=0.07)
    expected = price(Option(kind="call", strike=strike, maturity=2), market).value
    in_full = student.shown("metric")[0].metric.help.split("**")[1]
    return abs(float(in_full) - expected) < 1e-5


def _sees_own_chain(student: Student, ticker: str) -> bool:
    return any(f"`{ticker}`" in each.markdown.body for each in student.shown("markdown"))


async def _attend(server: Server, seat: int, started: float, chain: str) -> list[Move]:
    chance, strike, moves = random.Random(seat), 95 + seat, list[Move]()
    page = list(PAGES)[seat % len(PAGES)]
    await asyncio.sleep(chance.uniform(0, 5))
    async with joined(server, page, f"K={strike}") as student:
        while time.monotonic() - started < SECONDS + HEAVY_SECONDS - 6:
            await asyncio.sleep(chance.uniform(4, 6))
            sigma = round(chance.uniform(0.15, 0.6), 4)
            uploads, since = divmod(len(moves), MOVES_AN_UPLOAD)
            ticker = f"S{seat}F{uploads}"
            if page != "chain":
                seconds = await student.slide("Volatility σ", sigma)
            elif since:
                seconds = await student.slide("Interest rate r", sigma / 10)
            else:
                seconds = await student.upload("chain.csv", chain.replace("XYZ", ticker).encode())
            failed = bool(student.shown("exception")) or not student.shown("plotly_chart")
            foreign = not failed and not (
                _sees_own_chain(student, ticker)
                if page == "chain"
                else _sees_own_inputs(student, strike, sigma)
            )
            moves.append(Move(time.monotonic() - started, seconds, failed, foreign))
    return moves


async def _hog(server: Server) -> None:
    await asyncio.sleep(SECONDS)
    with suppress(TimeoutError):
        async with asyncio.timeout(HEAVY_SECONDS):
            for strike, (page, query, buttons) in enumerate(cycle(LARGEST_JOBS), 101):
                async with joined(server, page, f"{query}&K={strike}") as student:
                    for button in buttons:
                        await student.press(button)


async def _megabytes_at(server: Server, wait: float) -> float:
    await asyncio.sleep(wait)
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(server.pid)])) / 1e3


async def _lecture(server: Server) -> tuple[list[Move], list[float]]:
    chain = made_up_chain(CHAIN_DAYS, CHAIN_STRIKES, ())
    for page in PAGES:  # the lecturer has been there before the class
        async with joined(server, page, ""):
            pass
    started = time.monotonic()
    seats, memory, _ = await asyncio.gather(
        asyncio.gather(*(_attend(server, seat, started, chain) for seat in range(STUDENTS))),
        asyncio.gather(*(_megabytes_at(server, SECONDS * share / 4) for share in (1, 2, 3, 4))),
        _hog(server),
    )
    return [move for seat in seats for move in seat], list(memory)


def _slowest_twentieth(what: str, moves: list[Move]) -> Figure:
    median, high = np.percentile([move.seconds for move in moves], [50, 95])
    return Figure(
        what, high, " s", most=1, detail=f"{len(moves)} reruns, median {duration(median)}"
    )


def figures() -> Iterator[Figure]:
    with served() as server:
        moves, memory = asyncio.run(_lecture(server))
        waits = asyncio.run(short_beside_long.figures(server))
    yield Figure("Reruns with an error", sum(move.failed for move in moves), "", most=0)
    yield Figure("Reruns with another's inputs", sum(move.foreign for move in moves), "", most=0)
    yield _slowest_twentieth("95% of reruns take at most", [m for m in moves if m.at < SECONDS])
    yield _slowest_twentieth(
        "The same beside the largest jobs", [m for m in moves if m.at >= SECONDS]
    )
    detail = ", ".join(f"{each:.0f}" for each in memory) + " MB at each half minute"
    yield Figure(
        "Memory growth in the last half minute",
        100 * (memory[-1] / memory[-2] - 1),
        "%",
        most=2,
        detail=detail,
    )
    yield from waits
