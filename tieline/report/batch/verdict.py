"""A batch's ranking in words: the best case, its payback, and what to doubt."""

import math

import pandas as pd

from tieline.report.batch.tables import BatchTables
from tieline.report.text import number

CENT = 0.005


def payback(years: float) -> str:
    if math.isnan(years):
        return ""
    return "never" if math.isinf(years) else number(years, 1)


def best_case(batch: BatchTables) -> int | None:
    """None where there is nothing to choose from."""
    ranks = batch.ranking["rank"].dropna()
    return int(ranks.idxmin()) if len(ranks) > 1 else None


def sentences(batch: BatchTables) -> list[str]:
    best = best_case(batch)
    if best is None:
        return []
    row, names = next(batch.ranking.iloc[[best]].itertuples()), batch.case_names
    cost = f"{number(row.cost_with_capital, 2)} {batch.plan['currency']}".strip()
    ties = int((batch.ranking["rank"] == 1).sum()) - 1
    first = f"The cheapest case is {names[best]}, at {cost}{' with capital' * batch.has_capital}"
    found = [first + (f", level with {ties:,} more." if ties else ".")]
    if not math.isnan(years := row.payback_years):
        when = "never pays back" if math.isinf(years) else f"pays back in {payback(years)} years"
        found.append(f"Against {names[int(row.base)]}, its investment {when}.")
    if row.penalties_avoided_per_year >= CENT:
        avoided = f"{number(row.penalties_avoided_per_year, 2)} {batch.plan['currency']}".strip()
        found.append(f"It avoids {avoided} a year in penalties. They count in its rank, but pay nothing back.")
    if "violations" in batch.figures and (batch.by_case("violations")[best] > 0).any():
        found.append("It breaks limits of the feeder, which no cost counts.")
    return found + _edges(batch)


def about_payback(batch: BatchTables) -> str:
    ranking = batch.ranking
    if ranking.payback_years.isna().all():
        return ""
    base = batch.case_names[0] if ranking.base.nunique() == 1 else "the first case that differs only in what is built"
    words = f"Payback is against {base}, without discounting or penalties."
    shortest_h = min(batch.plan["horizons_h"])
    return words + f" It scales the saving of {shortest_h:,g} h to a year." * (shortest_h < 8760)


def _edges(batch: BatchTables) -> list[str]:
    """Named cases count too, since a size is often several keys that change together."""
    cases, is_best = batch.cases, (batch.ranking["rank"] == 1).fillna(False).to_numpy(bool)
    swept = [key for key in cases if pd.api.types.is_numeric_dtype(cases[key]) and cases[key].nunique() > 1]
    invested, ends = batch.ranking.investment_cost, []
    for key in swept:
        values, quantity = cases[key].astype(float), batch.quantity(key)
        # A named case that builds less and leaves the key blank, such as "no battery", lies below every value.
        has_less = (invested[values.isna()] < invested[is_best].min()).any()
        extremes = {"largest": values.max()} | ({} if has_less else {"smallest": values.min()})
        for end, value in extremes.items():
            if (values[is_best] == value).all():
                ends.append((value, f"the {end} {quantity.words} ({quantity.amount(value)})"))
    if ends:
        # Below zero there is nothing to try.
        advice = "The optimum may lie beyond it." if any(value for value, _ in ends) else "Small values may beat it."
        return [f"It is at the edge of the range, with {' and '.join(words for _, words in ends)}. {advice}"]
    if not swept and invested.nunique() > 1 and (invested[is_best] == invested.max()).all():
        return ["It is at the edge of the range, with the largest investment. The optimum may lie beyond it."]
    return []
