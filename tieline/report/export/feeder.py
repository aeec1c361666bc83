"""A feeder at one moment: its diagram, and below it the voltage along it."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, TwoSlopeNorm
from matplotlib.lines import Line2D

from tieline.grid.arrays import Floats
from tieline.report import palette
from tieline.report.export.paper import Paper
from tieline.report.figures.feeder import FeederMap
from tieline.report.palette import BROKEN, KINDS
from tieline.report.text import shortened

PROFILE_IN = 1.7
SCALE_IN = 0.75  # the height of a colour bar
NUMBERED_FROM_PT = 16  # the spacing from which buses show their numbers
TWO_LABELS_PT = 24  # the spacing from which a number and a name fit between two rows
BOW_FACTORS = (1, -1, 1.5, -1.5, 0.6, -0.6, 2, -2)  # of the usual bow of an arc, the preferred first


def draw(paper: Paper, feeder: FeederMap) -> None:
    points = feeder.wiring.stated if feeder.as_stated else feeder.wiring.schematic
    assert points is not None
    columns, rows = points.max(axis=0)
    diagram_in = (
        0.6 * paper.width_in if feeder.as_stated else float(np.clip(0.36 * (rows + 1), 2 * SCALE_IN + 0.3, 4.5))
    )
    diagram, *profile = paper.column(
        diagram_in + PROFILE_IN + 0.8, (diagram_in, PROFILE_IN), share_x=not feeder.as_stated
    )
    spacing_pt = 72 * min(0.8 * paper.width_in / max(columns, 1), diagram_in / (rows + 1))
    if feeder.as_stated:
        spacing_pt = 50 * diagram_in / np.sqrt(2 * len(points))
        diagram.set_aspect("equal", adjustable="datalim")
    size_pt = float(np.clip(0.42 * spacing_pt, 2, 8))
    voltages = _voltage_scale(feeder)
    loadings = ScalarMappable(Normalize(0, 100), LinearSegmentedColormap.from_list("", list(feeder.loading_colours)))
    _draw_branches(diagram, feeder, points, loadings, size_pt)
    _draw_places(diagram, feeder, points, size_pt, spacing_pt)
    _draw_buses(diagram, feeder, points, voltages, size_pt)
    diagram.set_axis_off()
    diagram.margins(0.04, 0.06 if feeder.as_stated else 0.7 / max(rows, 1))
    diagram.set_title(feeder.intervals[feeder.shown], loc="left")
    _add_scales(diagram, feeder, voltages, loadings, diagram_in)
    for axes in profile:
        _draw_profile(axes, feeder, voltages, min(size_pt, 4.5))


def _voltage_scale(feeder: FeederMap) -> ScalarMappable:
    low, high = feeder.limits_pu
    colours = LinearSegmentedColormap.from_list("", list(feeder.voltage_colours)).with_extremes(bad=palette.FAINT)
    return ScalarMappable(TwoSlopeNorm(1 if low < 1 < high else (low + high) / 2, low, high), colours)


def _route(feeder: FeederMap, points: Floats, first: int, second: int, is_bowed: bool) -> Floats:
    """Points along a branch. The last two span the stretch that carries its sign."""
    parent = feeder.wiring.parent
    if parent[first] == second:
        first, second = second, first
    start, end = points[first], points[second]
    if feeder.as_stated and not is_bowed:
        return np.array([start, end])
    if parent[second] == first and not is_bowed:
        return np.array([start, [start[0], end[1]], end])
    share = np.linspace(0, 1, 61)[:, None]
    aside = (end - start)[::-1] * [1, -1]
    bow = 0.1 * aside if feeder.as_stated else 0.35 * aside / (np.hypot(*aside) or 1)
    arcs = [start + share * (end - start) + 4 * share * (1 - share) * factor * bow for factor in BOW_FACTORS]
    others = np.delete(points, [first, second], axis=0)

    def clearance(arc: Floats) -> float:
        """From other buses, which the arc would seem to join."""
        return float(np.linalg.norm(arc[:, None] - others, axis=2).min(initial=0.7 * np.hypot(*bow)))

    return max(arcs, key=clearance)


def _draw_branches(axes: Axes, feeder: FeederMap, points: Floats, loadings: ScalarMappable, size_pt: float) -> None:
    wiring, at = feeder.wiring, feeder.shown
    ties = [_route(feeder, points, first, second, True) for first, second in wiring.tie_ends]
    axes.add_collection(LineCollection(ties, colors=KINDS["utility"], linewidths=0.5, linestyles=":", zorder=1))
    largest_kw = np.abs(feeder.sent_kw).max(initial=0) or 1
    seen: set[frozenset[int]] = set()
    for branch, (first, second) in enumerate(wiring.ends.tolist()):
        route = _route(feeder, points, first, second, frozenset((first, second)) in seen)
        seen.add(frozenset((first, second)))
        loading, is_out = feeder.loading[at, branch], feeder.out[at, branch]
        ink: Any = loadings.to_rgba(100 * loading) if wiring.is_rated[branch] else KINDS["utility"]
        if is_out or loading > 1 + feeder.tolerance:
            ink = BROKEN
        width_pt = 0.6 + 0.4 * size_pt * np.sqrt(abs(feeder.sent_kw[at, branch]) / largest_kw)
        # Laterals of one bus share their first stretch, where the shorter must lie on top.
        layer = 2 + 1 / (2 + np.ptp(route[:, 1]))
        axes.plot(*route.T, color=ink, lw=width_pt, ls="--" if is_out else "-", zorder=layer, solid_capstyle="butt")
        middle = route[-2:].mean(axis=0) if len(route) <= 3 else route[len(route) // 2]
        if is_out:
            axes.plot(*middle, "x", color=BROKEN, markersize=size_pt, zorder=3)
        elif wiring.is_transformer[branch]:
            axes.plot(*middle, "D", color=ink, markerfacecolor="white", markersize=0.7 * size_pt, zorder=3)


def _draw_places(axes: Axes, feeder: FeederMap, points: Floats, size_pt: float, spacing_pt: float) -> None:
    wiring, numbered, is_tight = feeder.wiring, spacing_pt >= NUMBERED_FROM_PT, spacing_pt < TWO_LABELS_PT
    names = {wiring.substation: ["Substation"]}
    for name, node in zip(wiring.microgrids, wiring.microgrid_nodes.tolist(), strict=True):
        names.setdefault(node, []).append(name)
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center", "zorder": 6}
    style["bbox"] = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.3}  # an outline would be no text
    gap_pt, below = 0.5 * size_pt + 6, set()
    for node in sorted(names, key=lambda node: points[node, 0]):
        fill = palette.INK if node == wiring.substation else "white"
        axes.plot(*points[node], "s", color=palette.INK, markerfacecolor=fill, ms=size_pt + 3, mew=0.7, zorder=4)
        if wiring.parent[node] in names and wiring.parent[node] not in below:  # neighbours take turns
            below.add(node)
        words = shortened(names[node][0], 16) + (f" +{len(names[node]) - 1}" if len(names[node]) > 1 else "")
        offset = 0, -gap_pt if node in below else gap_pt
        axes.annotate(words, tuple(points[node]), offset, size=7 if numbered else 6, weight="bold", **style)
    labelled = {(points[node, 0], points[node, 1] + (-1 if node in below else 1)) for node in names}
    for node, words in enumerate(wiring.node_numbers if numbered else []):
        if is_tight and tuple(points[node]) in labelled:  # the name of its neighbour in the next row is in the way
            continue
        offset = 0, gap_pt if node in below else -gap_pt
        axes.annotate(words, tuple(points[node]), offset, size=5.5, color=palette.MUTED, **style)


def _is_broken(feeder: FeederMap) -> np.ndarray:
    low, high = feeder.limits_pu
    voltage_pu = feeder.voltage_pu[feeder.shown]
    return np.maximum(low - voltage_pu, voltage_pu - high) > feeder.tolerance


def _draw_buses(axes: Axes, feeder: FeederMap, points: Floats, voltages: ScalarMappable, size_pt: float) -> None:
    is_broken = _is_broken(feeder)
    fills = voltages.to_rgba(np.clip(feeder.voltage_pu[feeder.shown], *feeder.limits_pu))
    edges = [BROKEN if broken else palette.MUTED for broken in is_broken]
    widths_pt = np.where(is_broken, 0.4 + size_pt / 8, 0.4).tolist()
    axes.scatter(points[:, 0], points[:, 1], s=size_pt**2, c=fills, edgecolors=edges, linewidths=widths_pt, zorder=5)


def _add_scales(
    axes: Axes, feeder: FeederMap, voltages: ScalarMappable, loadings: ScalarMappable, diagram_in: float
) -> None:
    scales = [("Voltage, pu", voltages), *[("Loading, %", loadings)] * bool(feeder.wiring.is_rated.any())]
    share = SCALE_IN / diagram_in
    for place, (label, scale) in enumerate(scales):
        bar_axes = axes.inset_axes((1.02, 1 - share * (1.2 * place + 0.9), 0.014, 0.9 * share))
        bar = axes.figure.colorbar(scale, cax=bar_axes, label=label, ticks=list(scale.get_clim()))
        bar.outline.set_visible(False)  # type: ignore[operator]


def _draw_profile(axes: Axes, feeder: FeederMap, voltages: ScalarMappable, size_pt: float) -> None:
    wiring, at = feeder.wiring, feeder.shown
    points = np.column_stack([wiring.depth, feeder.voltage_pu[at]])
    wires = points[wiring.ends[feeder.out[at] == 0]]
    axes.add_collection(LineCollection(list(wires), colors=KINDS["utility"], linewidths=0.7))
    _draw_buses(axes, feeder, points, voltages, size_pt)
    for limit_pu, edge_pu in zip(feeder.limits_pu, feeder.range_pu, strict=True):
        axes.axhline(limit_pu, color=BROKEN, lw=0.7, ls="--")
        axes.axhspan(limit_pu, edge_pu, color=BROKEN, alpha=0.06, lw=0)
    axes.set(ylim=feeder.range_pu, ylabel="Voltage, pu", xlabel="Branches from the substation")
    axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))
    axes.grid(axis="y")
    marks: dict[str, tuple[bool, dict[str, Any]]] = {
        "Limit": (True, {"color": BROKEN, "ls": "--", "lw": 0.7}),
        "Broken": (at in feeder.broken, {"color": BROKEN, "marker": "o", "markerfacecolor": "white"}),
        "Microgrid": (True, {"color": palette.INK, "ls": "", "marker": "s", "markerfacecolor": "white"}),
        "Transformer": (
            any(wiring.is_transformer),
            {"color": palette.MUTED, "marker": "D", "markerfacecolor": "white"},
        ),
        "Open": (bool(wiring.tie_names), {"color": KINDS["utility"], "ls": ":", "lw": 0.7}),
    }
    keys = [Line2D([], [], label=name, markersize=4, **style) for name, (is_used, style) in marks.items() if is_used]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.01, 1), handlelength=1.3, borderaxespad=0)
