"""The disk cache of kernels: never stale, and never a reason to fail."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from pricing.numerics import kernel_cache

CONSTANTS = """
from typing import NamedTuple
import numpy as np
from pricing.numerics.jit import kernel

BY_NAME = 1.0
BY_MODULE = 10.0
PASSED_ON = 100.0
TABLE = np.array([1000.0])

class Pair(NamedTuple):
    first: float
    second: float

@kernel
def callee(x):
    return x + 10000.0
"""
KERNELS = '''
import toy_constants
from toy_constants import BY_NAME, TABLE
from toy_relay import DERIVED
from pricing.numerics.jit import kernel

@kernel
def total(pair):
    """Adds."""
    return toy_constants.callee(pair.first) + BY_NAME + toy_constants.BY_MODULE + DERIVED + TABLE[0]
'''
RELAY = "from toy_constants import PASSED_ON\nDERIVED = PASSED_ON + 0\n"
RIGHT = 11111.0


class Toy:
    """Three modules on disk, imported afresh for each run, as a new process would."""

    def __init__(self, root):
        self.root, self.cache = root, root / "cache"
        for name, source in (("constants", CONSTANTS), ("kernels", KERNELS), ("relay", RELAY)):
            (root / f"toy_{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.root / f"toy_{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self):
        """The kernel's answer, and whether it came from the cache."""
        self.forget()
        total = importlib.import_module("toy_kernels").total
        value = total(sys.modules["toy_constants"].Pair(first=0.0, second=0.5))
        return value, bool(total.stats.cache_hits)

    def forget(self):
        for name in ("toy_constants", "toy_kernels", "toy_relay"):
            sys.modules.pop(name, None)
        kernel_cache._remove_stale.cache_clear()


@pytest.fixture
def toy(tmp_path, monkeypatch):
    toy = Toy(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: toy.cache)
    yield toy
    toy.forget()


def test_a_kernel_is_compiled_once_and_survives_a_new_docstring(toy):
    assert toy.run() == (RIGHT, False)
    toy.edit("kernels", '"""Adds."""', '"""Adds five numbers."""\n    # and a comment')
    assert toy.run() == (RIGHT, True)


@pytest.mark.parametrize(
    ("old", "new", "gain"),
    [
        ("BY_NAME = 1.0", "BY_NAME = 2.0", 1),
        ("BY_MODULE = 10.0", "BY_MODULE = 20.0", 10),
        ("PASSED_ON = 100.0", "PASSED_ON = 200.0", 100),
        ("[1000.0]", "[2000.0]", 1000),
        ("x + 10000.0", "x + 20000.0", 10000),
        ("first: float\n    second: float", "second: float\n    first: float", 0),
    ],
)
@pytest.mark.slow
def test_an_edit_in_another_file_compiles_again_however_it_is_imported(toy, old, new, gain):
    toy.run()
    toy.edit("constants", old, new)
    assert toy.run() == (RIGHT + gain, False)


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: b"",
        lambda stored: stored[: len(stored) // 2],
        lambda stored: stored[:900] + bytes([stored[900] ^ 1]) + stored[901:],
    ],
    ids=["emptied", "cut short", "one bit changed"],
)
@pytest.mark.slow
def test_a_damaged_file_is_a_miss_and_is_mended(toy, damage):
    toy.run()
    for path in toy.cache.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert toy.run() == (RIGHT, False)
    assert toy.run() == (RIGHT, True)


def test_a_full_disk_is_a_miss_and_leaves_nothing_behind(toy, monkeypatch):
    def write_half(path, data):
        path.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert toy.run() == (RIGHT, False)
    assert not list(toy.cache.iterdir())


def test_a_folder_that_cannot_be_made_is_a_miss(toy):
    toy.cache.write_text("a file in its place")
    assert toy.run() == toy.run() == (RIGHT, False)


def test_stale_entries_go_and_names_are_short(toy):
    (toy.cache / "0123456789abcdef" / "lattice").mkdir(parents=True)
    unused, recent = toy.cache / "unused.nbc", toy.cache / "recent.nbc"
    unused.touch()
    recent.touch()
    os.utime(unused, (0, 0))
    toy.run()
    left = set(toy.cache.iterdir())
    assert recent in left
    assert [len(each.name) for each in left - {recent}] == [24, 24]


@pytest.mark.slow
def test_another_process_finds_the_librarys_kernels():
    program = """
from pricing import Market, Option, price
from pricing.numerics.kernel_cache import KernelCache
KernelCache.save_overload = lambda *arguments: print("compiled again")
"""
    prices = """
for exercise in ("american", [0.5]):
    price(Option(kind="put", strike=1, maturity=1, exercise=exercise),
          Market(spot=1, rate=0.05, volatility=0.2))
"""
    for source in ("from pricing import Market, Option, price" + prices, program + prices):
        root = Path(__file__).parents[2]
        run = subprocess.run([sys.executable, "-c", source], cwd=root, capture_output=True)
        assert (run.returncode, run.stdout) == (0, b""), run.stderr
