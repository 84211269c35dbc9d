"""The manual's table of methods against the library's."""

import re
from pathlib import Path

import pytest

from pricing.engines.registry import METHODS

MANUAL = Path(__file__).parents[2] / "docs" / "methods.md"
ROWS = {
    name: (link, [cell.strip() for cell in cells.split("|")])
    for name, link, cells in re.findall(
        r"^\| \[`(.+?)`\]\((.+?)\) \|(.*)\|$", MANUAL.read_text("utf-8"), re.MULTILINE
    )
}


def test_the_manual_lists_every_method():
    assert ROWS.keys() == METHODS.keys()


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_row_holds_the_steps_settings_and_source(method):
    *_, default, most, settings, source = ROWS[method.id][1]
    assert source == method.citation
    assert re.findall("`(.+?)`", settings) == list(method.engines[0].settings)
    assert most.split(";")[0] == (f"{method.steps.most:,}" if method.steps else "")
    if method.steps and method.steps.default:
        assert default == f"{method.steps.default:,}"


@pytest.mark.parametrize("name", METHODS)
def test_a_row_links_to_a_section(name):
    page, _, anchor = ROWS[name][0].partition("#")
    headings = re.findall("^#+ (.*)", (MANUAL.parent / page).read_text("utf-8"), re.MULTILINE)
    anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
    assert anchor in ["", *anchors]
