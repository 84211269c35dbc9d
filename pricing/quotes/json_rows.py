"""JSON into rows of cells: its records become a table, and its other values the title rows."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from pricing.errors import InvalidInput
from pricing.quotes.dates import find_dates

# Whether an object with these field names is a row of the table that is wanted.
IsRecord = Callable[[Sequence[str]], bool]
_MOST_TITLES = 500
# What an option's symbol holds: at US exchanges, at those for coins, and at Bloomberg.
_SYMBOL = re.compile(r"\d{6}[CP]\d|\d\d-[\d.]+-[CP]\b|/\d\d [CP]\d")
# A group of records may state once what they have in common.
_SHARED = re.compile(r"expir|maturity|strike|type$", re.IGNORECASE)


def is_json(text: str) -> bool:
    return bool(re.match(r'(\s*(```|//).*\n)*\s*(\{\s*["}]|\[\s*[\[{\]])', text))


def json_rows(text: str, is_record: IsRecord) -> list[list[Any]]:
    walk = _Walk(is_record)
    try:
        data = _documents(text)
        if isinstance(data, list) and all(isinstance(row, list) for row in data):
            return data
        walk.visit(data, "", {})
        # Unknown names still make a table, whose columns the user can map.
        records = walk.records or [dict(_fields(each)) for each in _longest_list(data)]
    except RecursionError as error:
        raise InvalidInput("The JSON is nested too deeply to be a table.") from error
    titles = walk.titles if walk.records else []
    header = list(dict.fromkeys(name for record in records for name in record))[:500]
    return [*titles, header, *([*map(record.get, header)] for record in records)]


def _documents(text: str) -> Any:
    """One document, or a list of them where each line holds one."""
    text = re.sub(r"(?m)^[ \t]*(```|//).*", "", text)
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
    except ValueError as error:
        raise InvalidInput(f"The JSON is damaged or cut short: {error}.") from error


def _longest_list(node: Any) -> list[dict[str, Any]]:
    if isinstance(node, dict):
        return max(map(_longest_list, node.values()), key=len, default=[])
    if not isinstance(node, list):
        return []
    own = [each for each in node if isinstance(each, dict)]
    return max([own, *map(_longest_list, node)], key=len)


class _Walk:
    def __init__(self, is_record: IsRecord) -> None:
        self.is_record = cache(is_record)
        self.titles: list[list[Any]] = []
        self.records: list[dict[str, Any]] = []

    def visit(self, node: Any, name: str, shared: dict[str, Any]) -> None:
        if isinstance(node, list):
            for item in node:
                if isinstance(item, list | dict):
                    self.visit(item, name, shared)
        elif not isinstance(node, dict):
            if len(self.titles) < _MOST_TITLES:
                self.titles.append([name, node])
        elif (fields := dict(_fields(node))) and self.is_record(_names(shared | fields)):
            self.records.append(shared | fields)
        elif columns := self._columns(node):
            rows = zip(*columns.values(), strict=True)
            self.records += [shared | dict(zip(columns, row, strict=True)) for row in rows]
        else:
            own = {key: value for key, value in fields.items() if key in node}
            shared = shared | {key: value for key, value in own.items() if _SHARED.search(key)}
            for key, value in node.items():
                if key not in shared or key not in own:
                    self.visit(value, key, shared | _named_by_key(key, value))

    def _columns(self, node: dict[str, Any]) -> dict[str, list[Any]]:
        """A table stored by column, or as names beside rows, as pandas and some vendors do."""
        names, rows = node.get("columns"), node.get("data")
        if isinstance(names, list) and isinstance(rows, list):
            rows = [row for row in rows if isinstance(row, list) and len(row) == len(names)]
            return {str(name): [row[i] for row in rows] for i, name in enumerate(names)}
        columns = {
            key: list(value.values() if isinstance(value, dict) else value)
            for key, value in node.items()
            if isinstance(value, list | dict)
        }
        firsts = {key: column[0] for key, column in columns.items() if column}
        even = len({len(column) for column in columns.values()}) == 1
        return columns if even and self.is_record(_names(firsts)) else {}


def _names(fields: dict[str, Any]) -> tuple[str, ...]:
    """The fields' names, and "strike" if a value is an option's symbol, which holds one."""
    spelled = any(isinstance(value, str) and _SYMBOL.search(value) for value in fields.values())
    return (*fields, "strike") if spelled else tuple(fields)


def _fields(node: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """An object's plain values, and those of its parts. A key with a digit is data, not a part."""
    for key, value in node.items():
        if not isinstance(value, list | dict):
            yield key, value
        elif isinstance(value, dict) and not any(map(str.isdigit, key)):
            for name, part in value.items():
                if not isinstance(part, list | dict) and not name[:1].isdigit():
                    yield f"{key} › {name}", part


def _named_by_key(key: str, value: Any) -> dict[str, str]:
    """What a key says of the records under it: their kind, expiry, strike or symbol."""
    if not isinstance(value, list | dict):
        return {}
    if kind := re.match("call|put", key, re.IGNORECASE):
        return {"call or put": kind[0]}
    if re.fullmatch(r"\d{1,6}\.\d+", key):
        return {"strike": key}
    if _SYMBOL.search(key):
        return {"symbol": key}
    found = find_dates(key) if len(key) >= 8 else []
    return {"expiry": found[0].text} if found else {}
