"""Costs and bounds against references and the central MILP."""

import pytest
from pytest import approx

import tieline
from tests.networks import random_network
from tests.oddities import odd_scenario
from tests.paper_cases import CASES
from tests.seeds import seeds


def assert_near_reference(case, share, **keys):
    _, name, mode, strategy, _, reference = case
    result = tieline.run(name, mode=mode, ev_strategy=strategy, **keys)
    assert result.total_cost <= reference * (1 + share)  # some references are only the best known
    assert 0.99 * reference <= result.lower_bound <= reference + 0.005


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case[:4]))
def test_the_paper_cases_with_exact_agents(case):
    assert_near_reference(case, 0.001, optimizer="exact")


@pytest.mark.parametrize(
    ("case", "optimizer"), list(zip(CASES[:6], ["ga", "pso", "pso", "ga", "ga", "pso"], strict=True))
)
def test_the_paper_cases_with_searching_microgrids(case, optimizer):
    assert_near_reference(case, 0.005, optimizer=optimizer, seed=int(case[0]))


def test_a_ga_in_every_vehicle():
    assert_near_reference(CASES[5], 0.005, optimizer="ga", ev_optimizer="ga", seed=7)


@pytest.mark.parametrize(
    ("seed", "microgrids", "step_minutes"), [(25, 4, 60), pytest.param(24, 3, 60, marks=pytest.mark.studies)]
)
def test_random_networks_against_the_central_milp(seed, microgrids, step_minutes):
    stated = random_network(seed, microgrids, step_minutes, vehicles=10)
    central = tieline.run_central(stated, gap=5e-4)
    for optimizer, share in ("exact", 0.002), ("ga", 0.01), ("pso", 0.01):
        result = tieline.run(stated, optimizer=optimizer)
        assert central.lower_bound - 1e-6 <= result.total_cost <= central.total_cost * (1 + share)
        assert result.lower_bound <= central.total_cost + 1e-6


def test_a_large_island_is_awarded_by_region_within_its_gap():
    result = tieline.run(tieline.generate_network("small_world", 14, vehicles=5), mode="cooperative", optimizer="exact")
    assert result.gap < 0.01
    assert result.settlement.gain.sum() > 0


@pytest.mark.parametrize("seed", [*range(13), *seeds(14, 0, 16)])
def test_odd_scenarios_pass_the_audit_and_bracket_the_optimum(seed, monkeypatch):
    if seed % 2:  # small fleets bid an order, so the profiles that large ones bid would go untested
        monkeypatch.setattr("tieline.agents.aggregator.FEW_VEHICLES", 0)
    optimizer = ("exact", "ga", "pso")[seed % 3]
    stated = odd_scenario(seed)
    central, result = tieline.run_central(stated), tieline.run(stated, optimizer=optimizer, ev_optimizer=optimizer)
    assert result.lower_bound <= central.total_cost + 1e-4
    assert result.total_cost >= central.lower_bound - 1e-4
    assert result.settlement.payment.sum() == approx(0, abs=1e-6)
    balance = result.dispatch.groupby(["step", "microgrid"]).power_kw.sum()
    for flow in result.flows.to_dict("records"):
        balance[flow["step"], flow["from"]] -= flow["sent_kw"]
        balance[flow["step"], flow["to"]] += flow["received_kw"]
    assert balance.abs().max() < 1e-5


@pytest.mark.parametrize("seed", [5, 12, 30, 58])
def test_allowing_more_never_costs_more(seed):
    costs = tieline.compare(odd_scenario(seed), optimizer="exact").table.total_cost.to_numpy().reshape(3, 3)
    assert (costs[1:] <= costs[:-1] + 1e-9).all()
    assert (costs[:, 1:] <= costs[:, :-1] + 1e-9).all()
