"""Javidsharifi et al. (2022): the test functions, and scenarios I to III under the reduced unscented transform."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.grid.costs import total_cost
from tieline.grid.seeds import stream
from tieline.optimizers.algorithms.emojaya import MultiJaya, best_compromise
from tieline.results.experiment import Experiment
from tieline.scenario.spec import Scenario
from tieline.sims.batch.sampling import unscented
from tieline.sims.experiments.fronts import cheapest_plan, hypervolumes, searched_front
from tieline.sims.papers.findings import Finding, bundled, change, concluded
from tieline.sims.papers.trial_functions import FUNCTIONS
from tieline.sims.progress import Tracker
from tieline.sims.setup import Setup
from tieline.sims.single_microgrid.optimize import set_up_single_microgrid

BATTERY = "microgrids.mg.batteries.battery"
EFFICIENCIES, STARTS = (0.93, 0.95, 0.97), (1, 0.8, 0.6, 0.4, 0.2)
SD = 0.1  # of load, price, PV and wind, as a share of their means
RUNS = 40  # on each test function


def study(quick: bool, seed: int, tracker: Tracker) -> Experiment:
    scenario, algorithm = bundled("javidsharifi-2022", seed), MultiJaya(8, 3, 4) if quick else MultiJaya()
    starts = STARTS[:1] if quick else STARTS
    keys = [*product(["I"], EFFICIENCIES, starts), *product(["II"], EFFICIENCIES, ["free"]), ("III", 0.95, 1)]
    rows, fronts = [], []
    for number, (name, efficiency, start) in enumerate(keys):
        tracker.tell(f"scenario {name}, efficiency {efficiency}, start {start}", number / (len(keys) + 2))
        labels = {"scenario": name, "efficiency": efficiency, "start": str(start)}
        figures, front = _case(_setup(scenario, efficiency, start, wear=name != "III"), algorithm, quick)
        rows.append(labels | figures)
        if efficiency == 0.95 and start in (1, 0.2, "free"):
            label = f"Scenario {name}, start {start}"
            fronts.append(pd.DataFrame({"method": label, "cost": front[:, 0], "emission_kg": front[:, 1]}))
    tracker.tell("test functions", len(rows) / (len(keys) + 2))
    cases, functions = pd.DataFrame(rows), _functions(algorithm, seed, quick)
    tables = {"cases": cases, "test_functions": functions, "front": pd.concat(fronts, ignore_index=True)}
    return concluded(scenario, quick, _findings(cases, functions), tables)


def _setup(scenario: Scenario, efficiency: float, start: Any, wear: bool) -> Setup:
    changes = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency, "soc_initial": start}
    changes |= {} if wear else {"ageing": None}
    return set_up_single_microgrid(
        scenario.with_changes({f"{BATTERY}.{key}": value for key, value in changes.items()}), "paper"
    )


def _case(setup: Setup, algorithm: MultiJaya, quick: bool) -> tuple[dict[str, float], Floats]:
    """Means and deviations over the sigma points, and the front at the first point, which is the forecast."""
    points = unscented(np.ones(4), SD**2 * np.eye(4))
    fronts = [searched_front(_scaled(setup, *factors), algorithm)[0].points for factors in points.values]
    means, deviations = points.moments(np.array([[x[0, 0], *x[best_compromise(x)]] for x in fronts]))
    figures: dict[str, float] = {}
    for name, mean, deviation in zip(
        ("least_cost", "compromise_cost", "compromise_kg"), means, deviations, strict=True
    ):
        figures |= {name: mean, f"{name}_sd": deviation}
    exact = np.nan if quick else total_cost(setup.system, cheapest_plan(setup.system))
    return figures | {"forecast_least_cost": fronts[0][0, 0], "forecast_exact_cost": exact}, fronts[0]


def _scaled(setup: Setup, load: float, price: float, pv: float, wind: float) -> Setup:
    (microgrid,), utility = setup.whole.microgrids, setup.whole.utility
    factors = {"pv": pv, "wind": wind}
    renewables = tuple(replace(x, available_kw=x.available_kw * factors[x.name]) for x in microgrid.renewables)
    microgrid = replace(microgrid, load_kw=microgrid.load_kw * load, renewables=renewables)
    utility = replace(utility, buy_price=utility.buy_price * price, sell_price=utility.sell_price * price)
    return replace(setup, whole=replace(setup.whole, microgrids=(microgrid,), utility=utility))


def _functions(algorithm: MultiJaya, seed: int, quick: bool) -> pd.DataFrame:
    """Shares of the enumerated front's hypervolume. `mojaya` gets five times the iterations, for equal evaluations."""
    plain, rows = replace(algorithm, enhanced=False, iterations=5 * algorithm.iterations - 4), []
    for number, function in FUNCTIONS.items():
        true = (replace(function, points=(21,) * len(function.points)) if quick else function).enumerated()
        for name, search in ("emojaya", algorithm), ("mojaya", plain):
            runs = (
                search.minimize(function, stream(seed, "function", str(run))) for run in range(1 if quick else RUNS)
            )
            shares = [np.divide(*hypervolumes(run.members.costs, true)) for run in runs]
            rows.append((number, name, np.median(shares), min(shares)))
    return pd.DataFrame(rows, columns=["function", "optimizer", "median_share", "worst_share"])


def _findings(cases: pd.DataFrame, functions: pd.DataFrame) -> list[Finding]:
    """Some differences between scenarios are as small as a search's scatter, so exact costs give the verdicts."""
    table = cases.set_index(["scenario", "efficiency", "start"]).sort_index()
    searched, exact = table.least_cost, table.forecast_exact_cost.fillna(table.forecast_least_cost).round(2)
    shares = functions.pivot(index="function", columns="optimizer", values="median_share").round(4)
    wins = int((shares.emojaya > shares.mojaya).sum())

    def lower(finding: str, paper: str, before: tuple, after: tuple) -> Finding:
        ours = f"{change(exact[before], exact[after])} exactly, {change(searched[before], searched[after])} searched"
        return Finding(finding, paper, ours, exact[after] < exact[before])

    best_fixed = ("I", 0.95, exact["I", 0.95].idxmin())
    return [
        lower("Efficiency from 93 to 97 % lowers the least cost (I)", "−3.3 %", ("I", 0.93, "1"), ("I", 0.97, "1")),
        lower("A free start beats a full battery (II)", "a better front", ("I", 0.95, "1"), ("II", 0.95, "free")),
        lower("A free start beats the best fixed one (II)", "a better front", best_fixed, ("II", 0.95, "free")),
        lower("Ignoring wear lowers the least cost (III)", "about −3 %", ("I", 0.95, "1"), ("III", 0.95, "1")),
        Finding(
            "Enhanced JAYA beats JAYA on the test functions", "on all three",
            f"on {wins} of 3, at equal evaluations", wins == 3,
        ),
    ]  # fmt: skip
