"""Charts and tables as plain data, which the page and the export each know how to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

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
class Bars:
    """A table with a bar of each series in every row. Its first column names the rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    series: Sequence[Series]
    unit: str

    def block(self) -> Markup:
        low = min(0, *(series.values.min() for series in self.series))
        width = max(0, *(series.values.max() for series in self.series)) - low or 1
        return blocks.macro("bars", self, -low / width, 1 / width)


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
    kind: Literal["plotly-chart", "network"]
    names: Sequence[str]
    drawings: Sequence[Drawing]
    chosen: int = 0

    def block(self) -> Markup:
        if len(self.drawings) == 1:
            return self.drawings[0].block()
        return blocks.macro("drawn", "network-choice" if self.kind == "network" else "plotly-choice", self)
