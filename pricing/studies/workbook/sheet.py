"""The cells of a sheet, and writing them as an Excel file."""

import io
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from pricing.studies.workbook.formulas import Term

_TEXT: dict[str, Any] = {"align": "left"}
_INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9E5", "border": 1, "border_color": "#BBBBBB"}
_IN_A_NODE = {"bg_color": "#E6F0F7"}
_HIGHLIGHTED = {"bg_color": "#A84300", "font_color": "#FFFFFF"}


class Cell(NamedTuple):
    content: Term | float | str
    look: dict[str, Any]


@dataclass
class Sheet:
    """Rows and columns count from 0. Whatever writes a number returns a reference to it."""

    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)
    # The cells that stand out while a formula is true.
    highlights: dict[tuple[int, int], str] = field(default_factory=dict)
    listed: int = 2

    def text(self, row: int, column: int, words: str, bold: bool = False) -> None:
        self.cells[row, column] = Cell(words, _TEXT | {"bold": bold})

    def put(self, row: int, column: int, content: Term | float) -> Term:
        """A plain number is an input, which the reader may change."""
        is_input = not isinstance(content, Term)
        self.cells[row, column] = Cell(content, _INPUT if is_input else {})
        value = content.value if isinstance(content, Term) else content
        return Term(xl_rowcol_to_cell(row, column, True, True), value)

    def entry(self, label: str, content: Term | float) -> Term:
        """The next line of the list in the first two columns."""
        self.listed += 1
        self.text(self.listed, 0, label)
        return self.put(self.listed, 1, content)

    def in_node(self, row: int, column: int, label: str, content: Term, bold: bool = False) -> Term:
        """A cell that shows its label before its number."""
        look = {"num_format": f'"{label} "0.0000;"{label} "-0.0000', "bold": bold}
        self.cells[row, column] = Cell(content, _IN_A_NODE | look)
        return Term(xl_rowcol_to_cell(row, column), content.value)

    def as_xlsx(self, name: str) -> bytes:
        file, formats = io.BytesIO(), {}
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
            page, highlighted = book.add_worksheet(name), book.add_format(_HIGHLIGHTED)
            page.hide_gridlines(2)
            page.set_column(0, 0, 34)
            page.set_column(1, max(column for _, column in self.cells), 18)
            for (row, column), (content, look) in self.cells.items():
                if (key := str(look)) not in formats:
                    formats[key] = book.add_format(look)
                if isinstance(content, Term):
                    value = content.value if math.isfinite(content.value) else "#NUM!"
                    page.write_formula(row, column, f"={content.text}", formats[key], value)
                elif isinstance(content, str):
                    page.write_string(row, column, content, formats[key])
                else:
                    page.write_number(row, column, content, formats[key])
            for (row, column), test in self.highlights.items():
                rule = {"type": "formula", "criteria": f"={test}", "format": highlighted}
                page.conditional_format(row, column, row, column, rule)
        return file.getvalue()
