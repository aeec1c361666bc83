"""Who raises prices in each case of a study, and what that costs everyone."""

import numpy as np

from tieline.report.batch.overview import measures
from tieline.report.batch.tables import BatchTables
from tieline.report.text import number, percent

PREFIX = "late_markups."
MOST_CASES, MOST_NAMED = 12, 4


def sentences(batch: BatchTables) -> list[str]:
    """One for each case in which strategies bid."""
    figures = [figure for figure in batch.figures if figure.startswith(PREFIX)]
    if not figures or len(batch.cases) > MOST_CASES:
        return []
    markups = {figure.removeprefix(PREFIX): measures(batch, figure)["mean"] for figure in figures}
    found = []
    for case, name in enumerate(batch.case_names):
        asked = {bidder: x[case] for bidder, x in markups.items() if not np.isnan(x[case])}
        if asked:
            lead = f"In {name}, the" if len(batch.cases) > 1 else "The"
            found.append(f"{lead} markups end at {_highest_first(asked)}.{_what_it_costs(batch, case)}")
    return found


def _highest_first(asked: dict[str, float]) -> str:
    bidders = sorted(asked, key=lambda bidder: -asked[bidder])
    named = ", ".join(f"{number(asked[bidder], 2)} for {bidder}" for bidder in bidders[:MOST_NAMED])
    return named + f", and no higher for {len(bidders) - MOST_NAMED:,} more" * (len(bidders) > MOST_NAMED)


def _what_it_costs(batch: BatchTables, case: int) -> str:
    cost, bound = (measures(batch, figure)["mean"][case] for figure in ("total_cost", "lower_bound"))
    if not bound > 0:
        return ""
    return f" Together, everyone's cost is {percent(cost / bound - 1, 1)} above the proven bound."
