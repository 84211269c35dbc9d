from contextlib import nullcontext
from pathlib import Path

import pytest
import QuantLib as ql
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from pricing.numerics import first_call
from testkit import peer

# Seeded and quick; no deadline, since a first example may compile a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis mixes the literals of every imported module into its draws. Any edit, and the order in
# which a worker meets the tests, would then change the examples.
assert hasattr(providers, "_get_local_constants")
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """Tests run machine code, and wait for it, unless they ask for a first start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(first_call._PROCESS_POLICY, "seconds_left", 0)
        patch.setattr("pages.compute.first_start.without_waiting", nullcontext)
        yield


@pytest.fixture(autouse=True)
def quantlibs_today():
    """QuantLib's evaluation date is global, and an earlier test may have moved it."""
    ql.Settings.instance().evaluationDate = peer.TODAY


DASHBOARD_TESTS = [Path(__file__).with_name(name) for name in ("pages", "browser")]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(item.path.is_relative_to(folder) for folder in DASHBOARD_TESTS):
            item.add_marker("slow")
