"""What was written against a release, or stored with one, still works.

`notebook.pickle` was made by commit 795b6a9: contracts, markets and the answers that it gave.
"""

import inspect
import pickle
import pkgutil
import typing
from dataclasses import astuple, fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pricing

STORED = pickle.loads(Path(__file__).with_name("notebook.pickle").read_bytes())
LINES = Path(__file__).with_name("signatures.txt").read_text("utf-8").splitlines()
SIGNATURES = {line.split()[0]: line.split()[1:] for line in LINES if not line.startswith("#")}
FUNCTIONS = [each for each in vars(pricing).values() if inspect.isfunction(each)]


@pytest.mark.parametrize(("option", "market", "result", "greeks"), STORED["priced"])
def test_pickled_inputs_open_whole_and_give_the_same_answers(option, market, result, greeks):
    for stored in (option, market, result):
        assert {stored} == {replace(stored)} == {pickle.loads(pickle.dumps(stored))}
    now = pricing.price(option, market)
    assert (now.method, now.notes) == (result.method, result.notes)
    assert now.value == pytest.approx(result.value, abs=result.error)
    found = np.hstack(astuple(pricing.greeks(option, market)))
    assert found == pytest.approx(np.hstack(astuple(greeks)), rel=1e-5)


def test_the_other_pickled_answers_open():
    option, market, *_ = STORED["priced"][0]
    assert (option.exercise_from, market.underlying) == (0, "spot")
    assert STORED["method"] in pricing.methods_for(option, market)
    assert astuple(STORED["bounds"]) == pytest.approx(astuple(pricing.price_bounds(option, market)))
    boundary = pricing.exercise_boundary(option, market, "crr", 4)
    np.testing.assert_allclose(astuple(STORED["boundary"]), astuple(boundary))


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_name_takes_the_arguments_that_it_took(name):
    target, released = pkgutil.resolve_name(name), SIGNATURES[name]
    if isinstance(target, type) and issubclass(target, Exception):
        assert issubclass(target, ValueError)
        return
    now = [
        "**" * (each.kind == each.VAR_KEYWORD) + each.name + "=" * (each.default is not each.empty)
        for each in inspect.signature(target).parameters.values()
    ]
    assert len(now) >= len(released)
    assert all(new in (old, old + "=") for old, new in zip(released, now, strict=False))
    assert all(each.endswith("=") or each.startswith("**") for each in now[len(released) :])


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)
def test_the_types_that_public_functions_return_are_exported(function):
    returned = typing.get_type_hints(function, localns={"pd": pd})
    for kind in typing.get_args(returned["return"]) or [returned["return"]]:
        if kind.__module__.startswith("pricing"):
            assert kind.__name__ in pricing.__all__


@pytest.mark.parametrize("name", pricing.__all__)
def test_a_public_name_documents_its_parameters(name):
    target = getattr(pricing, name)
    assert target.__doc__
    if inspect.isfunction(target):
        assert "Parameters" in target.__doc__
        assert [
            each for each in inspect.signature(target).parameters if each not in target.__doc__
        ] == []
    elif is_dataclass(target) and target.__module__ != "pricing.results":
        assert [each.name for each in fields(target) if each.name not in target.__doc__] == []
