"""The matplotlib figure that a drawing goes on. No global state of matplotlib is left changed."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from tieline.report import palette
from tieline.report.drawings import Bars, Chart, Drawing, Matrix
from tieline.report.export import charts, network, sankey, tables
from tieline.report.figures.network import Network
from tieline.report.figures.sankey import Sankey

PAINTERS: dict[type, Any] = {
    Chart: charts.draw, Bars: tables.draw_bars, Matrix: tables.draw_matrix, Network: network.draw, Sankey: sankey.draw,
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


def draw(drawing: Drawing, width_in: float) -> Figure:
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(width_in, width_in))
        PAINTERS[type(drawing)](figure, drawing)
    return figure


def save(figure: Figure, path: Path, dpi: int) -> None:
    with matplotlib.rc_context(STYLE):
        figure.savefig(path, dpi=dpi, metadata=UNDATED.get(path.suffix.lower()))
