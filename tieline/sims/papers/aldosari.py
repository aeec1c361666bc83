"""Aldosari et al. (2024): three objectives, with and without storage, by krill herd and its rivals."""

from itertools import product

import pandas as pd

from tieline.grid.costs import emissions_kg, total_cost
from tieline.results.experiment import Experiment
from tieline.sims.papers.findings import Finding, bundled, change, concluded
from tieline.sims.progress import Tracker
from tieline.sims.single_microgrid.objective import weights_of
from tieline.sims.single_microgrid.optimize import set_up_single_microgrid
from tieline.sims.single_microgrid.plan import ITERATIONS, POPULATION, plan_alone

CASES = {1: "cost", 2: "emission", 3: "0.5 cost + 0.5 emission"}
RIVALS = ["firefly", "cuckoo", "gsa"]
SEEDS = 3


def study(quick: bool, seed: int, tracker: Tracker) -> Experiment:
    scenario, rows = bundled("aldosari-2024", seed), []
    entrants = list(product((False, True), ("exact", "krill", *RIVALS)))
    for number, (storage, name) in enumerate(entrants):
        stated = scenario if storage else scenario.with_changes({"microgrids.mg.batteries": {}})
        setup = set_up_single_microgrid(stated, "paper", name, *((10, 10) if quick else (POPULATION, ITERATIONS)))
        system = setup.system
        for (case, objective), run in product(CASES.items(), range(1 if quick or name == "exact" else SEEDS)):
            tracker.tell(f"case {case} {'with' if storage else 'without'} storage, {name}", number / len(entrants))
            plan = plan_alone(setup, weights_of(objective), seed=seed + run)
            gases = emissions_kg(system, system.microgrids[0], plan.schedule.microgrids["mg"])
            figures = {"objective": plan.objective, "cost": total_cost(system, plan.schedule)}
            figures |= {f"{gas}_kg": kg.sum() for gas, kg in sorted(gases.items())}
            rows.append({"case": case, "storage": storage, "optimizer": name, "seed": seed + run, **figures})
    runs, keys = pd.DataFrame(rows), ["case", "storage", "optimizer"]
    # Each case shows the run with the median objective, so that its figures belong to one plan.
    ranked = runs.sort_values("objective", kind="stable").groupby(keys)
    cases = (
        pd.DataFrame([group.iloc[len(group) // 2] for _, group in ranked]).drop(columns="seed").reset_index(drop=True)
    )
    return concluded(scenario, quick, _findings(cases), {"cases": cases, "runs": runs})


def _findings(cases: pd.DataFrame) -> list[Finding]:
    """What the system does is judged on the optimum, where no search's luck can hide it."""
    exact = cases[cases.optimizer == "exact"].set_index(["case", "storage"])
    cost, co2 = exact.cost.round(3), exact.co2_kg.round(3)
    values = cases[cases.storage].pivot(index="case", columns="optimizer", values="objective")
    gaps = values.div(values["exact"], axis=0) - 1
    wins, worst = int((gaps["krill"] < gaps[RIVALS].min(axis=1) - 1e-9).sum()), 100 * gaps.max()

    def lower(finding: str, paper: str, before: float, after: float) -> Finding:
        return Finding(finding, paper, change(before, after), after < before)

    return [
        lower("Storage lowers the least cost (case 1)", "−15.3 %", cost[1, False], cost[1, True]),
        lower("Storage lowers CO2 when cost is minimized (case 1)", "−7.5 %", co2[1, False], co2[1, True]),
        lower("Storage lowers the least CO2 (case 2)", "−2.1 %", co2[2, False], co2[2, True]),
        lower("Storage lowers cost when emission is minimized (case 2)", "−15.1 %", cost[2, False], cost[2, True]),
        lower("Case 2 emits less CO2 than case 1", "−2.1 %", co2[1, True], co2[2, True]),
        Finding(
            "Case 3 lies between cases 1 and 2", "cost +3.9 %, CO2 −0.8 % from case 1",
            f"cost {change(cost[1, True], cost[3, True])}, CO2 {change(co2[1, True], co2[3, True])} from case 1",
            cost[1, True] <= cost[3, True] <= cost[2, True] and co2[2, True] <= co2[3, True] <= co2[1, True],
        ),
        Finding(
            "Krill herd beats its three rivals", "in all cases",
            f"in {wins} of 3; worst gaps: " + ", ".join(f"{x} {worst[x]:.2f} %" for x in ("krill", *RIVALS)), wins == 3,
        ),
    ]  # fmt: skip
