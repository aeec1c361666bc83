"""How near the searches come to the optimum, and how fast they are beside pymoo's GA."""

import time
from importlib.util import find_spec

import numpy as np

import tieline
from tieline.optimizers.algorithms.emojaya import MultiJaya
from tieline.sims.experiments.fronts import exact_front, hypervolumes, searched_front
from tieline.sims.papers.trial_functions import FUNCTIONS
from tieline.sims.progress import Tracker
from tieline.sims.single_microgrid.optimize import set_up_single_microgrid
from tieline.sims.single_microgrid.plan import plan_alone

Row = tuple[str, str, str, bool]
LV, SWITCHABLE, TEN_UNITS = 269.7600, 302.8744, 563_937.69
TARGETS = {"ga": 0.001, "pso": 0.001, "krill": 0.01, "firefly": 0.01, "cuckoo": 0.01, "gsa": 0.01, "jaya": 0.01}
PENALTY = 10  # per kWh of imbalance: above every price


def measure(quick: bool) -> list[Row]:
    seeds = 3 if quick else 10
    return [*_optima(quick), *_searches(seeds), *_speed(seeds), *_fronts(seeds, quick)]


def _optima(quick: bool) -> list[Row]:
    cases = [("lv-benchmark", LV, 1e-6), ("lv-benchmark-switchable", SWITCHABLE, 1e-6), ("ten-units", TEN_UNITS, 1e-4)]
    rows = []
    for name, optimum, share in cases[:2] if quick else cases:
        result = tieline.optimize(name, optimizer="exact")
        measured = f"{result.total_cost:,.4f} in {result.seconds:.1f} s"
        target = f"{optimum:,.4f}" if share < 1e-5 else f"within 0.01 % of {optimum:,.2f}"
        rows.append((f"`exact` on `{name}`", target, measured, abs(result.total_cost / optimum - 1) <= share))
    return rows


def _searches(seeds: int) -> list[Row]:
    cases = [*(("lv-benchmark", LV, *entry) for entry in TARGETS.items()), ("ten-units", TEN_UNITS, "ga", 0.002)]
    rows = []
    for name, optimum, optimizer, share in cases:
        setup = set_up_single_microgrid(name, "optimize", optimizer, 70, 500)
        gap = max(np.median([plan_alone(setup, seed=seed).objective for seed in range(seeds)]) / optimum - 1, 0)
        work = f"Raw `{optimizer}` on `{name}`, 70 × 500, median of {seeds} seeds"
        rows.append((work, f"within {100 * share:g} %", f"{100 * gap:.3f} %", bool(gap <= share)))
    return rows


def _speed(seeds: int) -> list[Row]:
    seconds = {}
    for optimizer in "ga", "pso":
        setup = set_up_single_microgrid("lv-benchmark", "optimize", optimizer, 70, 500)
        seconds[optimizer] = np.median([plan_alone(setup, seed=seed).seconds for seed in range(seeds)])
    rows = [
        (f"`{x}` on `lv-benchmark`, 70 × 500", "under 0.1 s", f"{s:.3f} s", bool(s < 0.1)) for x, s in seconds.items()
    ]
    work, target = "`ga` against pymoo's GA with a vectorized penalty objective", "20 times faster"
    if not find_spec("pymoo"):
        return [*rows, (work, target, "pymoo is not installed", False)]
    theirs, cost = np.median([_pymoo(seed) for seed in range(min(seeds, 3))], axis=0)
    measured = (
        f"{theirs / seconds['ga']:.0f} times; pymoo takes {theirs:.1f} s and ends {100 * (cost / LV - 1):.1f} % above"
    )
    return [*rows, (work, target, measured, bool(theirs >= 20 * seconds["ga"]))]


def _pymoo(seed: int) -> tuple[float, float]:
    """Seconds and cost. The genes are the units' and the battery's power, and the utility takes the rest."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    system = set_up_single_microgrid("lv-benchmark", "optimize").system
    (grid,), steps = system.microgrids, system.clock.steps
    sources = [(x.min_kw, x.max_kw, x.cost_per_kwh[0]) for x in grid.generators]
    sources += [(-x.charge_kw, x.discharge_kw, x.bid_per_kwh) for x in grid.batteries]
    lower, upper, price = np.repeat(sources, steps, axis=0).T
    net_kw = grid.load_kw - sum(x.available_kw for x in grid.renewables)
    fixed = sum(x.available_kw.sum() * x.cost_per_kwh for x in grid.renewables)

    class Dispatch(Problem):
        def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
            utility_kw = net_kw - x.reshape(len(x), -1, steps).sum(axis=1)
            excess_kw = np.maximum(np.abs(utility_kw) - grid.import_kw, 0).sum(axis=1)
            out["F"] = fixed + x @ price + utility_kw @ system.utility.buy_price + PENALTY * excess_kw

    began = time.perf_counter()
    found = minimize(Dispatch(n_var=len(lower), xl=lower, xu=upper), GA(pop_size=70), ("n_gen", 500), seed=seed)
    return time.perf_counter() - began, float(found.F[0])


def _fronts(seeds: int, quick: bool) -> list[Row]:
    setups = [set_up_single_microgrid("javidsharifi-2022", "pareto", seed=seed) for seed in range(seeds)]
    exact = exact_front(setups[0].system, 3 if quick else 21, Tracker()).points
    fronts = [searched_front(setup, MultiJaya(iterations=200))[0].points for setup in setups]
    rows = [_share(f"`javidsharifi-2022`, 100 × 200, against {len(exact)} exact points", fronts, exact)]
    for number, function in FUNCTIONS.items():
        fronts = [MultiJaya().minimize(function, np.random.default_rng(seed)).members.costs for seed in range(seeds)]
        rows.append(
            _share(f"test function {number}, 100 × 100, against dense enumeration", fronts, function.enumerated())
        )
    return rows


def _share(work: str, fronts: list[np.ndarray], exact: np.ndarray) -> Row:
    shares = [100 * np.divide(*hypervolumes(front, exact)) for front in fronts]
    measured = f"{np.median(shares):.1f} %; the worst seed {min(shares):.1f} %"
    return (
        f"Hypervolume of `emojaya` on {work}, median of {len(fronts)} seeds",
        "98 %",
        measured,
        bool(np.median(shares) >= 98),
    )


if __name__ == "__main__":
    for row in measure(quick=False):
        print(*row, sep=" | ")
