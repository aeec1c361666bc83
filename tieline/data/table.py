"""A table of text cells, which every file format becomes."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tieline.data.cells import MISSING, Kind, kind_of
from tieline.data.text import folded, listed, shown, squashed
from tieline.errors import InputError
from tieline.grid.arrays import Flags, Ints

T = TypeVar("T")
_LONGEST_MISSING = max(len(word.encode()) for word in MISSING)


def flags(mask: pa.Array) -> Flags:
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def is_missing(cells: pa.Array) -> Flags:
    missing = pc.binary_length(cells).fill_null(0).to_numpy() <= _LONGEST_MISSING  # only those need a closer look
    missing[missing] = flags(pc.is_in(pc.ascii_lower(cells.filter(missing)), pa.array(sorted(MISSING))))
    return missing


def plain(cells: pa.Array) -> pa.Array:
    """Full-width digits and no-break spaces as their ASCII equals."""
    return cells if flags(pc.string_is_ascii(cells)).all() else pc.utf8_normalize(cells, "NFKC")


def are_few(odd_rows: int, rows: int) -> bool:
    """More than a few odd rows mean that the file is misunderstood, not flawed."""
    return odd_rows <= max(3, rows / 100) and odd_rows < rows / 3


def distinct_names(names: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    result = []
    for number, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {number}"
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return result


@dataclass(frozen=True, eq=False)
class Table:
    file: Path | None
    columns: dict[str, pa.Array]
    rows: Ints  # each row's number in the file
    layout: str  # for people, such as "CSV, UTF-8"
    around: list[list[str]] = field(default_factory=list)  # the rows above and below the table
    separator: str = ","
    row_word: str = "row"
    notes: tuple[str, ...] = ()
    value_column: str | None = None  # where the layout itself singles one out
    whole: "Table | None" = None  # the table that these rows were taken from
    conditions: Mapping[str, str] = field(default_factory=dict)  # the `where` that took them
    folded: "Table | None" = None  # the table as the file has it, if times ran across its columns
    odd_rows: Mapping[int, InputError] = field(default_factory=dict)  # left out, by their numbers in the file
    has_next_block: bool = False
    _memos: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def memo(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What is worked out from a table is kept with it, for the next microgrid or run that names the file."""
        if key not in self._memos:
            self._memos[key] = compute()
        return cast(T, self._memos[key])

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.rows[index]}"

    def error(self, problem: str, cure: str, index: int | None = None, column: str | None = None) -> InputError:
        parts = [self.place(index) if index is not None else "", f"column {shown(column)}" if column else ""]
        return InputError(problem, cure, self.file, ", ".join(filter(None, parts)))

    def cell(self, name: str, index: int) -> str:
        return str(self.columns[name][int(index)].as_py())

    def sample(self, name: str, size: int = 25) -> list[str]:
        """Filled cells from all over a column."""
        return self.memo(("sample", name, size), lambda: self._sample(name, size))

    def _sample(self, name: str, size: int) -> list[str]:
        filled = np.flatnonzero(~is_missing(self.columns[name]))
        chosen = filled[np.linspace(0, len(filled) - 1, min(size, len(filled))).astype(int)]
        return list(plain(self.columns[name].take(chosen)).to_pylist())

    def kind(self, name: str) -> Kind:
        def most_common() -> Kind:
            counts = Counter(map(kind_of, self.sample(name)))
            return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="empty")

        return self.memo(("kind", name), most_common)

    def of_kind(self, *kinds: Kind) -> list[str]:
        return [name for name in self.columns if self.kind(name) in kinds]

    @cached_property
    def words(self) -> dict[str, str]:
        """Each name as lower-case words."""
        return {name: folded(name) for name in self.columns}

    def matching(self, pattern: str, among: Iterable[str] | None = None) -> list[str]:
        names = self.columns if among is None else among
        return [name for name in names if re.search(pattern, self.words[name])]

    def named(self, *spellings: str) -> str | None:
        """The column with the first of these names that the table has, in any case or spacing."""
        return next((self._by_letters[key] for key in map(squashed, spellings) if key in self._by_letters), None)

    @cached_property
    def _by_letters(self) -> dict[str, str]:
        """A whole name counts before one without its bracketed unit, and an earlier before a later."""
        names = list(self.columns)[::-1]
        return {squashed(re.split(r"[(\[]", name)[0]): name for name in names} | {
            squashed(name): name for name in names
        }

    def find(self, wanted: str, key: str = "column") -> str:
        """The column that a user means: by its name with or without the unit, words that only it has, or its place."""
        if wanted in self.columns:
            return wanted
        letters, words = squashed(wanted), folded(wanted)
        tests: list[Callable[[str], bool]] = [
            lambda name: squashed(re.sub(r" #\d+$", "", name)) == letters,
            lambda name: squashed(re.split(r"[(\[]", name)[0]) == letters,
            lambda name: f" {words} " in f" {self.words[name]} ",
        ]
        for test in tests:
            if len(found := list(filter(test, self.columns))) == 1:
                return found[0]
            if found:
                problem = f"{shown(wanted)} fits several columns: {listed(found)}"
                raise self.error(problem, f"Give the whole name as `{key}`, or rename one in the file.")
        if (place := re.fullmatch(r"column ([1-9]\d{0,5})", words)) and int(place[1]) <= len(self.columns):
            return list(self.columns)[int(place[1]) - 1]
        near = get_close_matches(wanted, self.columns, n=1)
        cure = f"Did you mean {shown(near[0])}? " if near else ""
        raise self.error(f"there is no column {shown(wanted)}", f"{cure}Set `{key}` to one of {listed(self.columns)}.")

    def take(self, which: Ints) -> "Table":
        columns = {name: cells.take(which) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[which], whole=self)

    def where(self, conditions: Mapping[str, str]) -> "Table":
        if not conditions:
            return self
        return self.memo(("where", *sorted(conditions.items())), lambda: self._filtered(conditions))

    def _filtered(self, conditions: Mapping[str, str]) -> "Table":
        kept = np.ones(len(self), dtype=bool)
        for wanted, value in conditions.items():
            name = self.find(wanted, "where")
            cells = self.columns[name]
            present = pc.unique(cells.filter(kept)).to_pylist()
            equal = [cell for cell in present if cell.casefold() == value.strip().casefold()]
            alike = equal or [cell for cell in present if f" {folded(value)} " in f" {folded(cell)} "]
            numeric = bool(re.fullmatch(r"[-+\d.,]+", value))
            kept &= flags(pc.is_in(cells, pa.array(equal if numeric else alike, pa.string())))
            if not kept.any():
                raise self.error(f"no row has {shown(value)}", f"Set `where` to one of {listed(present)}.", None, name)
        return replace(self.take(np.flatnonzero(kept)), conditions={**self.conditions, **conditions})
