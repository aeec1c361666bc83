"""Rochd et al. (2025): scenarios 0 to 5 by the paper's method, and controls that show what its parts add."""

from typing import Any, NamedTuple

import pandas as pd

from tieline.results.experiment import Experiment
from tieline.results.result import Result
from tieline.sims.papers.findings import Finding, bundled, change, concluded
from tieline.sims.papers.rochd_search import optimize_with_penalty
from tieline.sims.progress import Tracker
from tieline.sims.single_microgrid.optimize import optimize

Changes = dict[str, Any]


class Case(NamedTuple):
    objective: str
    changes: Changes


RULE = "microgrids.park.battery_rule"
NO_FEED_IN: Changes = {"microgrids.park.utility_link.export_kw": 0}
ON_ARRIVAL: Changes = {"ev_strategy": "uncoordinated"}
BASELINE: Changes = {**NO_FEED_IN, **ON_ARRIVAL, RULE: "self_consumption"}
SCENARIOS = {
    1: Case("purchases", NO_FEED_IN),
    2: Case("purchases + sales", {}),
    3: Case("wear", NO_FEED_IN),
    4: Case("dissatisfaction", NO_FEED_IN),
    5: Case("0.5 cost + 0.5 dissatisfaction", {}),
}
PLANNED_BATTERY: Changes = {RULE: None, "optimizer": "exact", "ev_optimizer": "exact"}
QUICK_SEARCH: Changes = {"optimizer.population": 10, "optimizer.iterations": 20}
EXACT_GAP = 1e-4
LEAST_DIFFERENCE = 0.001  # as a share: figures that are closer than this count as alike
DECODER = "bpso with decoder"


def study(quick: bool, seed: int, tracker: Tracker) -> Experiment:
    scenario = bundled("rochd-2025", seed)
    if quick:
        scenario = scenario.with_changes(QUICK_SEARCH)
    tracker.tell("scenario 0")
    baseline = optimize(scenario.with_changes(BASELINE))
    results = {"scenario-0": baseline}
    rows = [_row(0, "rule", "none", baseline)]
    control_rows = []
    for number, (objective, changes) in SCENARIOS.items():
        tracker.tell(f"scenario {number}", number / 6)
        stated = scenario.with_changes(changes)
        searched = optimize_with_penalty(stated, objective)
        results[f"scenario-{number}"] = searched
        rows.append(_row(number, "bpso", objective, searched))
        control_rows.append(_row(number, "rule", "none", optimize(stated.with_changes(ON_ARRIVAL))))
        if not quick:
            control_rows.append(_row(number, DECODER, objective, optimize(stated, objective=objective)))
            planned = optimize(stated.with_changes(PLANNED_BATTERY), objective=objective, gap=EXACT_GAP)
            rows.append(_row(number, "exact", objective, planned))
    tables = {"cases": pd.DataFrame(rows), "controls": pd.DataFrame(control_rows)}
    findings = findings_of(pd.concat(tables.values()))
    return concluded(scenario, quick, findings, tables, results=results)


def _row(number: int, method: str, objective: str, result: Result) -> dict[str, Any]:
    costs = result.costs
    return {
        "scenario": number,
        "method": method,
        "objective": objective,
        "import_cost": costs["purchases"],
        "feed_in_revenue": abs(costs["sales"]),
        "net_cost": costs["purchases"] + costs["sales"],
        "wear_cost": costs["battery_wear"],
        "total_cost": result.total_cost,
        "satisfaction_percent": 100 * float(result.stays.satisfaction.mean()),
    }


def _is_below(one: float, other: float) -> bool:
    return one < other - LEAST_DIFFERENCE * abs(other)


def _percents(column: pd.Series, *numbers: int) -> str:
    return ", ".join(f"{column[number]:.1f} %" for number in numbers)


def findings_of(cases: pd.DataFrame) -> list[Finding]:
    """The verdicts are on the paper's method, `bpso`. The paper's figures are from its Table 5."""
    figures = cases.set_index(["method", "scenario"]).sort_index()
    baseline = figures.loc["rule", 0]
    searched = figures.loc["bpso"]
    imports = searched.import_cost
    net = searched.net_cost
    wear = searched.wear_cost
    satisfaction = searched.satisfaction_percent

    def with_decoder(*numbers: int) -> str:
        """How much of the owners' waiting is due to the paper's penalty."""
        if (DECODER, numbers[0]) not in figures.index:
            return ""
        return f"; {_percents(figures.satisfaction_percent[DECODER], *numbers)} with the decoder"

    def cuts(number: int, words: str, paper: str, column: str) -> Finding:
        before = baseline[column]
        after = searched[column][number]
        ours = [change(before, after)]
        for method, control in ("rule", "by the rule alone"), ("exact", "with a planned battery"):
            if (method, number) in figures.index:
                ours.append(f"{change(before, figures[column][method, number])} {control}")
        return Finding(f"Scenario {number} cuts {words}", paper, "; ".join(ours), _is_below(after, before))

    return [
        cuts(1, "the cost of imports", "−42.0 %", "import_cost"),
        cuts(2, "the net cost", "−47.4 %", "net_cost"),
        cuts(3, "wear", "−49.7 %", "wear_cost"),
        Finding(
            "Scenario 3 wears less than scenario 1, and pays more for imports",
            "wear −32.0 %, imports +17.6 %",
            f"wear {change(wear[1], wear[3])}, imports {change(imports[1], imports[3])}",
            _is_below(wear[3], wear[1]) and _is_below(imports[1], imports[3]),
        ),
        Finding(
            "Scenarios 1 to 3 cost owners satisfaction",
            "73.5 %, 71.4 %, 72.5 %",
            _percents(satisfaction, 1, 2, 3) + with_decoder(1, 2, 3),
            _is_below(satisfaction[[1, 2, 3]].max(), 100),
        ),
        Finding(
            "Scenario 4 keeps owners content, and pays more for imports than scenario 1",
            "97.1 %, imports +26.9 %",
            f"{satisfaction[4]:.1f} %, imports {change(imports[1], imports[4])}" + with_decoder(4),
            satisfaction[4] >= 97.1 and _is_below(imports[1], imports[4]),
        ),
        Finding(
            "Scenario 5 pleases owners more than scenario 2",
            "89.8 % against 71.4 %",
            f"{satisfaction[5]:.1f} % against {satisfaction[2]:.1f} %",
            _is_below(satisfaction[2], satisfaction[5]),
        ),
        Finding(
            "Scenario 5 wears less than scenario 2, at about its net cost",
            "wear −36.4 %, net cost +1.5 %",
            f"wear {change(wear[2], wear[5])}, net cost {change(net[2], net[5])}",
            _is_below(wear[5], wear[2]) and net[5] <= 1.05 * net[2],
        ),
    ]
