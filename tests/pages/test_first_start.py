"""Every page and tab on the first start after an install, when no kernel is compiled."""

import os
import subprocess
import sys
from functools import cache
from unittest.mock import Mock, patch

from streamlit.components.v2 import manifest_scanner

from pages.compute import first_start
from pages.shell.frame import PAGES
from testkit.browser import ROOT
from tests.pages.driver import TABS, opened, text


def test_every_page_opens_on_an_empty_kernel_cache(tmp_path):
    """In a process of its own, since this one has loaded kernels."""
    run = subprocess.run(
        [sys.executable, "-m", "tests.pages.test_first_start"],
        cwd=ROOT,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr[-3_000:]
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [], "A page compiled."


def open_every_page():
    """The compiler never delivers, and nothing is interpreted for long: that keeps this cheap."""
    compiler = first_start.compiler = Mock(running=True)
    first_start._INTERPRETED_SECONDS = 0.02
    manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)
    waiting = set()
    for name in PAGES:
        for view in TABS.get(name, [""]):
            print(name, view, file=sys.stderr)
            compiler.reset_mock()
            app = opened(name, f"n=20&view={view}")
            assert ("is being compiled" in text(app)) == compiler.compile.called
            if compiler.compile.called:
                waiting.add(name)
    assert {"pricer", "chain"} <= waiting


if __name__ == "__main__":
    with patch("os.sched_getaffinity", return_value={0, 1}, create=True):  # a pool on any machine
        open_every_page()
