"""The command `lattice-lab`: serve the dashboard, passing any arguments on to `streamlit run`."""

import runpy
import sys
from pathlib import Path


def app_path() -> Path:
    """`app.py` inside the installed package or, in a checkout, beside it."""
    package = Path(__file__).resolve().parent
    installed = package / "dashboard" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


def main() -> int:
    if sys.argv[1:2] == ["chain"]:
        from pricing.quotes.command import run

        return run(sys.argv[2:])
    sys.argv = ["streamlit", "run", str(app_path()), *sys.argv[1:]]
    runpy.run_module("streamlit", run_name="__main__")
    return 0


if __name__ == "__main__":
    sys.exit(main())
