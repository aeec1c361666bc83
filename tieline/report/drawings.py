"""Charts and tables as plain data, which the page and the export each know how to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from markupsafe import Markup

from tieline.grid.arrays import Floats
from tieline.report import blocks
from tieline.report.timeline import Timeline


class Drawing(Protocol):
    def block(self) -> Markup: ...


@dataclass(frozen=True)
class Series:
    """`stack`, `step` and `dashed` have a value an interval, and `line` and `points` one for each `x`.

    `x` defaults to the edges of the chart's intervals. `spans` are pairs of `x` on the row that `values` gives. Time
    is in steps. Series with the same `legend` share one entry there.
    """

    name: str
    values: Floats
    colour: str
    style: Literal["stack", "step", "dashed", "line", "points", "spans"] = "step"
    x: Floats | None = None
    legend: str = ""


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    series: Sequence[Series]
    height: int = 130  # in pixels
    limits: tuple[float, float] | None = None
    rows: Sequence[str] = ()  # names in place of numbers, from the top
    counts: bool = False  # ticks are whole numbers


@dataclass(frozen=True)
class Span:
    """An event on a time axis."""

    name: str
    first_step: int
    end_step: int


@dataclass(frozen=True)
class Chart:
    """Panels over one axis: time, or numbers with this label."""

    panels: Sequence[Panel]
    axis: Timeline | str
    events: Sequence[Span] = ()

    def block(self) -> Markup:
        return blocks.macro("drawn", "plotly-chart", self)


@dataclass(frozen=True)
class Traces:
    """Points, bars or boxes in Plotly's terms, with names passed through `text.plotly_text`."""

    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any]
    height: int  # in pixels

    def block(self) -> Markup:
        return blocks.plotly(self.traces, self.layout, self.height)


class Bar(NamedTuple):
    """Where one series lies in every row. `top` and `thickness` are shares of the row's height."""

    series: Series
    starts: Floats
    top: float
    thickness: float


@dataclass(frozen=True)
class Bars:
    """A table with a bar of each series in every row. Its first column names the rows.

    Series of the style `stack` share one bar, twice as thick as the others.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    series: Sequence[Series]
    unit: str

    def placed(self) -> list[Bar]:
        stacked = [series for series in self.series if series.style == "stack"]
        single = [series for series in self.series if series.style != "stack"]
        stack_lanes = 2 * bool(stacked)
        lane = 1 / (stack_lanes + len(single))
        zero = np.zeros(len(self.rows))
        bars, above, below = [], zero, zero
        for series in stacked:
            bars.append(Bar(series, np.where(series.values < 0, below, above), 0, stack_lanes * lane))
            above = above + np.maximum(series.values, 0)
            below = below + np.minimum(series.values, 0)
        return bars + [Bar(series, zero, (stack_lanes + index) * lane, lane) for index, series in enumerate(single)]

    def block(self) -> Markup:
        bars = self.placed()
        ends = np.concatenate([[0], *(bar.starts + bar.series.values for bar in bars)])
        width = np.ptp(ends) or 1
        return blocks.macro("bars", self, bars, -ends.min() / width, 1 / width)


@dataclass(frozen=True)
class Cell:
    words: str
    shade: float = 0  # from 0 to 1
    detail: str = ""
    link: str = ""

    @property
    def strength(self) -> float:
        """Of its tint, which stays light enough for dark text."""
        return 0.06 + 0.56 * self.shade if self.shade else 0


@dataclass(frozen=True)
class Matrix:
    row_title: str
    column_title: str
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[Cell]]
    colour: str
    unit: str
    totals: bool = False  # the last row and column are

    def block(self) -> Markup:
        return blocks.macro("matrix", self)


@dataclass(frozen=True)
class Choice:
    """Drawings of one kind, of which a menu shows one at a time."""

    label: str
    kind: Literal["plotly-chart", "network", "feeder"]
    names: Sequence[str]
    drawings: Sequence[Drawing]
    chosen: int = 0

    def block(self) -> Markup:
        if len(self.drawings) == 1:
            return self.drawings[0].block()
        return blocks.macro("drawn", f"{self.kind.removesuffix('-chart')}-choice", self)
