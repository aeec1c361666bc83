"""The parts that a page's sections are made of. Each takes plain text and returns safe HTML."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from markupsafe import Markup

from tieline.report.shell import templates

Tone = Literal["", "good", "bad"]
REMARKS_SHOWN = 3


@dataclass(frozen=True)
class Tile:
    """One headline figure."""

    label: str
    value: str
    unit: str = ""
    detail: str = ""
    tone: Tone = ""


def tiles(figures: Sequence[Tile]) -> Markup:
    return macro("tiles", figures)


def remarks(title: str, sentences: Sequence[str], tone: Tone = "", shown: int = REMARKS_SHOWN) -> Markup:
    """A list, of which all but the first few are folded away. Nothing, if there are no sentences."""
    return macro("remarks", title, sentences[:shown], sentences[shown:], tone)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> Markup:
    """The first `words` columns are text and the others numbers."""
    return macro("table", header, rows, words)


def link(words: str, relative_path: str) -> Markup:
    return macro("link", words, relative_path)


def card(title: str, *blocks: Markup, caption: str = "") -> Markup:
    return macro("card", title, caption, blocks)


def row(*blocks: Markup) -> Markup:
    """Side by side where there is room."""
    return macro("row", [block for block in blocks if block])


def plotly(traces: Sequence[Mapping[str, Any]], layout: Mapping[str, Any] | None = None, height: int = 340) -> Markup:
    """Any Plotly figure, from plain dicts and arrays, in the page's style. Pass names through `text.plotly_text`."""
    return macro("drawn", "plotly-figure", {"traces": list(traces), "layout": dict(layout or {}), "height": height})


def macro(name: str, *arguments: object) -> Markup:
    return Markup(getattr(templates().get_template("blocks.html").module, name)(*arguments).strip())
