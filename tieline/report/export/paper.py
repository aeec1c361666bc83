"""Where a drawing goes: on a new figure, or into axes of the user's."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Paper:
    """The size and layout of a user's figure are left as they are."""

    figure: Figure
    given: Sequence[Axes] = ()

    @property
    def width_in(self) -> float:
        return self.given[0].bbox.width / self.figure.dpi if self.given else self.figure.get_figwidth()

    def column(self, height_in: float, ratios: Sequence[float] = (1,), share_x: bool = True) -> Sequence[Axes]:
        """Axes one above the other, of these relative heights. The user may have given fewer."""
        if self.given:
            return self.given
        self.figure.set_figheight(height_in)
        self.figure.set_layout_engine("constrained")
        return list(self.figure.subplots(len(ratios), sharex=share_x, squeeze=False, height_ratios=ratios)[:, 0])
