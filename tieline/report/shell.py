"""What every page shares: one HTML file with its styles, scripts and data inside, which loads nothing else."""

import base64
import gzip
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tieline.errors import InputError
from tieline.report import palette, text

STYLES = ("page", "tables", "figures", "map", "feeder")
SCRIPTS = (
    "dom",
    "plotly",
    "charts",
    "chart_tips",
    "choice",
    "sankey",
    "map",
    "map_labels",
    "map_zoom",
    "player",
    "network",
    "feeder_map",
    "feeder_profile",
    "feeder",
    "start",
)


@dataclass(frozen=True)
class Section:
    """`label` names it in the page's menu. `blocks` come from the module of that name."""

    label: str
    title: str
    blocks: Sequence[Markup]
    lead: str = ""


def write_page(path: Path, title: str, facts: Sequence[str], sections: Sequence[Section], footer: str = "") -> None:
    """Write a page, whole or not at all. `facts` are short phrases under the title. All strings are escaped."""
    page = document(title, render("report.html", title=title, facts=facts, sections=sections, footer=footer))
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        try:
            partial.unlink(missing_ok=True)  # a link of this name must not be written through
            partial.write_text(page, encoding="utf-8", errors="replace")
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        cure = "Free space, or copy the folder to where you can write."
        raise InputError(f"the page cannot be written ({error.strerror})", cure, path) from None


def document(title: str, body: Markup) -> str:
    # Users' text has its angle brackets escaped, so only a real element matches.
    plotly = _plotly() if '<div class="plotly-' in body else ""
    colours = {"ink": palette.INK, "muted": palette.MUTED, "faint": palette.FAINT, "rule": palette.RULE}
    colours["broken"] = palette.BROKEN
    return render(
        "document.html", title=title, body=body, plotly=plotly, colours=colours | palette.KINDS,
        styles=_joined(STYLES, "css"), scripts=_joined(SCRIPTS, "js"),
    )  # fmt: skip


def render(template: str, /, **values: object) -> Markup:
    return Markup(templates().get_template(template).render(values))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined,
        trim_blocks=True, lstrip_blocks=True, auto_reload=False,
    )  # fmt: skip
    environment.filters |= {"json": text.script_json, "shortened": text.shortened, "tint": palette.tint}
    return environment


@cache
def _joined(names: tuple[str, ...], suffix: str) -> Markup:
    return Markup("\n".join((files(__package__) / "static" / f"{name}.{suffix}").read_text("utf-8") for name in names))


@cache
def _plotly() -> Markup:
    """Packed, it is less than half the size, and the page shows before it is parsed."""
    script = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return Markup(base64.b64encode(gzip.compress(script, compresslevel=3, mtime=0)).decode())
