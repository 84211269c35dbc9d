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
