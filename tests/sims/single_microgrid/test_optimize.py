import json

import numpy as np
import pandas as pd
import pytest

import tieline
from tests.sims.single_microgrid.small import cars, hostile, power, site
from tieline import InputError, optimize
from tieline.agents.outcome import Limits
from tieline.cli.app import main
from tieline.sims.single_microgrid.optimize import set_up_single_microgrid
from tieline.sims.single_microgrid.plan import plan_alone


@pytest.mark.parametrize(("name", "optimum"), [("lv-benchmark", 269.7600), ("lv-benchmark-switchable", 302.8744)])
def test_exact_finds_the_published_optimum(name, optimum):
    result = optimize(name, optimizer="exact")
    assert (result.total_cost, result.lower_bound) == pytest.approx((optimum, optimum), abs=5e-4)


@pytest.mark.parametrize(
    ("name", "share"),
    [("ga", 0.001), ("pso", 0.001), *((x, 0.01) for x in ("krill", "firefly", "cuckoo", "gsa", "jaya"))],
)
def test_searches_come_near_it(name, share):
    setup = set_up_single_microgrid("lv-benchmark", "optimize", name)
    assert 269.7599 < np.median([plan_alone(setup, seed=seed).objective for seed in range(3)]) < 269.76 * (1 + share)


def test_the_ga_commits_ten_units():
    assert (
        563_936.22 < plan_alone(set_up_single_microgrid("ten-units", "optimize", "ga")).objective < 563_937.69 * 1.002
    )


def test_a_tiny_search_is_reported_raw(tmp_path):
    with pytest.raises(SystemExit) as exit:
        main(["optimize", "lv-benchmark", "--population", "4", "--iterations", "1", "--out", str(tmp_path)])
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (exit.value.code, summary["evaluations"], summary["audit"]) == (0, 4, "passed")
    assert summary["total_cost"] > 300
    assert summary["gap"] == pytest.approx(1 - 269.76 / summary["total_cost"], abs=1e-5)
    assert pd.read_csv(tmp_path / "dispatch.csv").groupby("step").power_kw.sum().abs().max() < 1e-6
    assert (tmp_path / "report.html").exists()


