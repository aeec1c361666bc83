"""What a scenario shows of itself in a notebook. It reads no data file."""

from collections.abc import Mapping, Sequence
from html import escape

from tieline.scenario.assets import MicrogridSpec
from tieline.scenario.horizon import TimeSpec

MOST_MICROGRIDS = 12
MOST_ASSETS = 4
ASSETS = ("generators", "renewables", "batteries", "flexible_loads", "fleets")


def scenario_html(
    name: str, description: str, time: TimeSpec, microgrids: Mapping[str, MicrogridSpec], facts: Sequence[str]
) -> str:
    horizon = f"{time.steps:,} × {time.step_minutes:g} min from {time.start:%Y-%m-%d %H:%M}"
    kinds = [kind for kind in ASSETS if any(getattr(microgrid, kind) for microgrid in microgrids.values())]
    header = _row("th", ["Microgrid", "Utility link", *(kind.replace("_", " ").capitalize() for kind in kinds)])
    rows = [
        _row("td", [key, "yes" if x.utility_link else "no", *(_names(list(getattr(x, kind))) for kind in kinds)])
        for key, x in list(microgrids.items())[:MOST_MICROGRIDS]
    ]
    if len(microgrids) > MOST_MICROGRIDS:
        rows.append(_row("td", [f"and {len(microgrids) - MOST_MICROGRIDS:,} more"]))
    lines = [f"<b>{escape(name)}</b>", escape(description), escape(" · ".join([horizon, *facts]))]
    # Without these classes, a notebook's MathJax would read two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{"<br>".join(filter(None, lines))}</p>'
        f"<table><thead>{header}</thead><tbody>{''.join(rows)}</tbody></table></div>"
    )


def _names(names: list[str]) -> str:
    rest = len(names) - MOST_ASSETS
    return ", ".join(names[:MOST_ASSETS]) + f" and {rest:,} more" * (rest > 0)


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"
