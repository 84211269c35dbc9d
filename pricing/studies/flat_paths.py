"""The paths that the studies had when they all stood in one folder.

Programs that Share wrote import `pricing.studies.sweeps`, and pickles name such paths too. Each
leads to the very same module as its path of today, `pricing.studies.what_if.sweeps`.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# A study written since has no flat path, so this table does not grow.
_SUBJECTS = {
    "accuracy": "comparison convergence cost methods sample stability three_point_limit timing",
    "chains": "chain example_chain heston_fit",
    "early_exercise": "continuous_boundary exercise policy_curves",
    "exotics": "barrier_paths parisian several_assets",
    "holdings": "assignment outlook profit scenario strategies value_surface",
    "lattices": "drawn_bino_trinomial drawn_tree",
    "models": "constant_market heston jump_effects smiles",
    "what_if": "greek_units greeks_table implied_curve levels sweeps variants",
}
MOVED = {
    f"{__package__}.{name}": f"{__package__}.{subject}.{name}"
    for subject, names in _SUBJECTS.items()
    for name in names.split()
}


class FlatPaths(MetaPathFinder, Loader):
    """Imports a study by its flat path. Nothing loads until then, since some need pandas."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # Python hands the importer whatever stands in `sys.modules` once this returns.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
