"""What a cell looks like, before anything is known about its column."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from tieline.data.dates import CLOCK_RANGE, RANGE_MARK, clock_seconds, is_stamp
from tieline.data.units import unit_named

Kind = Literal["empty", "number", "date", "clock", "text"]

MISSING = {"", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "n/e", "nan", "nat", "null", "none", "#n/a"}
# Both Python and Arrow read this pattern.
NUMBER = (
    r"(?P<sign>[-+−–]?)\s*(?P<before>[$€£¥]?)\s*(?P<inner>[-−]?)"
    r"(?P<digits>(?:[0-9]|[.,][0-9])(?:[0-9.,]|[ '’][0-9]{3})*(?:[eE][-+]?[0-9]+)?)\s*(?P<after>[^0-9\s].*|)"
)
_NUMBER = re.compile(NUMBER)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if cell.lower() in MISSING:
        return "empty"
    if len(cell) > 120:
        return "text"
    cell = unicodedata.normalize("NFKC", cell)
    if is_stamp(re.split(RANGE_MARK, cell)[0]):
        return "date"
    if clock_seconds(cell) is not None or CLOCK_RANGE.fullmatch(cell):
        return "clock"
    number = _NUMBER.fullmatch(cell)
    return "number" if number and (not number["after"] or unit_named(number["after"])) else "text"
