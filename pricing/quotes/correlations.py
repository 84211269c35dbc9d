"""A correlation matrix as it is typed, or pasted from a spreadsheet: whole, or as a triangle."""

import csv
import re

from pricing.errors import InvalidInput
from pricing.quotes import cells, numbers
from pricing.quotes.text import quoted

Matrix = list[list[float]]

_MOST_CHARACTERS = 20_000


def read_correlations(text: str) -> Matrix:
    """The whole matrix, without labels. Rows are lines, or on one line are parted by semicolons.

    Examples
    --------
    >>> read_correlations("\\tA\\tB\\nA\\t1\\nB\\t30%\\t1")
    [[1.0, 0.3], [0.3, 1.0]]
    """
    if len(text) > _MOST_CHARACTERS:
        raise InvalidInput("The text is too long to be a correlation matrix.")
    rows = [row for number, line in enumerate(_cells(text), 1) if (row := _values(number, line))]
    if not rows:
        raise InvalidInput(f"{quoted(text)} holds no numbers.")
    rows = _without_numbered_labels(rows)
    if rows[0][0] == rows[-1][-1] == 100:  # percentages without their sign
        rows = [[numbers.hundredth(each) for each in row] for row in rows]
    return _completed(rows)


def _cells(text: str) -> list[list[str]]:
    text = re.sub(r"\]\s*,?\s*\[|\r\n?", "\n", text)  # a list of lists has a row in each
    text = re.sub(r"[\[\]:]", " ", text).strip()
    lines = [line.strip(" ;") for line in (text.split("\n" if "\n" in text else ";"))]
    for delimiter in "\t;|":
        if any(delimiter in line for line in lines):
            return [[cell.strip(' "') for cell in line.split(delimiter)] for line in lines]
    if _commas_part_cells(lines):
        return list(csv.reader(lines, skipinitialspace=True))
    return [line.replace(" %", "%").split() for line in lines]


def _commas_part_cells(lines: list[str]) -> bool:
    """Otherwise they mark decimals, as in `1 0,3`."""
    worded = (word for line in lines for word in line.split() if "," in word)
    return not all(re.fullmatch(r"[-+−]?\d+,\d+%?", word) for word in worded)


def _values(number: int, line: list[str]) -> list[float]:
    """The numbers after the row's label; none for a title or a header."""
    filled = [text for cell in line if (text := cells.content(cell))]
    is_number = [bool(re.fullmatch(r"[-+.,\d/ eE]*\d[. %]*", text)) for text in filled]
    if True not in is_number:
        return []
    try:
        return [
            numbers.proportion(text, "," if "," in text else ".")
            for text in filled[is_number.index(True) :]
        ]
    except InvalidInput as error:
        raise InvalidInput(f"Row {number}: {error}") from error


def _without_numbered_labels(rows: Matrix) -> Matrix:
    """Assets may be labelled 1, 2, 3, both above the matrix and beside it."""
    header, *body = rows
    are_labels = len(set(header)) > 1 and all(each.is_integer() for each in header)
    if are_labels and header == [row[0] for row in body] and all(row[1:] for row in body):
        return [row[1:] for row in body]
    return rows


def _completed(rows: Matrix) -> Matrix:
    count, lengths = len(rows), [len(row) for row in rows]
    rising = list(range(1, count + 1))
    if lengths == [count] * count:
        return rows
    if lengths == [count - 1] * count:  # the diagonal is left blank
        return [[*row[:place], 1.0, *row[place:]] for place, row in enumerate(rows)]
    if lengths == rising:
        return _mirrored(rows)
    if lengths == rising[::-1]:  # an upper triangle is a lower one, turned half round
        return _turned(_mirrored(_turned(rows)))
    raise InvalidInput(
        f"The rows hold {', '.join(map(str, lengths[:12]))} numbers, which make neither a square "
        "nor a triangle."
    )


def _mirrored(lower: Matrix) -> Matrix:
    """A lower triangle may leave out the diagonal, and then none of its rows ends in 1."""
    if all(row[-1] != 1 for row in lower):
        lower = [[*row, 1.0] for row in ([], *lower)]
    places = range(len(lower))
    return [[lower[max(i, j)][min(i, j)] for j in places] for i in places]


def _turned(rows: Matrix) -> Matrix:
    return [row[::-1] for row in rows[::-1]]
