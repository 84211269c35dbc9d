"""A method's price at every n up to the sidebar's, for the convergence charts."""

from collections.abc import Iterable, Mapping
from functools import partial

import streamlit as st

from pages.compute import effort, first_start
from pages.inputs.terms import Contract
from pages.ui import display
from pricing import price
from pricing.studies.accuracy import methods
from pricing.studies.accuracy.convergence import Sweep, remembered_prices, sweep_batches, sweep_of

_UNCOMPILED_STEPS = 60


def sweeps(
    contract: Contract, wanted: Iterable[str], strides: Mapping[str, int] | None = None
) -> dict[str, Sweep]:
    """The sweeps that are ready; a method that does not apply shows its reason instead."""
    ready = {}
    for method in wanted:
        with display.reporting():
            if found := sweep(contract, method, (strides or {}).get(method, 1)):
                ready[method] = found
    return ready


def sweep(contract: Contract, method: str, stride: int = 1) -> Sweep | None:
    """None while the work waits behind a button. `stride` is as in `sweep_batches`."""
    methods.require(contract.option, contract.market, method)
    methods.require_diffusion(contract.option, contract.market)
    with first_start.only_if_compiled():
        return _sweep(contract, method, stride)
    if contract.steps > _UNCOMPILED_STEPS:
        st.caption(f"Until its code is compiled, a method runs up to n = {_UNCOMPILED_STEPS} only.")
    return _sweep(contract._replace(steps=min(contract.steps, _UNCOMPILED_STEPS)), method, stride)


def _sweep(contract: Contract, method: str, stride: int) -> Sweep | None:
    option, market, largest = contract
    batches, seconds = sweep_batches(option, market, method, largest, stride)
    tasks = [partial(remembered_prices, option, market, method, batch) for batch in batches]
    label = f"Run “{methods.title_of(method)}” for {sum(map(len, batches)):,} step counts"
    results = effort.gathered(f"sweep-{method}", (contract, stride), tasks, label, seconds)
    if results is None:
        return None
    if not any(results):
        price(option, market, method, batches[-1][-1])  # raises the method's own reason
    return sweep_of(results)
