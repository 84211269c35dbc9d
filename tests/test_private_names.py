"""Other libraries' private names stay in their own modules, and those libraries stay capped."""

import ast
import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[1]
OWNERS = {
    "pricing/numerics/numba_internals.py": {"numba"},
    "pricing/numerics/lanes.py": {"numba", "llvmlite"},
    "pages/state/streamlit_internals.py": {"streamlit"},
    "pages/ui/plotly_internals.py": {"plotly"},
}
LIBRARIES = sorted(set().union(*OWNERS.values()))
DOCUMENTED = re.compile(
    r"numba(\.(extending|types|config|njit)\b.*)?"
    r"|streamlit(\.(errors|delta_generator|components\.v[12]|column_config|typing)\b.*)?"
    r"|plotly\.(graph_objects|colors|io|subplots)\b.*"
)
# Named tuples' public methods start with an underscore too.
OF_THE_STANDARD_LIBRARY = {"_replace", "_asdict", "_fields", "_field_defaults", "_make", "_exit"}


def private_names(source):
    """Undocumented imports from the libraries, and private attributes of others' objects."""
    nodes = list(ast.walk(ast.parse(source)))
    imported = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            imported += [f"{node.module}.{each.name}" for each in node.names]
    theirs = [name for name in imported if name.split(".")[0] in LIBRARIES]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls")}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    private = {node.attr for node in attributes if re.match("_[^_]", node.attr)}
    undocumented = {name for name in theirs if not DOCUMENTED.fullmatch(name)}
    return undocumented, private - own - OF_THE_STANDARD_LIBRARY


def test_the_search_finds_both_kinds():
    source = "from streamlit import runtime\nimport numba.core\nimport numba\nkernel._cache.flush()"
    assert private_names(source) == ({"streamlit.runtime", "numba.core"}, {"_cache"})


def test_only_its_own_module_uses_a_librarys_private_names():
    for path in (ROOT / "app.py", *ROOT.glob("pages/**/*.py"), *ROOT.glob("pricing/**/*.py")):
        name = path.relative_to(ROOT).as_posix()
        imports, attributes = private_names(path.read_text(encoding="utf-8"))
        assert {each.split(".")[0] for each in imports} <= OWNERS.get(name, set()), (name, imports)
        assert name in OWNERS or not attributes, (name, attributes)


@pytest.mark.parametrize("library", LIBRARIES)
def test_pip_installs_only_the_minor_version_that_is_tested(library):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (allowed,) = (
        r.specifier for r in map(Requirement, project["dependencies"]) if r.name == library
    )
    tested = Version(version(library))
    assert tested in allowed
    assert f"{tested.major}.{tested.minor + 1}" not in allowed
    assert f"{tested.major}.{tested.minor - 1}" not in allowed
