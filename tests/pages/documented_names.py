"""Which of the library's names a program uses although the manual does not list them."""

import ast
import pkgutil
import re
from pathlib import Path
from types import ModuleType

import pricing


def _listed():
    names, package = {f"pricing.{name}" for name in pricing.__all__}, None
    for line in (Path(__file__).parents[2] / "docs/studies.md").read_text("utf-8").splitlines():
        if heading := re.match(r"\| In `(.+?)`", line):
            package = heading[1]
        elif row := re.fullmatch(r"\| `(.+?)` \|.*\| (.+) \|", line):
            names |= {f"{package}.{row[1]}.{name}" for name in re.findall(r"`(\w+)`", row[2])}
    return names


LISTED = _listed()


def undocumented(program):
    nodes = list(ast.walk(ast.parse(program)))
    imported = {
        each.asname or each.name: f"{node.module}.{each.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pricing")
        for each in node.names
    }
    modules = {
        alias: path
        for alias, path in imported.items()
        if isinstance(pkgutil.resolve_name(path), ModuleType)
    }
    used = {path for alias, path in imported.items() if alias not in modules}
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
            used.add(f"{modules[node.value.id]}.{node.attr}")
    return used - LISTED
