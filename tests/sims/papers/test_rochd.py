"""The day is the one that the paper states, and the search and the verdicts are the paper's."""

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, location
from pytest import approx

import tieline
from tests.small import system_of
from tieline.optimizers.algorithms.base import Problem
from tieline.sims.papers.rochd import NO_FEED_IN, findings_of
from tieline.sims.papers.rochd_search import PENALTY_PER_STEP, PenalizedProblem, optimize_with_penalty

STEP_H = 1 / 6
CARS_KWH = 77.4 * (0.95 - 0.4) + 68.5 * (1 - 0.3)
EV1_STEPS = 63  # from 08:30 to 19:00
EV2_STEPS = 54  # from 09:00 to 18:00


@pytest.fixture(scope="module")
def park():
    return system_of("rochd-2025").microgrids[0]


@pytest.fixture(scope="module")
def study():
    return tieline.paper("rochd-2025", quick=True)


def test_the_load_spans_the_stated_range_and_leaves_a_surplus_to_compete_for(park):
    assert (park.load_kw.min(), park.load_kw.max()) == approx((20, 200))
    surplus_kwh = np.maximum(park.renewables[0].available_kw - park.load_kw, 0).sum() * STEP_H
    battery_kwh = 100 * (1 - 0.15) / 0.92
    assert max(CARS_KWH, battery_kwh) < surplus_kwh < CARS_KWH + battery_kwh


def test_the_pv_is_that_of_250_kwp_under_a_clear_sky(park):
    site = location.Location(32.2, -7.9, altitude=450)
    times = pd.date_range("2024-09-23 00:05", periods=144, freq="10min", tz="Etc/GMT-1")
    sky = site.get_clearsky(times, linke_turbidity=3)
    sun = site.get_solarposition(times)
    on_panels = irradiance.get_total_irradiance(32, 180, sun.apparent_zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi)
    hourly_w_per_m2 = on_panels.poa_global.to_numpy().reshape(24, 6).mean(axis=1)
    cells_above_25_c = hourly_w_per_m2 * (45 - 20) / 800
    expected_kw = 250 * hourly_w_per_m2 / 1000 * (1 - 0.004 * cells_above_25_c) * (1 - 0.14)
    assert park.renewables[0].available_kw[::6] == approx(expected_kw, abs=1.5)  # the file rounds to 10 W/m²


def test_owners_are_content_until_their_delay_after_plugging_in(park):
    stays = park.fleets[0].stays
    assert stays.departure_h == approx([19, 18])
    assert stays.departure_h - stays.late_window_h == approx([8.5 + 6, 9 + 7])


def test_the_penalty_counts_the_steps_too_many_or_too_few(park):
    class Free(Problem):
        upper = np.ones(EV1_STEPS + EV2_STEPS)
        lower = -upper

        def evaluate(self, population):
            return np.zeros(len(population))

    def switched_on(ev1, ev2):
        return np.where(np.concatenate([np.arange(EV1_STEPS) < ev1, np.arange(EV2_STEPS) < ev2]), 1.0, -1.0)

    # At 22 kW the cars' 42.57 and 47.95 kWh take 11.6 and 13.1 steps.
    population = np.array([switched_on(12, 14), switched_on(13, 14), switched_on(11, 17)])
    costs = PenalizedProblem(Free(), park.fleets[0]).evaluate(population)
    assert costs / PENALTY_PER_STEP == approx([0, 1 / 2, 4 / 2])


def test_the_objective_decides_between_cost_and_waiting():
    # At the paper's inertia, one swarm ends too much by chance to tell.
    one_swarm = {"optimizer": {"name": "bpso", "iterations": 300, "inertia_start": 1, "inertia_end": 1}}
    scenario = tieline.load("rochd-2025").with_changes(NO_FEED_IN | one_swarm)
    cheap = optimize_with_penalty(scenario, "purchases")
    prompt = optimize_with_penalty(scenario, "dissatisfaction")
    assert cheap.costs["purchases"] < prompt.costs["purchases"]
    assert cheap.ev_satisfaction < prompt.ev_satisfaction
    for result in cheap, prompt:
        assert result.ev_shortfall_kwh == 0
        assert result.histories.iloc[-1, -1] < PENALTY_PER_STEP / 2  # no violation is left


def test_the_study_runs_its_six_scenarios_and_the_rule_alone(study):
    assert study.cases.scenario.tolist() == [0, 1, 2, 3, 4, 5]
    assert study.cases.scenario[study.cases.feed_in_revenue > 0].tolist() == [2, 5]
    assert study.cases.satisfaction_percent[0] == 100
    assert study.controls.satisfaction_percent.tolist() == [100] * 5


def test_every_finding_holds_on_the_papers_own_table_with_the_figures_that_we_quote():
    table_5 = pd.DataFrame(
        {
            "scenario": range(6),
            "method": ["rule", *["bpso"] * 5],
            "import_cost": [287.0177, 166.4483, 261.22, 195.7608, 211.2578, 279.133],
            "net_cost": [287.0177, 166.4483, 151.0471, 195.7608, 211.2578, 153.3126],
            "wear_cost": [68.563, 50.6616, 65.321, 34.4674, 60.563, 41.5681],
            "satisfaction_percent": [100, 73.47, 71.39, 72.47, 97.14, 89.79],
        }
    )
    findings = findings_of(table_5)
    assert [finding.ours for finding in findings] == [finding.paper for finding in findings]
    assert all(finding.holds for finding in findings)


def test_no_finding_holds_where_all_scenarios_end_alike():
    alike = pd.DataFrame({"scenario": range(6), "method": ["rule", *["bpso"] * 5]})
    alike = alike.assign(import_cost=300.0, net_cost=300.0, wear_cost=50.0, satisfaction_percent=100.0)
    alike.loc[[3, 4], "import_cost"] += 0.05  # a search's noise
    assert not any(finding.holds for finding in findings_of(alike))
