"""The table that says how each data file was read."""

from collections.abc import Sequence

import pandas as pd

from tieline.scenario.readings import Reading


def inputs_table(readings: Sequence[Reading]) -> pd.DataFrame:
    return pd.DataFrame(readings, columns=list(Reading._fields)).astype(Reading.__annotations__)
