"""How far a long task has come, and how long the rest may take."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

Progress = Callable[[str], None]  # told in a few words what is going on

LEAST_S, LEAST_SHARE = 2, 0.02  # before these have passed, the time left would be a wild guess


@dataclass
class _Whole:
    tell: Progress | None
    began: float = field(default_factory=time.monotonic)
    done: float = 0


class Tracker:
    """A task, or a part of one."""

    def __init__(self, tell: Progress | None = None) -> None:
        self._whole = _Whole(tell)
        self._label = ""
        self._begin = self._next = 0.0  # shares of the whole task: where this part begins, and its next part
        self._end = 1.0

    def part(self, label: str, share: float) -> "Tracker":
        """The next part, which takes this share of what is left."""
        part = Tracker()
        part._whole, part._label = self._whole, f"{self._label}{label}, "
        part._begin = part._next = self._next
        part._end = self._next = self._next + share * (self._end - self._next)
        return part

    def tell(self, news: str, done: float = 0) -> None:
        """`done` is a share of this part."""
        whole = self._whole
        whole.done = max(whole.done, self._begin + done * (self._end - self._begin))
        if whole.tell:
            spent_s = time.monotonic() - whole.began
            is_known = spent_s > LEAST_S and whole.done > LEAST_SHARE
            left = f", about {duration(spent_s * (1 - whole.done) / whole.done)} left" if is_known else ""
            whole.tell(f"{int(100 * whole.done)} %{left}: {self._label}{news}")


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
