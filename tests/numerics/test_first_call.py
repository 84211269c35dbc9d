"""Kernels that are not compiled yet: as plain Python, or through another process."""

import os
import pickle
import subprocess
import sys
import time

import numpy as np
import pytest
from numba import float32

from pricing.numerics import kernel_cache
from pricing.numerics.first_call import StillCompiling, first_calls
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import pdf
from pricing.numerics.numba_internals import is_cached
from pricing.warm_up import BackgroundCompiler

ANSWERS = """
from dataclasses import astuple
import numpy as np
from pricing import Market, Option, exercise_boundary, greeks, price
from pricing.studies.early_exercise import continuous_boundary
from pricing.studies.what_if import sweeps
from pricing.studies.early_exercise.policy_curves import roots_of_h

answers = []
for kind, rate, paid in (("call", 0.02, 0.07), ("put", 0.05, 0.07), ("put", 0.06, 0)):
    option = Option(kind=kind, strike=100, maturity=2)
    market = Market(spot=105, rate=rate, volatility=0.3, dividend_yield=paid)
    for method in ("auto", "barone-adesi-whaley", "crr", "bbsr", "leisen-reimer", "trinomial"):
        answers.append(price(option, market, method, 25).value)
    answers += [sweeps.values_at(option, market, np.array([40.0, 100.0, 200.0]))]
    answers += [continuous_boundary.perpetual_boundary(option, market)]
answers += [*astuple(greeks(option, market)), *astuple(exercise_boundary(option, market))]
answers = np.hstack([*answers, *astuple(roots_of_h(option, market))])
"""


def fresh_process(code, folder):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, "-c", code], env=environment)


def _summed(values):
    total = 0.0
    for i in range(values.size):
        values[i] *= 2.0
        total += 1.0 / float(values[i])
    return total


@pytest.fixture
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: tmp_path / "option-lattice-lab")


@pytest.fixture
def uncompiled(empty_cache):
    return interpretable(kernel(_summed))


@pytest.mark.slow
def test_plain_python_gives_the_compiled_answers_and_compiles_nothing(tmp_path):
    code = (
        "import pickle, sys\nfrom pricing.numerics.first_call import first_calls\n"
        f"with first_calls(1e9): exec({ANSWERS!r})\nsys.stdout.buffer.write(pickle.dumps(answers))"
    )
    interpreted, compiled = pickle.loads(fresh_process(code, tmp_path)), {}
    exec(ANSWERS, compiled)
    np.testing.assert_allclose(interpreted, compiled["answers"], rtol=1e-7)
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_kernel_runs_uncompiled_within_the_allowance(uncompiled):
    values = np.array([1.0, 2.0])
    with first_calls(1e9):
        assert uncompiled(values) == 0.75
    assert (values.tolist(), uncompiled.signatures) == ([2, 4], [])


@pytest.mark.slow
def test_where_python_raises_the_machine_code_answers_on_unchanged_arguments(uncompiled):
    values = np.array([1.0, 0.0])
    with first_calls(1e9):
        assert uncompiled(values) == np.inf
    assert values.tolist() == [2, 0]


def test_a_caller_with_a_delegate_never_compiles(uncompiled):
    asked = []
    with pytest.raises(StillCompiling), first_calls(0, lambda *request: not asked.append(request)):
        uncompiled(np.ones(2))
    assert ([each for each, _ in asked], uncompiled.signatures) == ([uncompiled], [])


@pytest.mark.slow
def test_another_process_supplies_the_kernel_that_is_asked_for(empty_cache):
    compiler = BackgroundCompiler()
    try:
        while compiler.compile(pdf, (float32,)) and not is_cached(pdf, (float32,)):
            time.sleep(0.1)
        assert is_cached(pdf, (float32,))
    finally:
        compiler._process.kill()
