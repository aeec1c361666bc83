"""Rochd et al. (2025): scenarios 0 to 5, by binary PSO with the threshold rule, and exactly with a planned battery."""

from typing import Any

import pandas as pd

from tieline.results.experiment import Experiment
from tieline.results.result import Result
from tieline.sims.model import Progress
from tieline.sims.papers.findings import Finding, bundled, change, concluded
from tieline.sims.single_microgrid.optimize import optimize

RULE, NO_FEED_IN = "microgrids.park.battery_rule", {"microgrids.park.utility_link.export_kw": 0}
SCENARIOS: list[tuple[str, dict[str, Any]]] = [
    ("cost", {**NO_FEED_IN, RULE: "self_consumption", "ev_strategy": "uncoordinated"}),
    ("purchases", NO_FEED_IN),
    ("purchases + sales", {}),
    ("wear", NO_FEED_IN),
    ("dissatisfaction", NO_FEED_IN),
    ("0.5 cost + 0.5 dissatisfaction", {}),
]
EXACT = {RULE: None, "optimizer": "exact", "ev_optimizer": "exact"}


def study(quick: bool, seed: int, progress: Progress) -> Experiment:
    scenario, rows, results = bundled("rochd-2025", seed), [], {}
    budget = {"optimizer.population": 10, "optimizer.iterations": 20} if quick else {}
    for number, (objective, changes) in enumerate(SCENARIOS):
        progress(f"scenario {number}")
        result = results[f"scenario-{number}"] = optimize(scenario.with_changes(changes | budget), objective=objective)
        rows.append(_row(number, "bpso" if number else "rule", objective if number else "none", result))
        if number and not quick:
            rows.append(
                _row(
                    number,
                    "exact",
                    objective,
                    optimize(scenario.with_changes(changes | EXACT), objective=objective, gap=1e-4),
                )
            )
    cases = pd.DataFrame(rows)
    return concluded(
        scenario,
        quick,
        _findings(cases),
        {"cases": cases},
        results=results,
    )


def _row(number: int, method: str, objective: str, result: Result) -> dict[str, Any]:
    costs = result.costs
    return {
        "scenario": number, "method": method, "objective": objective, "import_cost": costs["purchases"],
        "feed_in_revenue": abs(costs["sales"]), "net_cost": costs["purchases"] + costs["sales"],
        "wear_cost": costs["battery_wear"], "total_cost": result.total_cost,
        "satisfaction_percent": 100 * (result.ev_satisfaction or 0),
    }  # fmt: skip


def _findings(cases: pd.DataFrame) -> list[Finding]:
    """The verdicts are on the paper's method. The exact plans show how much of a miss is the rule's."""
    ruled, exact = (cases[(cases.method == "exact") == x].set_index("scenario").round(2) for x in (False, True))
    net, wear, content = ruled.net_cost, ruled.wear_cost, ruled.satisfaction_percent

    def cuts(number: int, words: str, paper: str, column: str) -> Finding:
        before, after = ruled[column][0], ruled[column][number]
        planned = f"; {change(before, exact[column][number])} with a planned battery" if len(exact) else ""
        return Finding(f"Scenario {number} cuts {words}", paper, change(before, after) + planned, after < before)

    return [
        cuts(1, "the cost of imports", "−42.0 %", "import_cost"),
        cuts(2, "the net cost", "−47.4 %", "net_cost"),
        cuts(3, "wear", "−49.7 %", "wear_cost"),
        Finding(
            "Scenarios 1 to 3 cost owners satisfaction", "down to 71.4 %", f"at least {content.loc[1:3].min():.1f} %",
            content.loc[1:3].max() < 100,
        ),
        Finding("Scenario 4 keeps owners content", "97.1 %", f"{content[4]:.1f} %", content[4] >= 97.1),
        Finding(
            "Scenario 5 wears less than scenario 2, at about its net cost", "wear −36.4 %, net cost +1.5 %",
            f"wear {change(wear[2], wear[5])}, net cost {change(net[2], net[5])}",
            wear[5] < wear[2] and net[5] <= 1.05 * net[2],
        ),
    ]  # fmt: skip
