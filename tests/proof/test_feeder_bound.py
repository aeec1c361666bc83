"""The bound on a feeder must hold for every AC power flow, whatever prices and flow it starts from."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from tests.feeders import TIES, one_hour, random_day, village
from tests.small import system_of
from tieline.agents.roster import Roster
from tieline.grid.costs import total_cost
from tieline.market.feeder.physics import Physics
from tieline.proof.feeder.convexity import _has_positive_pivot
from tieline.proof.feeder.loops import loop_rows
from tieline.proof.feeder.section import Ranges, Section
from tieline.proof.long_bound import bound_at
from tieline.sims.clearing import clear


def hour_in_a_village(seed):
    rng = np.random.default_rng(seed)
    feeder = village(rng, loops=seed % 3) | {"voltage_pu": [0.97, 1.04]}
    return system_of(one_hour(rng, feeder, range(2, 14), 30, ("noon", "negative")[seed % 2]))


def check_from_elsewhere(system, rng):
    outcome = clear(system, Roster(0), going_alone=False).outcome
    cost, found = total_cost(system, outcome.schedule), outcome.feeder_prices
    prices = {name: price + rng.normal(0, 0.003, len(price)) for name, price in outcome.prices.items()}
    elsewhere = replace(found, setting_kw=found.setting_kw * rng.uniform(0, 1.2, found.setting_kw.shape))
    assert -np.inf < bound_at(system, prices, on_feeder=(outcome.schedule, elsewhere)) <= cost + 1e-7 * abs(cost)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(x, marks=pytest.mark.studies) for x in range(2, 30))])
def test_it_holds_from_wrong_prices_and_a_wrong_flow(seed):
    check_from_elsewhere(hour_in_a_village(seed), np.random.default_rng(seed))


@pytest.mark.studies
@pytest.mark.parametrize("seed", range(6))
def test_and_so_it_does_for_a_day(seed):
    check_from_elsewhere(system_of(random_day(seed, steps=6)), np.random.default_rng(seed))


@pytest.mark.parametrize("reach", [0.01, 1])
def test_every_flow_of_a_mesh_lies_within_its_ranges_and_loops(reach):
    rng = np.random.default_rng(0)
    physics = Physics(system_of(one_hour(rng, {"name": "case33bw", "close": TIES}, range(5, 33), 450, "noon")))
    section, known = Section(physics, 0), physics.state_at(physics.most_kw / 4)
    moves_kw = reach * (np.vstack([physics.least_kw, physics.most_kw]) - known.setting_kw)
    limits = Ranges(np.full(section.size, -np.inf), np.full(section.size, np.inf))
    limits.least[section.v], limits.most[section.v] = 0.8**2, 1.3**2
    limits.least[section.v[section.held]] = limits.most[section.v[section.held]] = 1
    at = known.voltage_pu[0], -known.demand_pu[0], physics.injection_by_setting(0)
    ranges = section.ranges(*at, moves_kw / physics.base_kw, limits)
    rows = list(loop_rows(section, section.flow_at(known.voltage_pu[0]), ranges))
    assert len(rows) == len(TIES)
    for _ in range(40):
        corner_kw = np.where(rng.random(moves_kw.shape[1]) < 0.5, *moves_kw)
        flow = section.flow_at(physics.state_at(known.setting_kw + corner_kw).voltage_pu[0])
        assert (ranges.least - 1e-9 <= flow).all() and (flow <= ranges.most + 1e-9).all()
        assert all(least - 1e-9 <= terms @ flow <= most + 1e-9 for terms, least, most in rows)


def test_pivots_tell_convex_forms_as_eigenvalues_do():
    rng, forms = np.random.default_rng(0), []
    for _ in range(200):
        entries = (rng.normal(size=(6, 6)) + 1j * rng.normal(size=(6, 6))) * (rng.random((6, 6)) < 0.3)
        forms.append(entries + entries.conj().T + np.diag(rng.uniform(0, 12, 6)))
    is_convex = _has_positive_pivot(sparse.csr_array(sparse.block_diag(forms))).reshape(-1, 6).all(axis=1)
    assert is_convex.tolist() == [np.linalg.eigvalsh(form).min() > 0 for form in forms]
    assert 20 < is_convex.sum() < 180
