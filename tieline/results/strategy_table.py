"""What the bidding strategies chose in each window, and what it brought them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.agents.living import Choice
from tieline.grid.clock import Clock
from tieline.report.behaviour import late_windows
from tieline.results.frames import text
from tieline.results.result import Result


def with_choices(result: Result, clock: Clock, choices: Sequence[Choice]) -> Result:
    choices = [choice for choice in choices if choice.step < result.steps]
    if not choices:
        return result
    step, microgrid, markup, bill = zip(*choices, strict=True)
    times = clock.times.as_unit("us")[np.array(step)]
    table = pd.DataFrame({"time": times, "microgrid": text(microgrid), "markup": markup, "bill": bill})
    summary = {
        **result.summary,
        "late_markups": late_windows(table).groupby("microgrid").markup.mean().dropna().to_dict(),
    }
    return replace(result, summary=summary, tables={**result.tables, "strategies": table})
