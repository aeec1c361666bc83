"""A pandas index of times as the stamps that a file would have."""

from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from tieline.data.cells import kind_of
from tieline.data.workbooks import as_text
from tieline.data.zone_words import zone_in


class IndexStamps(NamedTuple):
    stamps: list[str]
    zone: str | None  # an IANA name or an offset, if the index has one


def stamps_of(index: pd.Index) -> IndexStamps | None:
    """None for an index that says nothing of time."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not len(index):
        return None
    if not isinstance(index, pd.DatetimeIndex):  # dates, times of day, or stamps that were never parsed
        return IndexStamps(list(map(str, index)), None) if kind_of(str(index[0])) in ("date", "clock") else None
    zone = zone_in(str(index.tz)) if index.tz else None
    if index.tz and zone is None:  # a zone without a name that can be stored: each stamp keeps its own offset
        return IndexStamps(list(map(str, index)), None)
    whole_seconds = index.tz_convert("UTC").round("s") if index.tz else index.round("s")
    stamps = as_text(pa.array(whole_seconds.as_unit("s"))).fill_null("")
    return IndexStamps(stamps.to_pylist(), str(zone) if zone else None)
