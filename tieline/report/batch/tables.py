"""A batch as tables: its cases, its runs, and the statistics over them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.report.batch import labels
from tieline.report.batch.ranking import COSTS, ranking_table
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
        return savings_table(self.cases, self.plan["factors"], self.cost, self.design)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """In the study's order."""
        costs = {name: self._stated_or_zero(name) for name in COSTS} | {"cost_with_capital": self.cost}
        horizons_h = np.array(self.plan.get("horizons_h", [np.nan] * len(self.cases)), dtype=float)
        return ranking_table(self.cases, self.plan["factors"], costs, horizons_h, self.design)

    @cached_property
    def cost(self) -> Floats:
        """What cases are judged by: the cost with capital, by case and draw."""
        return self.by_case("total_cost") + self._stated_or_zero("capital_cost")

    @cached_property
    def has_capital(self) -> bool:
        return bool((self._stated_or_zero("capital_cost") > 0).any())

    @property
    def cost_name(self) -> str:
        return "Cost with capital" if self.has_capital else "Total cost"

    @cached_property
    def varied(self) -> list[str]:
        return [key for key in self.plan["factors"] if self.cases[key].nunique() > 1]

    @property
    def sampled(self) -> list[str]:
        """The uncertain inputs, unless they are unscented points."""
        columns = self.runs.columns if self.design.weights is None else []
        return [name.removeprefix("factor.") for name in columns if name.startswith("factor.")]

    @cached_property
    def case_names(self) -> list[str]:
        columns = [map(self.quantity(key).amount, self.cases[key]) for key in self.plan["factors"]]
        return [" · ".join(row) for row in zip(*columns, strict=True)] or ["all runs"]

    def quantity(self, key: str) -> labels.Quantity:
        return labels.quantity(key, self.plan["currency"])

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

    def _stated_or_zero(self, figure: str) -> Floats:
        """Runs that were stored before a kind of cost existed have none of it."""
        stated = np.nan_to_num(self.by_case(figure)) if figure in self.figures else 0
        return np.where(np.isnan(self.by_case("total_cost")), np.nan, stated)
