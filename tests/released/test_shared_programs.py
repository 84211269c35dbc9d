"""The programs that Share wrote in a release still run, and the studies keep their flat paths."""

import importlib
import pickle
from pathlib import Path
from unittest.mock import patch

import plotly.graph_objects as go
import pytest

from pricing.studies.flat_paths import MOVED

_, *BLOCKS = Path(__file__).with_name("shared_programs.txt").read_text("utf-8").split("\n### ")
PROGRAMS = dict(block.split("\n", 1) for block in BLOCKS)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_shared_program_prints_its_numbers_and_draws_its_chart(name):
    program, printed = PROGRAMS[name], []
    with patch.object(go.Figure, "show") as show:
        exec(program, {"print": lambda *values, **_: printed.extend(values)})
    assert printed
    assert show.call_count == program.count(".show()")


@pytest.mark.parametrize(("flat", "grouped"), MOVED.items())
def test_a_flat_path_leads_to_the_very_same_module(flat, grouped):
    assert importlib.import_module(flat) is importlib.import_module(grouped)


def test_a_pickle_that_names_a_flat_path_opens():
    from pricing.studies.holdings.scenario import Scenario

    assert pickle.loads(b"cpricing.studies.scenario\nScenario\n.") is Scenario
