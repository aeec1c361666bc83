"""The Sankey diagram."""

from matplotlib import patheffects
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path

from tieline.report import palette
from tieline.report.export.paper import Paper
from tieline.report.figures.sankey import Link, Sankey
from tieline.report.text import number, shortened

LEFTS = (0.0, 0.3, 0.7, 1.0)  # of the columns
BAR = 0.014
RIBBON = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3, Path.CLOSEPOLY]


def draw(paper: Paper, sankey: Sankey) -> None:
    size = min(7.0, paper.width_in * 1.2)
    axes = paper.column(0.62 * paper.width_in)[0]
    axes.set(xlim=(0, 1 + BAR), ylim=(1.01, -0.06))
    axes.set_axis_off()
    for link in sankey.links:
        alpha = 0.14 if link.colour == palette.KINDS["load"] else 0.42
        axes.add_patch(PathPatch(_ribbon(sankey, link), color=link.colour, alpha=alpha, lw=0))
    halo = [patheffects.withStroke(linewidth=1.6, foreground="white", alpha=0.7)]
    for node in sankey.nodes:
        left, before = LEFTS[node.column], node.column < 2
        axes.add_patch(Rectangle((left, node.top), BAR, max(node.height, 0.002), color=node.colour, lw=0))
        axes.text(
            left - 0.008 if before else left + BAR + 0.008, node.top + node.height / 2,
            f"{shortened(node.name, 18)}  {number(node.energy_kwh)}",
            ha="right" if before else "left", va="center", size=size, path_effects=halo,
        )  # fmt: skip
    for left, name in zip(LEFTS, sankey.columns, strict=True):
        axes.text(left + BAR / 2, -0.035, name, ha="center", va="center", size=size, color=palette.MUTED)
    keys = [Patch(color=colour, alpha=0.5, lw=0, label=name) for name, colour in sankey.legend]
    keys.append(Patch(visible=False, label="Energy in kWh"))
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, fontsize=size, handlelength=1.3)


def _ribbon(sankey: Sankey, link: Link) -> Path:
    x0, x1 = LEFTS[sankey.nodes[link.source].column] + BAR, LEFTS[sankey.nodes[link.target].column]
    upper = [
        (x0, link.source_top),
        ((x0 + x1) / 2, link.source_top),
        ((x0 + x1) / 2, link.target_top),
        (x1, link.target_top),
    ]
    return Path([*upper, *((x, y + link.height) for x, y in reversed(upper)), upper[0]], RIBBON)