def test_the_seed_decides_the_plan():
    first, again, other = (optimize("lv-benchmark", iterations=3, seed=seed).total_cost for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("seed", [0, 1, 3, 7, 8, 14, 19, 21, 23, 27, 31, 35])
def test_any_genome_passes_the_audit_and_none_beats_the_bound(seed):
    scenario = hostile(seed)
    bound = plan_alone(set_up_single_microgrid(scenario, "optimize", "exact"), limits=Limits(gap=0.01)).bound
    for ev_optimizer in "ga", "exact":
        setup = set_up_single_microgrid(scenario, "optimize", "ga", 4, 1, ev_optimizer=ev_optimizer)
        assert all(plan_alone(setup, seed=draw).objective >= bound - 1e-6 for draw in range(2))


@pytest.mark.parametrize(("optimizer", "ev_optimizer"), [("ga", "exact"), ("ga", "ga"), ("exact", "pso")])
@pytest.mark.parametrize("ev_strategy", ["uncoordinated", "smart"])
def test_charging_gives_way_before_load(optimizer, ev_optimizer, ev_strategy):
    scenario = site([0.1] * 4, load_kw=8, utility_link={"import_kw": 10}, fleets=cars(energy_kwh=40))
    result = optimize(scenario, optimizer=optimizer, ev_optimizer=ev_optimizer, ev_strategy=ev_strategy, iterations=5)
    assert (result.unserved_kwh, result.ev_shortfall_kwh) == pytest.approx((0, 32))


def test_vehicles_that_plan_first_fill_the_valley():
    units = {"cheap": {"max_kw": 30, "cost_per_kwh": 0.1}, "dear": {"max_kw": 100, "cost_per_kwh": 0.5}}
    result = optimize(
        site([1] * 4, load_kw=[30, 10, 10, 30], generators=units, fleets=cars(6, energy_kwh=5)), mode="islanded"
    )
    assert result.total_cost == pytest.approx(11, rel=0.02)
    assert any("planned first" in note for note in result.notes)


@pytest.mark.parametrize("optimizer", ["exact", "ga"])
@pytest.mark.parametrize(
    ("objective", "clean_kw", "value"),
    [
        ("cost", 0, 1),
        ("emission", 10, 4),
        ("0.9 cost + 0.1 emission", 0, 1.9),
        ({"cost": 0.5, "emission": 0.5}, 10, 3.5),
    ],
)
def test_objectives_choose_between_a_cheap_source_and_a_clean_one(optimizer, objective, clean_kw, value):
    unit = {"max_kw": 10, "cost_per_kwh": 0.3, "emissions_kg_per_kwh": {"co2": 0.4}}
    scenario = site([0.1], load_kw=10, generators={"cell": unit})
    scenario["utility"]["emissions_kg_per_kwh"] = {"co2": 0.9, "so2": 0.1}
    result = optimize(scenario, optimizer=optimizer, objective=objective)
    assert power(result, "generator") == pytest.approx([clean_kw])
    assert (result.objective_value, result.objective_bound, result.lower_bound) == pytest.approx((value, value, 1))
    assert result.total_cost == pytest.approx(1 + 0.2 * clean_kw)


@pytest.mark.parametrize(("alpha", "satisfaction"), [(0.5, 1), (0.95, 0.5), (0.99, 0)])
def test_the_weight_trades_cost_against_satisfaction(alpha, satisfaction):
    # Costs of 5.5, 2 and 1 go with 0, 50 and 100 points of dissatisfaction; ties fall at 0.935 and 0.980.
    scenario = site([0.6, 0.55, 0.2, 0.1], fleets=cars(energy_kwh=10, defaults={"tolerated_delay_h": 1}))
    result = optimize(scenario, optimizer="exact", objective={"cost": alpha, "dissatisfaction": 1 - alpha})
    assert result.ev_satisfaction == satisfaction


def test_the_optimizer_asked_for_replaces_the_microgrids_own():
    scenario = site([1], optimizer={"name": "pso", "population": 5}, fleets=cars(energy_kwh=1), load_kw=1)
    assert (optimize(scenario).optimizer, optimize(scenario).population) == ("pso", 5)
    assert optimize(scenario, optimizer="jaya").optimizer == "jaya"


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"microgrids.other": {"load_kw": 1}}, {}, "here are 2.*tieline run"),
        ({"events": [{"outage": "utility", "at": "01:00", "until": "02:00"}]}, {}, "remove `events`"),
        ({}, {"population": 0}, "--population"),
        ({}, {"objective": "comfort"}, "no objective 'comfort'"),
        ({}, {"objective": "dissatisfaction"}, "tolerated_delay_h"),
        ({"microgrids.lv.battery_rule": "threshold"}, {"optimizer": "exact"}, "follows no rule"),
        ({}, {"optimizer": {"name": "gsa", "gravity": "much"}}, "gravity is 'much'"),
    ],
)
def test_refusals_name_the_cure(changes, options, words):
    with pytest.raises(InputError, match=words):
        optimize(tieline.load("lv-benchmark").with_changes(changes), **options)


@pytest.mark.parametrize("optimizer", ["ga", "pso"])
def test_a_battery_serves_load_even_if_no_energy_comes_to_refill_it(optimizer):
    battery = {"capacity_kwh": 60, "charge_kw": 30, "discharge_kw": 30, "soc_initial": 0.8}
    scenario = {
        "time": {"start": "2024-05-14 00:00", "step_minutes": 60, "steps": 8},
        "microgrids": {"dark": {"load_kw": 20, "batteries": {"store": battery}}},
    }
    for seed in range(5):
        result = tieline.optimize(scenario, optimizer=optimizer, population=4, iterations=1, seed=seed)
        assert (result.battery_shortfall_kwh, result.total_cost) == pytest.approx((48, (160 - 48) * 10 + 48 * 7))
