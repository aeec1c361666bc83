"""One figure: on the page, in a notebook and in a file."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from tieline.errors import InputError
from tieline.report import blocks, shell
from tieline.report.drawings import Drawing

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

PRINT_SUFFIXES = (".svg", ".pdf", ".png")


class NothingToDraw(InputError):
    """The result lacks what a figure shows. The page leaves such a figure out."""


@dataclass(frozen=True, eq=False)
class Figure:
    """Shows itself in a notebook, as it does on the page."""

    title: str
    caption: str = field(repr=False)
    _drawing: Drawing = field(repr=False)

    def save(self, path: str | os.PathLike[str], *, width_in: float = 7.0, dpi: int = 300) -> Path:
        """Write `.svg`, `.pdf` or `.png`, which need matplotlib, or an interactive `.html`."""
        path = Path(path)
        if path.suffix.lower() not in (*PRINT_SUFFIXES, ".html"):
            raise InputError("this is not a format for figures", "End the name in .svg, .pdf, .png or .html.", path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.suffix.lower() == ".html":
                path.write_text(self._page(), encoding="utf-8")
            else:
                figure = self.to_matplotlib(width_in=width_in)
                from tieline.report.export.sheet import save

                save(figure, path, dpi)
        except OSError as error:
            raise InputError(f"the figure cannot be written ({error.strerror})", "Name another place.", path) from None
        return path

    def to_matplotlib(
        self, *, width_in: float = 7.0, ax: "Axes | Sequence[Axes] | None" = None
    ) -> "matplotlib.figure.Figure":
        """A matplotlib figure, to change before saving. It has no title, since a paper gives it a caption.

        With `ax` it is drawn into your own axes. Of a figure's panels, as many are drawn as there are axes.
        """
        if find_spec("matplotlib") is None:
            raise ModuleNotFoundError(
                "Figures for print need matplotlib. Run: pip install matplotlib", name="matplotlib"
            )
        from tieline.report.export.sheet import draw

        return draw(self._drawing, width_in, ax)

    def _card(self) -> Markup:
        return blocks.card(self.title, self._drawing.block(), caption=self.caption)

    def _page(self) -> str:
        return shell.document(self.title, self._card())

    def _repr_html_(self) -> str:
        return str(blocks.macro("framed", self.title, str(self._page())))


def place_of(name: str, names: list[str], what: str) -> int:
    if name not in names:
        nearest = ", ".join(get_close_matches(str(name), names, n=8, cutoff=0))
        raise InputError(f"there is no {what} {name!r}", f"Use one of: {nearest}.")
    return names.index(name)
