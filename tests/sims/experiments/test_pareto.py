from dataclasses import replace

import numpy as np
import pytest
import yaml

import tieline
from tests.sims.single_microgrid.small import site
from tieline import InputError, pareto
from tieline.cli.app import main
from tieline.optimizers.algorithms.emojaya import MultiJaya, best_compromise, non_dominated
from tieline.sims.experiments.fronts import hypervolumes
from tieline.sims.papers.trial_functions import FUNCTIONS


def three_sources():
    """10 kWh from the utility (0.1, 1 kg), gas (0.2, 0.4 kg) or hydrogen (0.6, none)."""
    gas = {"max_kw": 10, "cost_per_kwh": 0.2, "emissions_kg_per_kwh": {"co2": 0.4}}
    scenario = site([0.1], load_kw=10, generators={"gas": gas, "hydrogen": {"max_kw": 10, "cost_per_kwh": 0.6}})
    scenario["utility"]["emissions_kg_per_kwh"] = {"co2": 1}
    return scenario


def test_both_fronts_of_three_sources(tmp_path, capsys):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(three_sources()))
    with pytest.raises(SystemExit) as exit:
        main(["pareto", str(tmp_path / "s.yaml"), "--iterations", "3", "--points", "6", "--out", str(tmp_path / "o")])
    assert exit.value.code == 0
    found = tieline.load_result(tmp_path / "o")
    searched, exact = (found.front[found.front.method == x][["cost", "emission_kg"]] for x in ("emojaya", "exact"))
    np.testing.assert_allclose(searched, [[1, 10], [2, 4], [6, 0]], atol=1e-9)
    np.testing.assert_allclose(exact, [[1, 10], [4 / 3, 8], [5 / 3, 6], [2, 4], [4, 2], [6, 0]], atol=1e-5)
    assert found.results["compromise"].total_cost == found.compromise_cost == pytest.approx(2)
    # Scaled, the points are (0, 1), (0.2, 0.4) and (1, 0), within a box of 1.1 × 1.1.
    assert (found.hypervolume, found.exact_hypervolume) == pytest.approx((0.69, 0.91), abs=1e-5)
    assert found.evaluations == 100 + 2 * 500


def test_enhanced_jaya_nears_the_exact_front_of_a_day():
    # Without wear by depth the exact front is quick; benchmarks/optimizers.py measures it with wear.
    scenario = tieline.load("javidsharifi-2022").with_changes({"microgrids.mg.batteries.battery.ageing": None})
    assert 0.98 <= pareto(scenario).hypervolume_share <= 1.002


def test_shedding_load_is_no_way_to_the_front():
    scenario = three_sources()
    del scenario["microgrids"]["site"]["generators"]["hydrogen"]
    scenario["microgrids"]["site"] |= {"utility_link": {"import_kw": 5}}
    scenario["microgrids"]["site"]["generators"]["gas"] |= {"min_kw": 1}
    assert pareto(scenario, iterations=3, points=3).front.emission_kg.min() == pytest.approx(4, abs=1e-4)


@pytest.mark.parametrize("number", FUNCTIONS)
def test_fronts_of_the_test_functions_match_dense_enumeration(number):
    function = FUNCTIONS[number]
    true = replace(function, points=(201,) * 3 if number == 1 else (201, function.points[1])).enumerated()
    fronts = [MultiJaya().minimize(function, np.random.default_rng(seed)).members.costs for seed in range(3)]
    assert 0.98 < np.median([np.divide(*hypervolumes(front, true)) for front in fronts]) < 1.02


def test_enumeration_finds_the_fronts_that_calculus_gives():
    x, y = replace(FUNCTIONS[2], points=(11, 601)).enumerated().T
    assert y == pytest.approx(1 - np.sqrt(x)) and len(x) == 11
    x, y = replace(FUNCTIONS[3], points=(10, 901)).enumerated().T
    assert y == pytest.approx((1 - 0.8 / np.e) / x) and len(x) == 10


def test_dominance_and_compromise():
    costs = np.array([[3.0, 1], [1, 9], [2, 2], [2, 3], [2, 2], [4, 1]])
    assert non_dominated(costs).tolist() == [1, 2, 0]
    assert [best_compromise(costs[[1, 2, 0]], weight) for weight in (1, 0.5, 0)] == [0, 1, 2]


def test_a_front_needs_emission_factors():
    with pytest.raises(InputError, match="emissions_kg_per_kwh"):
        pareto(site([1], load_kw=1))
