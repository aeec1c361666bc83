"""A batch as tables: its cases, its runs, and the statistics over them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.report.batch.statistics import Design, savings_table, statistics_table


@dataclass(frozen=True, eq=False)
class BatchTables:
    plan: Mapping[str, Any]
    cases: pd.DataFrame
    runs: pd.DataFrame
    figures: list[str]  # the columns of `runs` that hold results
    notes: list[str]

    @cached_property
    def statistics(self) -> pd.DataFrame:
        return statistics_table(self.cases, {name: self.by_case(name) for name in self.figures}, self.design)

    @cached_property
    def savings(self) -> pd.DataFrame:
        return savings_table(self.cases, self.plan["factors"], self.by_case("total_cost"), self.design)

    @cached_property
    def design(self) -> Design:
        draws = self.plan["runs"][: len(self.runs) // len(self.cases)]
        seeds = len({draw["seed"] for draw in draws})
        samples = len(draws) // seeds
        weights = np.array([draw["weight"] for draw in draws[:samples]]) if "weight" in draws[0] else None
        return Design(seeds, samples, weights)

    def by_case(self, figure: str) -> Floats:
        """A row a case and a column a draw."""
        return self.runs[figure].to_numpy(float, na_value=np.nan).reshape(len(self.cases), -1)
