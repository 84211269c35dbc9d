"""The Python lines that reproduce a price."""

from dataclasses import fields, is_dataclass

from pages.inputs.tree import Tree

_WIDTH = 76


def _source(value: object, types: set[str], indent: str = "") -> str:
    """Like repr, but without the fields that are at their defaults, and wrapped."""
    inner = indent + "    "
    if is_dataclass(value):
        types.add(type(value).__name__)
        given = {each.name: getattr(value, each.name) for each in fields(value)}
        parts = [
            f"{each.name}={_source(given[each.name], types, inner)}"
            for each in fields(value)
            if given[each.name] != each.default
        ]
        opening, closing = f"{type(value).__name__}(", ")"
    elif isinstance(value, tuple):
        parts, opening, closing = [_source(each, types, inner) for each in value], "[", "]"
    else:
        return f'"{value}"' if isinstance(value, str) else repr(value).removesuffix(".0")
    if len(line := ", ".join(parts)) <= _WIDTH - len(indent):
        return opening + line + closing
    return opening + "".join(f"\n{inner}{part}," for part in parts) + f"\n{indent}{closing}"


def python_lines(option: object, market: object, tree: Tree | None = None) -> str:
    types: set[str] = set()
    lines = [
        f"option = {_source(option, types)}",
        f"market = {_source(market, types)}",
        "print(price(option, market))",
        "print(greeks(option, market))",
    ]
    if tree:
        arguments = {"method": tree.method, "steps": tree.steps, **tree.settings}
        named = ", ".join(f"{name}={_source(each, types)}" for name, each in arguments.items())
        lines.append(f"print(price(option, market, {named}))")
    imports = f"from pricing import {', '.join(sorted(types))}, greeks, price"
    return "\n".join([imports, "", *lines])
