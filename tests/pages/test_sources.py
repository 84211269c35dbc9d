"""The manual's table of the sources' results names real pages, tabs and inputs."""

import re
from importlib import import_module
from urllib.parse import parse_qsl

from pages.state import link
from pages.state.fields import FIELDS
from testkit.browser import ROOT
from tests.pages.driver import TABS


def test_each_link_names_a_tab_and_sound_inputs():
    manual = (ROOT / "docs" / "sources.md").read_text(encoding="utf-8")
    links = re.findall(r"`/([\w-]+)\?(.*)`", manual)
    assert len(links) > 20
    for page, query in links:
        import_module(f"pages.{page}")
        texts = dict(parse_qsl(query))
        assert texts.get("view", TABS[page][0]) in TABS[page]
        for key in texts:
            link.value(FIELDS[key], texts)
