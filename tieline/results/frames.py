"""Builds long tables from arrays, with no pandas in a loop."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tieline.grid.clock import Clock


def text(words: Sequence[str] | np.ndarray, which: ArrayLike | None = None) -> Any:
    """A text column of `words`, or of those at the positions `which`."""
    column = pd.Series(words, dtype=str).array
    return column if which is None else column.take(np.asarray(which, dtype=np.int64))


def timed(clock: Clock, steps: ArrayLike, columns: dict[str, Any]) -> pd.DataFrame:
    steps = np.asarray(steps, dtype=np.int64)
    return pd.DataFrame({"step": steps, "time": clock.times.as_unit("us")[steps], **columns})


def by_step(clock: Clock, labels: Mapping[str, Sequence[str]], series: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """A row for each step and thing. `labels` has a word a thing, and `series` an array of things × steps."""
    things = len(next(iter(labels.values())))
    which = np.tile(np.arange(things), clock.steps)
    columns = {name: text(words, which) for name, words in labels.items()}
    columns |= {name: np.reshape(rows, (things, clock.steps)).T.ravel() for name, rows in series.items()}
    return timed(clock, np.repeat(np.arange(clock.steps), things), columns)
