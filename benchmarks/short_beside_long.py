"""For the classroom benchmark: how long one student's short job waits for another's long one."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from itertools import count

import numpy as np

from benchmarks.measure import Figure, duration
from benchmarks.student import Student, joined
from pricing.studies.chains.example_chain import made_up_chain
from testkit.browser import Server

_LEGS = ";".join(f"put:1:{110 + leg}" for leg in range(20))
HESTON_LEGS = f"volatility=heston&r=0.06&q=0&dividends=0.4:1;0.9:1;1.4:1&legs={_LEGS}"
# 100 expiries of 250 strikes, each with a call and a put.
CHAIN_DAYS, CHAIN_STRIKES = np.arange(7, 707, 7), 60 + 0.5 * np.arange(250)
_IDLE_SHARE = 0.1
# No job is run twice, so no cache helps.
_STRIKES = count(101)


async def _short_job(server: Server) -> float:
    async with joined(server, "convergence", f"n=100000&K={next(_STRIKES)}") as student:
        return await student.press("Run ")


async def _beside(
    server: Server, page: str, query: str, job: Callable[[Student], Awaitable[object]]
) -> tuple[float, float]:
    """The short job's seconds, and those for which the long one outlives its tab."""
    async with joined(server, page, query) as student:
        long_job = asyncio.ensure_future(job(student))
        while not (student.shown("progress") or long_job.done()):
            await asyncio.sleep(0.05)
        seconds = await _short_job(server)
        if long_job.done():
            raise RuntimeError(f"The long job on /{page} ended first: {long_job.result()}")
        long_job.cancel()
    closed = time.perf_counter()
    while True:
        checked, used = time.perf_counter(), server.cpu_seconds()
        await asyncio.sleep(0.5)
        if server.cpu_seconds() - used < 0.5 * _IDLE_SHARE:
            return seconds, round(checked - closed, 1)


async def figures(server: Server) -> list[Figure]:
    chain = made_up_chain(CHAIN_DAYS, CHAIN_STRIKES, ()).encode()

    async def price_the_legs(student: Student) -> None:
        await student.press("Price the position")

    async def analyse_the_chain(student: Student) -> None:
        await student.upload("chain.csv", chain)
        await student.press("Analyse")

    await _short_job(server)  # it loads the kernels
    alone, found = await _short_job(server), []
    for name, page, query, job in (
        ("20 Heston legs", "position", HESTON_LEGS, price_the_legs),
        ("a chain of 50,000 quotes", "chain", "r_curve=0.25:0.01;1:0.03", analyse_the_chain),
    ):
        beside, outlived = await _beside(server, page, query, job)
        detail = f"{duration(beside)} against {duration(alone)} alone"
        found += [
            Figure(
                f"A short job's wait beside {name}", max(beside - alone, 0), " s", None, 2, detail
            ),
            Figure("That long job outlives its tab by", outlived, " s"),
        ]
    return found
