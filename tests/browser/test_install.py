"""The installed command serves the dashboard from outside the checkout."""

import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from testkit.browser import ROOT, served
from tests.browser.actions import first_figure, visit

SHIPPED = ("app.py", "pages", "pricing", ".streamlit", "pyproject.toml", "README.md")


def run(*command, folder=None):
    subprocess.run([str(each) for each in command], cwd=folder, check=True)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("source")
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            ignored = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / name, folder / name, ignore=ignored)
        else:
            shutil.copy(ROOT / name, folder)
    run("git", "init", "-q", folder=folder)
    run("git", "add", ".", folder=folder)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run("git", *author, "commit", "-qm", "Source", folder=folder)
    return folder


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_lattice_lab_serves_the_dashboard(page, source, tmp_path, origin):
    pip, target = (sys.executable, "-m", "pip", "--quiet"), tmp_path / "site"
    package = f"git+{source.as_uri()}"
    if origin == "wheel":
        run(*pip, "wheel", "--no-deps", "-w", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    run(*pip, "install", "--no-deps", "--target", target, package)
    top_level = {each.name for each in target.iterdir() if each.suffix != ".dist-info"}
    assert top_level == {"bin", "pricing"}

    command = [sys.executable, str(target / "bin" / "lattice-lab")]
    with served(command, tmp_path, {"PYTHONPATH": str(target)}) as server:
        visit(page, f"{server.url}/boundary")
        expect(first_figure(page)).to_contain_text("152.5")
        # The shipped settings apply: the default toolbar has this button.
        expect(page.get_by_test_id("stAppDeployButton")).to_have_count(0)
