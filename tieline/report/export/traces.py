"""The points, bars and boxes of a batch's figures, which the page hands to Plotly."""

from collections.abc import Mapping
from html import unescape
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from tieline.report import palette
from tieline.report.drawings import Traces
from tieline.report.export.paper import Paper

PIXELS_AN_INCH = 100
BOX_PARTS = {"whislo": "lowerfence", "q1": "q1", "med": "median", "q3": "q3", "whishi": "upperfence"}

Trace = Mapping[str, Any]


def draw(paper: Paper, drawing: Traces) -> None:
    axes, layout = paper.column(drawing.height / PIXELS_AN_INCH)[0], drawing.layout
    painters = {"scatter": _points, "bar": _bars, "box": _box}
    drawn = [painters[trace["type"]](axes, trace) for trace in drawing.traces]
    _label(axes.xaxis, layout["xaxis"])
    _label(axes.yaxis, layout["yaxis"])
    axes.set(xlim=layout["xaxis"].get("range"), ylim=layout["yaxis"].get("range"))
    if layout["showlegend"]:
        names = [unescape(trace["name"]) for trace in drawing.traces]
        axes.legend(drawn, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)


def _points(axes: Axes, trace: Trace) -> Any:
    marker, line = trace["marker"], "-" if "lines" in trace["mode"] else "none"
    style = {"color": marker["color"], "ms": marker["size"] / 2, "alpha": marker.get("opacity"), "lw": 1.1}
    errors = {"xerr": _whiskers(trace, "error_x"), "yerr": _whiskers(trace, "error_y")}
    return axes.errorbar(trace["x"], trace["y"], marker="o", linestyle=line, **errors, **style)


def _bars(axes: Axes, trace: Trace) -> Any:
    axes.axvline(0, color=palette.MUTED, lw=0.6)
    colours, errors = trace["marker"]["color"], _whiskers(trace, "error_x")
    return axes.barh(trace["y"], trace["x"], trace["width"], color=colours, xerr=errors)


def _box(axes: Axes, trace: Trace) -> Any:
    """From the runs themselves, or from their quartiles where they are many."""
    if not len(trace["y"]):
        return None
    line = {"color": trace["line"]["color"]}
    style: dict[str, Any] = {f"{part}props": line for part in ("box", "whisker", "cap", "median")}
    style |= {"positions": trace["y"][:1], "widths": trace["width"], "orientation": "horizontal", "manage_ticks": False}
    if "x" not in trace:
        return axes.bxp([{ours: trace[theirs][0] for ours, theirs in BOX_PARTS.items()}], showfliers=False, **style)
    axes.plot(trace["x"], trace["y"], "o", ms=2, **line)
    return axes.boxplot(trace["x"], showfliers=False, **style)


def _whiskers(trace: Trace, key: str) -> Any:
    bars = trace.get(key)
    return np.nan_to_num(bars["array"]) if bars and bars.get("visible", True) else None


def _label(axis: Axis, stated: Mapping[str, Any]) -> None:
    axis.set_label_text(unescape(stated.get("title", {}).get("text", "")))
    if "tickvals" in stated:
        axis.set_ticks(stated["tickvals"], [unescape(name) for name in stated["ticktext"]])
    else:
        axis.grid()
