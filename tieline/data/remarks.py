"""What a file says in words: its titles and footers, and the columns that say one thing in every row."""

import re
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import pyarrow.compute as pc

from tieline.data.cells import kind_of
from tieline.data.table import Table, is_missing
from tieline.data.text import folded, shown

T = TypeVar("T")

# Of the making of a file, not of its data.
BOOKKEEPING = r"creat|updat|publish|modif|issue|export|retriev"
BOOKKEEPING_IN_TITLES = BOOKKEEPING.replace(
    "export", r"exported|export (date|time)|generated|download|printed|erstellt|emisi"
)
_LONGEST_REMARK = 2000


class Clue(NamedTuple, Generic[T]):
    """A piece of evidence, and where it stands."""

    value: T
    source: str  # for people, such as "the header"
    sure: bool = True  # False where the words may be about something else


class Remark(NamedTuple):
    cells: list[str]
    source: str

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))[:_LONGEST_REMARK]


def remarks_of(table: Table) -> list[Remark]:
    return table.memo("remarks", lambda: _remarks(table))


def _remarks(table: Table) -> list[Remark]:
    titles = [Remark(row, f"the line {shown(' '.join(filter(None, row)))}") for row in table.around]
    constant = {name: only_value(table, name) for name in table.of_kind("text")}
    return titles + [Remark([value], f"the column {shown(name)}") for name, value in constant.items() if value]


def distinct_values(table: Table, name: str, most: int) -> list[str]:
    """The first few different values of a column, without those that stand for none."""
    values = table.memo(("distinct", name), lambda: pc.unique(table.columns[name]))[: most + 5]
    return list(values.filter(~is_missing(values)).to_pylist()[:most])


def only_value(table: Table, name: str) -> str:
    if len(set(table.sample(name))) != 1:
        return ""
    values = distinct_values(table, name, 2)
    return values[0] if len(values) == 1 else ""


def stated_pairs(table: Table) -> dict[str, str]:
    """Pairs such as `Latitude: 45.7`, and values that stand below their names."""
    return table.memo("pairs", lambda: _pairs(table))


def _pairs(table: Table) -> dict[str, str]:
    pairs: list[tuple[str, str]] = []
    for row, below in pairwise([*table.around, []]):
        if len(row) > 2 and len(below) >= 2 and set(map(kind_of, row)) == {"text"}:
            pairs += zip(row, below, strict=False)
        elif len(row) == 2:
            pairs.append((row[0], row[1]))
        line = ", ".join(row)
        pairs += re.findall(r"""(\w+)['"]?: ['"]([^'"]*)['"]""", line) or re.findall(r"^([^:]{1,80}):\s*(.+)$", line)
    return {folded(key): value.strip() for key, value in reversed(pairs)}


def number_in(text: str, most: float) -> float | None:
    if not re.fullmatch(r"[-+]?\d+([.,]\d+)?", text):
        return None
    number = float(text.replace(",", "."))
    return number if abs(number) <= most else None


def stated_number(table: Table, key: str, most: float) -> float | None:
    numbers = (number_in(value, most) for name, value in stated_pairs(table).items() if re.fullmatch(key, name))
    return next((number for number in numbers if number is not None), None)
