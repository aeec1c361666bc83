"""The compiled exact responses, against HiGHS on the independently written central model."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.oddities import odd_stay, odd_unit
from tests.small import parked, scenario, system_of
from tieline.market.bids import Quote
from tieline.market.orders import truthful_bid
from tieline.optimizers.problems.storage_exact import best_profiles, tariff_of
from tieline.optimizers.problems.unit_exact import UnitResponse
from tieline.proof.central import CentralModel

STEPS = 10


def price_taker(microgrids, price):
    return system_of(
        scenario(microgrids, steps=STEPS, utility={"buy_price": price.tolist(), "sell_price": price.tolist()})
    )


@pytest.mark.parametrize("seed", range(60))
def test_a_unit_responds_exactly(seed):
    rng = np.random.default_rng(seed)
    price = rng.uniform(-0.1, 0.8, STEPS)
    link = {"import_kw": 100, "export_kw": 100}
    system = price_taker({"m": {"load_kw": 0, "utility_link": link, "generators": {"g": odd_unit(rng, 1)}}}, price)
    (microgrid,) = system.microgrids
    unit = replace(microgrid.generators[0], available=rng.random(STEPS) > 0.2 * (seed % 2))
    system = replace(system, microgrids=(replace(microgrid, generators=(unit,)),))
    response = UnitResponse(truthful_bid(system, system.microgrids[0]).units[0], Quote(price, np.zeros(STEPS)), 1)
    assert response.cost == approx(CentralModel(system).solve(gap=0).cost, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_a_vehicle_responds_exactly_also_at_negative_prices(seed):
    rng = np.random.default_rng(seed)
    price = rng.uniform(-0.5 * (seed % 2), 0.5, STEPS)
    system = price_taker(parked(odd_stay(rng, 0, STEPS) | {"discharge_kw": 7}), price)
    fleet = system.microgrids[0].fleets[0]
    power_kw, bound = best_profiles(fleet.slots, tariff_of(price, system.scarcity.ev_shortfall, 1))
    cost = fleet.slots.wear_cost_per_kwh[0] * np.maximum(power_kw, 0).sum() - fleet.by_step(power_kw) @ price
    assert (cost, bound[0]) == approx((CentralModel(system).solve(gap=0).cost,) * 2, abs=1e-5)
