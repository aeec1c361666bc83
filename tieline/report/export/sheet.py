"""The matplotlib figure that a drawing goes on. No global state of matplotlib is left changed."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from tieline.errors import InputError
from tieline.report import palette
from tieline.report.drawings import Bars, Chart, Drawing, Matrix, Traces
from tieline.report.export import charts, feeder, network, sankey, tables, traces
from tieline.report.export.paper import Paper
from tieline.report.figures.feeder import FeederMap
from tieline.report.figures.network import Network
from tieline.report.figures.sankey import Sankey
from tieline.report.text import counted

PAINTERS: dict[type, Any] = {
    Chart: charts.draw, Bars: tables.draw_bars, Matrix: tables.draw_matrix, Network: network.draw, Sankey: sankey.draw,
    Traces: traces.draw, FeederMap: feeder.draw,
}  # fmt: skip
STYLE: Any = {
    "font.size": 8,
    "text.color": palette.INK,
    "text.parse_math": False,  # a name with dollar signs is no formula
    "text.usetex": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.edgecolor": palette.FAINT,
    "axes.labelcolor": palette.MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "grid.color": palette.RULE,
    "xtick.color": palette.FAINT,
    "ytick.color": palette.FAINT,
    "xtick.labelcolor": palette.MUTED,
    "ytick.labelcolor": palette.MUTED,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "tieline",  # the same figure gives the same file
}
UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def draw(drawing: Drawing, width_in: float, ax: Any = None) -> Figure:
    with matplotlib.rc_context(STYLE):
        paper = Paper(Figure(figsize=(width_in, width_in))) if ax is None else _users_paper(ax, drawing)
        PAINTERS[type(drawing)](paper, drawing)
    # The user's axes and their labels were made before the style held.
    for axes in paper.given:
        axes.set_axisbelow(True)
        for text in axes.findobj(Text):
            text.set_parse_math(False)
    return paper.figure


def _users_paper(ax: Any, drawing: Drawing) -> Paper:
    given = list(np.ravel(ax))
    if not given or not all(isinstance(axes, Axes) for axes in given):
        raise InputError("these are not matplotlib's axes", "Make them with `figure, ax = plt.subplots()`.", place="ax")
    panels = len(drawing.panels) if isinstance(drawing, Chart) else 2 if isinstance(drawing, FeederMap) else 1
    if len(given) > panels:
        problem = f"there are {len(given)} axes for {counted(panels, 'panel')}"
        raise InputError(problem, f"Give no more than {panels}.", place="ax")
    return Paper(given[0].get_figure(root=True), given)


def save(figure: Figure, path: Path, dpi: int) -> None:
    with matplotlib.rc_context(STYLE):
        figure.savefig(path, dpi=dpi, metadata=UNDATED.get(path.suffix.lower()))
