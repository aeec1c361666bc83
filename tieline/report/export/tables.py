"""Bars and matrices."""

from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from tieline.report import palette
from tieline.report.drawings import Bars, Matrix
from tieline.report.export.paper import Paper
from tieline.report.text import shortened

ROW_FILLED = 0.76
MOST_ROWS = 40  # of more, the first and the last are drawn


def draw_bars(paper: Paper, bars: Bars) -> None:
    count = len(bars.rows)
    rows = [row for row in range(count) if row < MOST_ROWS // 2 or row >= count - MOST_ROWS // 2]
    axes = paper.column((0.21 if len(bars.series) < 3 else 0.3) * len(rows) + 1)[0]
    for series, starts, top, thickness in bars.placed():
        y = np.arange(len(rows)) + ROW_FILLED * (top - 0.5)
        style: dict[str, Any] = {"align": "edge", "color": series.colour, "label": series.name}
        axes.barh(y, series.values[rows], ROW_FILLED * thickness, starts[rows], **style)
    axes.use_sticky_edges = False  # or a stacked bar of no length would take the margin away
    axes.set_yticks(range(len(rows)), [shortened(bars.rows[row][0], 24) for row in rows], color=palette.INK)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlabel(bars.unit + f" (the first and last {MOST_ROWS // 2} of {count:,})" * (count > len(rows)))
    axes.axvline(0, color=palette.MUTED, lw=0.6)
    axes.grid(axis="x")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2)
    last = axes.secondary_yaxis("right")
    last.set_yticks(range(len(rows)), [bars.rows[row][-1] for row in rows])
    last.set_ylabel(
        bars.header[-1] if "," in bars.header[-1] else f"{bars.header[-1]} ({bars.unit})"
    )  # or its own unit


def draw_matrix(paper: Paper, matrix: Matrix) -> None:
    rows, columns = len(matrix.rows), len(matrix.columns)
    cell_pt = 72 * (paper.width_in - (0 if paper.given else 1.1)) / columns
    slanted = cell_pt < 5 * max(len(shortened(name, 20)) for name in matrix.columns)
    axes = paper.column((0.26 if matrix.totals else 0.55) * rows + (1.3 if slanted else 0.75))[0]
    size = min(8, 1.4 * cell_pt / max(len(cell.words) for row in matrix.cells for cell in row))
    for y, row in enumerate(matrix.cells):
        for x, cell in enumerate(row):
            total = matrix.totals and (y == rows - 1 or x == columns - 1)
            fill = palette.tint(matrix.colour, cell.strength) if cell.shade else "none" if total else "#f6f7f9"
            axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=fill, edgecolor="white", lw=1.2))
            weight = "bold" if total or cell.detail else "normal"
            axes.text(x, y - 0.14 * bool(cell.detail), cell.words, ha="center", va="center", size=size, weight=weight)
            if cell.detail:
                axes.text(x, y + 0.19, cell.detail, ha="center", va="center", size=min(7, cell_pt / 14))
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), xlabel=matrix.column_title, ylabel=matrix.row_title)
    corner: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "right", "va": "top"}
    axes.annotate(matrix.unit, (1, 0), (0, -4), size=7.5, color=palette.MUTED, **corner)
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.set_xticks(range(columns), [shortened(name, 20) for name in matrix.columns], rotation=90 * slanted)
    axes.set_yticks(range(rows), [shortened(name, 20) for name in matrix.rows])
    axes.tick_params(length=0, labelcolor=palette.INK)
    axes.spines[:].set_visible(False)
