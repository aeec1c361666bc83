"""Costs against the paper's cases and against the central MILP. Writes the tables of docs/validation.md."""

import sys

import tieline
from benchmarks.measuring import publish, table
from tests.networks import random_network
from tests.paper_cases import CASES, THERMAL

CONTROL = {"name": "ga", "population": 4, "iterations": 1}  # hardly a search at all
SEEDS = range(2)
# Seed, microgrids, step length
NETWORKS = [
    (20, 3, 60),
    (21, 4, 60),
    (22, 5, 60),
    (23, 6, 60),
    (42, 8, 60),
    (43, 10, 60),
    (40, 3, 30),
    (41, 4, 30),
    (44, 3, 15),
]
CENTRAL_GAP, CENTRAL_LIMIT_S = 5e-4, 90


def percent(cost: float, reference: float) -> str:
    return f"{round(100 * (cost / reference - 1), 3) + 0:+.3f}"


def paper() -> str:
    rows = []
    for number, name, mode, strategy, printed, reference in CASES:
        case = {"scenario": name, "mode": mode, "ev_strategy": strategy}
        exact = tieline.run(**case, optimizer="exact")
        worst = [
            max(tieline.run(**case, optimizer=x, ev_optimizer=vehicles, seed=seed).total_cost for seed in seeds)
            for x, vehicles, seeds in (
                ("ga", "exact", SEEDS),
                ("pso", "exact", SEEDS),
                (CONTROL, "exact", SEEDS),
                ("ga", "ga", [0]),
                ("pso", "pso", [0]),
            )
        ]
        costs = f"{printed:,.2f}" if printed else "", f"{reference:,.2f}", f"{exact.total_cost:,.2f}"
        excesses = (percent(cost, reference) for cost in (exact.lower_bound, exact.total_cost, *worst))
        rows.append((number, f"{'thermal only, ' * (name == THERMAL)}{mode}, {strategy}", *costs, *excesses))
        print(*rows[-1], flush=True)
    shares = "Bound", "`exact`", "`ga`", "`pso`", "`ga` of 4 × 1", "`ga`, vehicles too", "`pso`, vehicles too"
    return table(("Case", "Setting", "Paper ($)", "Reference ($)", "`exact` ($)", *(f"{x} (%)" for x in shares)), rows)


def networks() -> str:
    rows = []
    for seed, microgrids, step_minutes in NETWORKS:
        stated = random_network(seed, microgrids, step_minutes, vehicles=10)
        central = tieline.run_central(stated, gap=CENTRAL_GAP, time_limit_s=CENTRAL_LIMIT_S)
        runs = [tieline.run(stated, optimizer=name) for name in ("exact", "ga", "pso", CONTROL)]
        cells = (f"{percent(x.total_cost, central.total_cost)} in {x.seconds:.0f} s" for x in runs)
        baseline = f"{100 * central.gap:.2f} in {central.seconds:.0f} s"
        rows.append((str(microgrids), str(step_minutes), stated["mode"], baseline, *cells, f"{100 * runs[0].gap:.2f}"))
        print(*rows[-1], flush=True)
    optimizers = "`exact` (%)", "`ga` (%)", "`pso` (%)", "`ga` of 4 × 1 (%)", "Proven gap of `exact` (%)"
    return table(("Microgrids", "Step (min)", "Mode", "Central MILP's gap (%)", *optimizers), rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("paper", "networks"):
        publish("validation.md", part, {"paper": paper, "networks": networks}[part]())
