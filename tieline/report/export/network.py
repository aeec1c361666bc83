"""The map at one moment. Its axes are in points, so that sizes and text match at any width."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrow, Rectangle
from matplotlib.transforms import Bbox

from tieline.report import palette
from tieline.report.export.paper import Paper
from tieline.report.figures.network import FEW, FULL, OUT, UNUSED, Network, View
from tieline.report.palette import KINDS, TROUBLE
from tieline.report.text import number, shortened

HEAD_PT, FOOT_PT = 18, 52
LARGEST_RADIUS_PT = 13
FIGURES_FROM_PT = 7  # the radius from which prices are written
DASHES: dict[int, Any] = {OUT: "--", UNUSED: ":"}
TURNS = (0, 0.5, -0.5, 1, -1, 1.6, -1.6, 2.3, -2.3, np.pi)  # from a name's preferred direction


def draw(paper: Paper, network: Network) -> None:
    width_pt = 72 * paper.width_in
    room_pt = 0.72 * width_pt
    if paper.given:
        room_pt = max(72 * paper.given[0].bbox.height / paper.figure.dpi - HEAD_PT - FOOT_PT, FOOT_PT)
    view_pt = width_pt / len(network.views)
    span = network.places.points.max(axis=0)
    # The margin is half the spacing on every side, which holds a link or a name.
    spacing_pt = min(view_pt / (span[0] + 1.1), room_pt / (span[1] + 1.1))
    radius_pt = min(0.18 * spacing_pt, LARGEST_RADIUS_PT)
    map_pt = span[1] * spacing_pt + 2 * max(3.2 * radius_pt, 12)
    height_pt = HEAD_PT + map_pt + FOOT_PT
    if not paper.given:
        paper.figure.set_figheight(height_pt / 72)
    axes = paper.given[0] if paper.given else paper.figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, width_pt), ylim=(0, height_pt), aspect="equal")
    axes.set_axis_off()
    low, high = network.price_limits
    ramp = LinearSegmentedColormap.from_list("prices", list(network.price_colours))
    prices = ScalarMappable(Normalize(low, high) if high > low else Normalize(low - 0.01, low + 0.03), ramp)
    for index, view in enumerate(network.views):
        frame = Bbox.from_bounds(index * view_pt, FOOT_PT, view_pt, map_pt)
        centres = (network.places.points - span / 2) @ [spacing_pt, 1j * spacing_pt] + complex(
            *frame.get_points().mean(0)
        )
        _Map(axes, network, view, frame, centres, radius_pt).draw(prices)
        axes.text(frame.x0 + view_pt / 2, frame.y1 + 5, view.title, ha="center", weight="bold", size=8.5)
    _add_legend(axes, network, prices)


class _Flow(NamedTuple):
    """The figure beside an arrow."""

    kw: float
    place: complex
    side: complex
    colour: str
    name: str = ""


class _Map:
    """Places are complex numbers."""

    def __init__(
        self, axes: Axes, network: Network, view: View, frame: Bbox, centres: np.ndarray, radius: float
    ) -> None:
        self.axes, self.network, self.view, self.frame = axes, network, view, frame
        self.centres, self.radius, self.at = centres, radius, network.shown
        self.taken = [_box(centre, 1.8 * radius, 1.8 * radius) for centre in centres]
        self.wires: list[np.ndarray] = []  # points along each
        self.figures: list[_Flow] = []

    def draw(self, prices: ScalarMappable) -> None:
        for line in range(len(self.network.places.ends)):
            self._line(line)
        for node in np.flatnonzero(self.view.linked).tolist():
            self._link(node)
        for node in range(len(self.centres)):
            self._disc(node, prices)
        places = self.network.places
        for name, centre, angle in zip(places.names, self.centres, places.name_angles, strict=True):
            if self.radius >= 5 or len(self.centres) <= FEW:
                spots = [(centre + (self.radius + 1.5) * x, x) for x in np.exp(1j * (angle + np.array(TURNS)))]
                self._label(shortened(name, 20), spots, np.clip(0.65 * self.radius, 5.5, 8), palette.INK)
        for flow in sorted(self.figures, key=lambda flow: -flow.kw)[: None if len(self.centres) <= FEW else FEW]:
            spots = [(flow.place + reach * flow.side, reach * flow.side / abs(flow.side)) for reach in (1, -1)]
            size = np.clip(0.55 * self.radius, 5, 7)
            named = f"{shortened(flow.name, 14)}\n{number(flow.kw)}"
            if not (flow.name and self._label(named, spots, size, flow.colour)):
                self._label(number(flow.kw), spots, size, flow.colour)

    def _line(self, line: int) -> None:
        first, second = self.centres[self.network.places.ends[line]]
        ahead, state = (second - first) / abs(second - first), self.view.line_state[self.at, line]
        aside = 1j * ahead * self.radius * self.network.places.lanes[line]
        first, second = first + aside + 1.15 * self.radius * ahead, second + aside - 1.15 * self.radius * ahead
        self._wire(first, second, state)
        colour, sizes_kw = TROUBLE if state == FULL else KINDS["trade"], np.abs(self.view.line_kw[self.at])
        if len(self.centres) > FEW and (sizes_kw > sizes_kw[line]).sum() >= max(FEW, len(sizes_kw) / 5):
            colour = palette.tint(colour, 0.25)
        self._arrow(first, second, self.view.line_kw[self.at, line], colour, self.network.places.line_names[line])
        if state == OUT:
            self._cross((first + second) / 2, 0.7)

    def _link(self, node: int) -> None:
        centre, outwards = self.centres[node], self.radius * np.exp(1j * self.network.places.link_angles[node])
        place, side, out = centre + 2.65 * outwards, 0.72 * self.radius, self.view.link_out[self.at, node]
        self._wire(centre + outwards, place, OUT if out else 0)
        self._arrow(
            centre + 2.2 * outwards, centre + 1.12 * outwards, self.view.utility_kw[self.at, node], KINDS["utility"]
        )
        self.taken.append(box := _box(place, side, side))
        self.axes.add_patch(
            Rectangle((box.x0, box.y0), side, side, color=palette.RULE if out else KINDS["utility"], lw=0, zorder=3)
        )
        if out:
            self._cross(place, 0.55)

    def _disc(self, node: int, prices: ScalarMappable) -> None:
        centre, price = self.centres[node], self.view.price[self.at, node]
        edge, width = (TROUBLE, self.radius / 4) if self.view.unserved_kw[self.at, node] > 0 else (palette.MUTED, 0.4)
        self.axes.add_patch(
            Circle((centre.real, centre.imag), self.radius, fc=prices.to_rgba(price), ec=edge, lw=width, zorder=3)
        )
        if self.radius >= FIGURES_FROM_PT:
            words = number(price, 3 if self.radius > 10 else 2) if abs(price) < 1 else number(price)
            colour, size = (
                "white" if np.asarray(prices.norm(price)) > 0.62 else palette.INK,
                2.6 * self.radius / max(len(words), 4),
            )
            self.axes.text(centre.real, centre.imag, words, ha="center", va="center_baseline", size=size, color=colour)
        if self.view.asset_out[self.at, node]:
            self._cross(centre + self.radius * (0.85 + 0.85j), 0.45)

    def _wire(self, first: complex, second: complex, state: int) -> None:
        colour, dashes = TROUBLE if state == OUT else palette.FAINT, DASHES.get(state, "-")
        self.wires.append(np.linspace(first, second, 30))
        x, y = (first.real, second.real), (first.imag, second.imag)
        self.axes.add_line(Line2D(x, y, color=colour, linestyle=dashes, lw=min(self.radius / 8, 0.8), zorder=1))

    def _arrow(self, first: complex, second: complex, kw: float, colour: str, name: str = "") -> None:
        if not kw:
            return
        start, run = (first, second - first) if kw > 0 else (second, first - second)
        width = 0.62 * self.radius * (0.1 + 0.9 * abs(kw) / self.network.largest_kw)
        head = 1.6 * width + min(3, 3 * width)
        shape = {"width": width, "head_width": head, "head_length": min(0.75 * head, 0.65 * abs(run))}
        arrow = FancyArrow(start.real, start.imag, run.real, run.imag, length_includes_head=True, **shape)  # type: ignore
        arrow.set(color=colour, linewidth=0, zorder=2)
        self.axes.add_patch(arrow)
        across = 1j * run / abs(run) * (1 if run.real > 0 else -1)
        if colour == KINDS["utility"]:  # its arrow is too short, so the figure stands beside the square
            place = first + 0.4 * (first - second)
            self.figures.append(_Flow(abs(kw), place, across * (0.5 * self.radius + 2), palette.MUTED))
        else:
            self.figures.append(_Flow(abs(kw), start + run / 2, across * (width / 2 + 2.5), colour, name))

    def _cross(self, place: complex, share: float) -> None:
        self.axes.plot(
            place.real, place.imag, "x", color=TROUBLE, ms=share * self.radius, mew=self.radius / 8, zorder=4
        )

    def _label(self, words: str, spots: Iterable[tuple[complex, complex]], size: float, colour: str) -> bool:
        """In the free spot that crosses least, if any. A spot is a point and the text's direction from it."""
        text = self.axes.text(0, 0, words, ha="center", va="center", size=size, color=colour, weight="bold")
        width, height = np.array(text.get_window_extent().size) * 72 / self.axes.figure.dpi
        wires, free = np.concatenate([[], *self.wires]), []
        for point, away in spots:
            reach = complex(np.clip(1.6 * away.real, -1, 1) * width, np.clip(1.6 * away.imag, -1, 1) * height) / 2
            box = _box(point + reach, width, height)
            if self.frame.x0 <= box.x0 and box.x1 <= self.frame.x1 and not box.count_overlaps(self.taken):
                free.append(box)
        if not free:
            text.remove()
            return False
        points = np.column_stack([wires.real, wires.imag])
        self.taken.append(best := min(free, key=lambda box: box.padded(2).count_contains(points)))
        text.set_position(tuple(best.get_points().mean(axis=0)))
        return True


