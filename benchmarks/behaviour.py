"""The speed of the environments, the manual's learner, and what the spot market loses."""

import re
import time

import numpy as np

import tieline
from benchmarks.measuring import ROOT, Row, python
from benchmarks.years import street

TINY_GA = {"name": "ga", "population": 4, "iterations": 1}


def measure(quick: bool) -> list[Row]:
    days = 2 if quick else 365
    rows = []
    for cars, work in (False, "PV and batteries"), (True, "a car each too"):
        per_s = _steps_per_s(street(17, days, cars))
        measured = f"{round(per_s, -1):,.0f} steps a second"
        rows.append((f"`parallel_env` of 17 homes with {work}, random actions", "1,500", measured, per_s >= 1500))
    return rows if quick else [*rows, _learner(), _spot_optimizers()]


def _steps_per_s(scenario: dict) -> float:
    """Of a second episode, its reset included."""
    env, rng = tieline.parallel_env(scenario), np.random.default_rng(0)
    for seed in range(2):
        began, steps = time.perf_counter(), 0
        env.reset(seed=seed)
        while env.agents:
            env.step({agent: rng.uniform(-1, 1, env.action_space(agent).shape) for agent in env.agents})
            steps += 1
    return steps / (time.perf_counter() - began)


def _learner() -> Row:
    *_, code = re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/behaviour.md").read_text("utf-8"), re.S | re.M)
    process = python("-c", f"import tieline\n{code}")
    measured = f"{process.seconds:.0f} s; " + "; ".join(process.output.splitlines())
    return "The manual's learner, and its bill for the fourth week", "under a minute", measured, process.seconds < 60


def _spot_optimizers() -> Row:
    tiny, default, exact = (tieline.run("community", market="spot", optimizer=x) for x in (TINY_GA, "ga", "exact"))
    measured = ", ".join(f"{x.total_cost:,.0f}" for x in (tiny, default, exact)) + f"; bound {exact.lower_bound:,.0f}"
    work = "Cost of `community` in the spot market with a GA of 4 × 1, the default GA, and `exact`"
    return work, "the first costs more", measured, tiny.total_cost > default.total_cost
