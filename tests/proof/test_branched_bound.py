import math

import pytest
from pytest import approx

import tieline
from tests.oddities import odd_scenario
from tests.small import scenario, unit
from tieline.proof.branched_bound import BranchedBound


@pytest.fixture(autouse=True)
def as_if_too_large_for_the_milp(monkeypatch):
    monkeypatch.setattr("tieline.agents.auction.searched_bound", lambda *_: -math.inf)


def test_a_share_of_a_start_is_no_longer_enough():
    """Prices alone prove 9.6: a fifth of the start and 80 kWh at 0.1. The whole start makes it 16."""
    site = {"load_kw": 20, "utility_link": {"export_kw": 0}, "generators": {"gas": unit(100, 0.1, start_cost=8)}}
    result = tieline.run(scenario({"site": site}, steps=4, utility={"buy_price": 0.5}))
    assert result.rounds.query("phase == 'price'").bound.max() == approx(9.6)
    assert (result.total_cost, result.lower_bound) == approx((16, 16))


@pytest.mark.parametrize(("count", "least_raised"), [(12, 1), pytest.param(40, 5, marks=pytest.mark.studies)])
def test_it_never_passes_the_optimum(count, least_raised, monkeypatch):
    gains = []
    raised = BranchedBound.raised

    def watched(self, bound, mixed, enough):
        gains.append(raised(self, bound, mixed, math.inf) - bound)
        return bound + gains[-1]

    monkeypatch.setattr(BranchedBound, "raised", watched)
    for seed in range(200, 200 + count):
        stated = odd_scenario(seed) | {"optimizer": "exact", "value_of_lost_load": 1}
        optimum = tieline.run_central(stated, gap=1e-7).total_cost
        assert tieline.run(stated).lower_bound <= optimum + 1e-6 * (1 + abs(optimum)), seed
    assert sum(gain > 0.01 for gain in gains) >= least_raised