def _box(centre: complex, width: float, height: float) -> Bbox:
    return Bbox.from_bounds(centre.real - width / 2, centre.imag - height / 2, width, height)


def _add_legend(axes: Axes, network: Network, prices: ScalarMappable) -> None:
    def now(name: str) -> np.ndarray:
        return np.concatenate([getattr(view, name)[network.shown] for view in network.views])

    out = (now("line_state") == OUT).any() or now("link_out").any() or now("asset_out").any()
    entries: list[tuple[Any, str, dict[str, Any]]] = [
        (
            now("line_kw").any(),
            "Flow (kW)",
            {"color": KINDS["trade"], "lw": 2.5},
        ),
        ((now("line_state") == FULL).any(), "Line full", {"color": TROUBLE, "lw": 2.5}),
        (
            any(view.linked.any() for view in network.views),
            "Utility (kW)",
            {"color": KINDS["utility"], "marker": "s", "lw": 0},
        ),
        (now("unserved_kw").any(), "Load unserved", {"color": TROUBLE, "marker": "o", "mfc": "none", "lw": 0}),
        (out, "Out", {"color": TROUBLE, "marker": "x", "lw": 0}),
    ]
    width_pt, height_pt = axes.get_xlim()[1], axes.get_ylim()[1]
    if keys := [Line2D([], [], label=name, **style) for shown, name, style in entries if shown]:
        columns = 5 if width_pt > 450 else 2
        axes.legend(
            handles=keys,
            loc="lower left",
            bbox_to_anchor=(0, 0),
            ncols=columns,
            handlelength=1.2,
            columnspacing=1,
            fontsize=7,
        )
    axes.text(6, FOOT_PT - 12, network.intervals[network.shown], size=7.5, weight="bold")
    bar_axes = axes.inset_axes((0.7, (FOOT_PT - 14) / height_pt, 0.26, 5 / height_pt))
    beyond = int((now("price") < network.price_limits[0]).any()) + 2 * int(
        (now("price") > network.price_limits[1]).any()
    )
    bar = axes.figure.colorbar(
        prices, bar_axes, orientation="horizontal", extend=("neither", "min", "max", "both")[beyond]
    )
    bar.set_label(f"Price ({network.price_unit})", size=7)
    bar.ax.tick_params(labelsize=6.5)
    bar.outline.set_visible(False)  # type: ignore
