"""A chart's panels, one above the other."""

from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from tieline.grid.arrays import Floats
from tieline.report import palette
from tieline.report.drawings import Chart, Panel, Series
from tieline.report.export.paper import Paper
from tieline.report.text import shortened
from tieline.report.timeline import Timeline

PIXELS_AN_INCH = 150  # of a panel's height on the page
MOST_EVENT_NAMES = 3
NARROW_IN = 5
# For ticks a year, month, day, hour, minute and second apart. A day without its month would read as an hour.
TICKS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
ROUND_TICKS = ["%Y", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]  # those that begin the next larger unit


def draw(paper: Paper, chart: Chart) -> None:
    heights_in = [min(panel.height, 330) / PIXELS_AN_INCH for panel in chart.panels]
    column = paper.column(sum(heights_in) + 0.35 * len(heights_in) + 0.6, heights_in)
    for axes, panel in zip(column, chart.panels, strict=False):
        keys = _draw_panel(axes, panel, chart)
        names = list(dict.fromkeys(event.name for event in chart.events))
        for event in chart.events:
            span = _placed(chart, np.array([event.first_step, event.end_step]))
            shade = axes.axvspan(span[0], span[1], color=palette.TROUBLE, alpha=0.08, lw=0, zorder=0)
            if axes is column[0]:
                keys["\n".join(shortened(x, 30) for x in names) if len(names) <= MOST_EVENT_NAMES else "Events"] = shade
        _add_legend(paper, axes, keys, panel.title)
        _mark_axis(axes, chart, paper.width_in)
    column[-1].set_xlabel(chart.axis.label if isinstance(chart.axis, Timeline) else chart.axis)
    paper.figure.align_ylabels(column)


def _draw_panel(axes: Axes, panel: Panel, chart: Chart) -> dict[str, Any]:
    """Returns the legend's entries."""
    keys: dict[str, Any] = {}
    stacks = {1: np.zeros(1), -1: np.zeros(1)}
    for series in panel.series:
        drawn = _draw_series(axes, series, _placed(chart, series.x), stacks)
        keys.setdefault(shortened(series.legend or series.name, 30), drawn)
    axes.set_title(panel.title, loc="left")
    axes.set_ylabel(panel.unit)
    axes.grid(axis="x" if panel.rows else "both")
    axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 9):z,.10g}".replace("-", "−"))
    if panel.counts:
        axes.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))
    if panel.rows:
        axes.set_yticks(range(len(panel.rows)), [shortened(name, 14) for name in panel.rows], fontsize=7)
        for row in range(len(panel.rows)):
            axes.axhspan(row - 0.33, row + 0.33, color="#f1f3f6", lw=0, zorder=0.1)
        axes.set_ylim(len(panel.rows) - 0.5, -0.5)
    elif panel.limits:
        axes.set_ylim(panel.limits)
    else:
        axes.axhline(0, color=palette.FAINT, lw=0.8, zorder=1)
        axes.update_datalim([(0, 0)], updatex=False)
        axes.use_sticky_edges = False
    return keys


def _draw_series(axes: Axes, series: Series, x: Floats, stacks: dict[int, Floats]) -> Any:
    if series.style == "spans":
        spans = list(zip(x[::2], x[1::2] - x[::2], strict=True))
        return axes.broken_barh(spans, (series.values[0] - 0.33, 0.66), color=series.colour, lw=0)
    if series.style in ("line", "points"):
        marker = "o" if series.style == "points" else ""
        return axes.plot(x, series.values, color=series.colour, lw=1.1, marker=marker, markersize=2.5)[0]
    y = np.append(series.values, series.values[-1])
    if series.style != "stack":
        width, dashes = (0.9, (0, (2.5, 1.5))) if series.style == "dashed" else (1.1, "-")
        return axes.step(x, y, where="post", color=series.colour, lw=width, linestyle=dashes)[0]
    for sign, below in stacks.items():
        stacks[sign] = below + np.where(sign * y > 0, y, 0)
        area = axes.fill_between(x, below, stacks[sign], step="post", color=series.colour, lw=0)
    return area


def _add_legend(paper: Paper, axes: Axes, keys: dict[str, Any], title: str) -> None:
    if len(keys) == 1 and title.startswith(tuple(keys)):
        return
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    if paper.given or paper.width_in < NARROW_IN:  # there may be no room beside the axes
        columns = 2 if paper.width_in < NARROW_IN else 4
        place = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1),
            "ncols": columns,
            "columnspacing": 1,
            "title": title or None,
        }
        place |= {"alignment": "left", "title_fontproperties": {"weight": "bold"}}
        axes.set_title("", loc="left")
        if not paper.given:
            paper.figure.set_figheight(paper.figure.get_figheight() + 0.16 * ((len(keys) + 1) // 2))
    axes.legend(list(keys.values()), list(keys), handlelength=1.3, borderaxespad=0, **place)


def _placed(chart: Chart, x: np.ndarray | None) -> Floats:
    """Steps as matplotlib's dates, on a time axis."""
    if not isinstance(chart.axis, Timeline):
        return np.asarray(x, dtype=float)
    steps = chart.axis.edges if x is None else x
    return dates.date2num(np.datetime64(chart.axis.start)) + steps * chart.axis.step_minutes / 1440


def _mark_axis(axes: Axes, chart: Chart, width_in: float) -> None:
    if not isinstance(chart.axis, Timeline):
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        return
    most = 9 if width_in >= NARROW_IN else 5
    locator = dates.AutoDateLocator(tz="UTC", minticks=2, maxticks=most)
    axes.xaxis.set_major_locator(locator)
    formatter = dates.ConciseDateFormatter(locator, "UTC", TICKS, zero_formats=ROUND_TICKS, show_offset=False)
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlim(*_placed(chart, np.array([0, chart.axis.steps])))
