"""What pages and figures are drawn from: a summary and tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

REPORT = "report.html"  # a page's name, in every folder

Case = tuple[str, str]  # mode, EV strategy


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Of one run or experiment. Each entry of `summary` and `tables` is also an attribute."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]

    def __getattr__(self, name: str) -> Any:
        return entry_of(self, name)


class Cases(NamedTuple):
    """The runs of a comparison, and its table with a row for each."""

    table: pd.DataFrame
    results: Mapping[Case, Record]


def entry_of(holder: object, name: str) -> Any:
    """A table, or else a figure of the summary. It reads `vars`, since a copy is asked before it has any."""
    for entries in (vars(holder).get("tables", {}), vars(holder).get("summary", {})):
        if name in entries:
            return entries[name]
    raise AttributeError(f"This {type(holder).__name__.lower()} has no table or figure '{name}'.")
