"""Run every `bench_*` module, or those named: `python -m benchmarks trees`.

The exit status is 1 if a target is missed.
"""

import importlib
import pkgutil
import sys

import benchmarks
from pricing import warm_up


def main(wanted: list[str]) -> int:
    modules = (module.name for module in pkgutil.iter_modules(benchmarks.__path__))
    known = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    if unknown := sorted(set(wanted) - set(known)):
        print(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
        return 2
    warm_up.main()  # so that nothing is timed while it compiles, or runs uncompiled
    missed = []
    for name in wanted or known:
        print(f"\n## {name}\n\n| What | Measured | Target | | Detail |\n|---|---|---|---|---|")
        for figure in importlib.import_module(f"benchmarks.bench_{name}").figures():
            print(figure, flush=True)
            if not figure.met:
                missed.append(figure.what)
    if missed:
        print("\nMissed:", *missed, sep="\n- ")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
