import itertools

import numpy as np
import pytest

import tieline
from tests.sims.single_microgrid.small import cars, site
from tieline.optimizers.algorithms.base import Problem, ProblemSet
from tieline.optimizers.algorithms.bpso import BinarySwarm
from tieline.optimizers.algorithms.catalog import ALGORITHMS
from tieline.optimizers.problems.stay_exact import best_switching
from tieline.optimizers.problems.stay_genome import Wishes, as_wanted
from tieline.optimizers.problems.storage_exact import tariff_of
from tieline.sims.setup import set_up

every = pytest.mark.parametrize("name", ALGORITHMS)


class Bowl(Problem):
    """Its floor is −7, off the centre of an uneven box with one fixed gene."""

    lower, upper, floor = np.array([-5.0, 100, 0, 2]), np.array([5.0, 300, 0.1, 2]), np.array([3, 150, 0.02, 2])

    def __init__(self):
        self.seen = []

    def evaluate(self, population):
        self.seen.append(population.copy())
        return (((population - self.floor) / [10, 200, 0.1, 1]) ** 2).sum(axis=1) - 7


class Bowls(ProblemSet):
    def __init__(self, count):
        self.lower, self.upper, self.first = (
            np.tile(Bowl.lower, count),
            np.tile(Bowl.upper, count),
            4 * np.arange(count + 1),
        )

    def evaluate(self, population):
        return Bowl().evaluate(population.reshape(-1, 4)).reshape(len(population), -1)

    def single(self, index):
        return Bowl()


@every
def test_it_finds_the_floor_within_its_box_and_budget(name):
    search = ALGORITHMS[name](20, 150).minimize(bowl := Bowl(), np.random.default_rng(0))
    seen = np.concatenate(bowl.seen)
    assert search.evaluations == len(seen) == 3000
    assert ((seen >= bowl.lower) & (seen <= bowl.upper)).all()
    assert search.history[-1] == bowl.evaluate(search.best[None])[0] == bowl.evaluate(seen).min() < -7 + 1e-3


@every
@pytest.mark.parametrize(("population", "iterations"), [(1, 5), (2, 5), (4, 1)])
def test_tiny_budgets_work(name, population, iterations):
    search = ALGORITHMS[name](population, iterations).minimize(Bowl(), np.random.default_rng(0))
    assert search.evaluations == population * iterations and np.isfinite(search.history).all()


@every
def test_a_problem_does_not_depend_on_those_beside_it(name):
    optimizer, seeds = ALGORITHMS[name](6, 8), np.array([5, 6, 7], dtype=np.uint64)
    together, alone = optimizer.minimize_each(Bowls(3), seeds), optimizer.minimize_each(Bowls(1), seeds[1:2])
    assert together[4:8].tolist() == alone.tolist() != together[:4].tolist()


@every
def test_microgrids_and_vehicles_use_it_in_the_market(name):
    # The unit runs through the two dear hours: 5 + 2 × 4. The rest is bought: 2 × 20 × 0.1, and 20 kWh for the cars.
    unit = {"max_kw": 20, "min_kw": 20, "cost_per_kwh": 0.2, "start_cost": 5}
    scenario = site([0.1, 0.6, 0.6, 0.1], load_kw=20, generators={"g": unit}, fleets=cars(2, energy_kwh=10))
    assert tieline.run(scenario, optimizer=name, ev_optimizer=name).total_cost == pytest.approx(19, rel=0.01)


def test_binary_swarms_fly_switches_as_bits_and_restart():
    class Ones(Bowl):
        lower, upper, switches = np.zeros(20), np.ones(20), np.ones(20, dtype=bool)

        def evaluate(self, population):
            self.seen.append(population.copy())
            return -np.rint(population).sum(axis=1)

    BinarySwarm(30, 80, inertia_start=1, inertia_end=1, swarms=2).minimize(ones := Ones(), np.random.default_rng(0))
    assert np.unique(ones.seen[1:]).tolist() == [0, 1]
    assert ones.seen[39].mean() > 0.9 and 0.4 < ones.seen[40].mean() < 0.6 and ones.seen[79].mean() > 0.9


@pytest.mark.parametrize("seed", range(20))
def test_an_on_off_chargers_exact_plan_is_the_best_of_all_patterns(seed):
    rng = np.random.default_rng(seed)
    stay = {
        "arrival": f"00:{rng.integers(60):02}",
        "departure": f"05:{rng.integers(1, 60):02}",
        "energy_kwh": rng.uniform(1, 50),
    }
    fleets = cars(**stay, on_off=True, dissatisfaction_cost=rng.uniform(0, 9), defaults={"tolerated_delay_h": 0.5})
    (fleet,) = set_up(site([0] * 6, fleets=fleets)).system.microgrids[0].fleets
    terms, tariff = (fleet.slots, Wishes.of(fleet)), tariff_of(rng.uniform(-0.2, 1, 6), rng.choice([0.6, 5]), 1)
    least = min(as_wanted(*terms, np.array(x), tariff)[0] for x in itertools.product([0.0, -1.0], repeat=6))
    assert as_wanted(*terms, best_switching(*terms, tariff), tariff)[0] == pytest.approx(least)
