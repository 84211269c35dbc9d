import re
from importlib.metadata import distributions

import pytest

import install


@pytest.mark.parametrize(
    ("version", "target", "libc", "says"),
    [
        (
            (3, 15),
            "linux-x86_64",
            "glibc",
            "Python 3.15, and the pinned packages need 3.11 to 3.14",
        ),
        ((3, 9), "darwin-arm64", "", "PYTHON=python3.14"),
        ((3, 12), "darwin-x86_64", "", "Intel Mac"),
        ((3, 12), "linux-x86_64", "musl", "glibc"),
        ((3, 12), "win-arm64", "", "x86-64 Python"),
    ],
)
def test_a_machine_without_wheels_is_told_why(version, target, libc, says):
    assert says in install.objection(version, target, libc)


@pytest.mark.parametrize("target", install.PLATFORMS)
@pytest.mark.parametrize("version", [(3, 11), (3, 14)])
def test_a_machine_with_wheels_goes_ahead(version, target):
    assert install.objection(version, target, "glibc") is None


@pytest.mark.parametrize(
    ("target", "system", "too_old", "needed", "good"),
    [
        ("linux-x86_64", "glibc", ["2.17", "2.27", "2.5"], "2.28", ["2.28", "2.41", "3.0"]),
        ("darwin-arm64", "macOS", ["11.7.10"], "12", ["12.0", "26.1", "10.16", ""]),
    ],
)
def test_a_system_too_old_for_the_wheels_is_told_so(target, system, too_old, needed, good):
    for release in too_old:
        said = install.objection((3, 12), target, system, release)
        assert f"{system} {release}, and the pinned packages need {needed} or later" in said
    assert not any(install.objection((3, 12), target, system, release) for release in good)


def test_no_installed_pin_needs_a_later_glibc_than_the_script_asks_for():
    pins = (install.ROOT / "requirements.txt").read_text()
    for each in distributions():
        if f"{each.name.lower().replace('_', '-')}=={each.version}" in pins.split():
            tags = re.findall(r"manylinux_(\d+)_(\d+)", each.read_text("WHEEL") or "")
            oldest = min(((int(major), int(minor)) for major, minor in tags), default=())
            assert oldest <= install.OLDEST_SYSTEMS["glibc"], each.name


@pytest.mark.slow
def test_a_failed_install_leaves_no_environment_and_spares_a_working_one(tmp_path):
    folder, good, bad = tmp_path / "venv", tmp_path / "good.txt", tmp_path / "bad.txt"
    good.write_text("--no-index\npip\n")
    bad.write_text("--no-index\nnumba\n")
    assert not install.install(folder, bad)
    assert not folder.exists()
    assert install.install(folder, good)
    assert not install.install(folder, bad)
    assert (folder / "run.stamp").exists()
