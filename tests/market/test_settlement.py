import numpy as np
import pytest
from pytest import approx

import tieline
from tests.networks import random_network
from tests.small import parked, run, stay, unit
from tieline.market.tracing import trace

MICROGRIDS = {
    "north": {"load_kw": 10, "generators": {"gas": unit(100, 0.1)}},
    "south": {"load_kw": 30, "generators": {"oil": unit(100, 0.4)}},
}
LINES = [{"between": ["north", "south"], "capacity_kw": 20, "loss": 0.1, "fee_per_kwh": 0.01}]


def column(result, name):
    return dict(zip(result.settlement.party, result.settlement[name], strict=True))


def test_nodal_payments_rent_and_fees():
    result = run(MICROGRIDS, lines=LINES)
    # North sells 20 at 0.1 and south buys 18 at 0.4; fees take 0.2 of the difference.
    paid = {"north": -2, "south": 7.2, "utility": 0, "congestion rent": -5, "line fees": -0.2}
    assert column(result, "payment") == approx(paid)
    assert column(result, "gain") == approx(dict.fromkeys(paid, 0) | {"congestion rent": 5})


def test_shared_gain_hands_the_rent_to_the_ends():
    gain = column(run(MICROGRIDS, lines=LINES, settlement="shared_gain"), "gain")
    assert (gain["north"], gain["south"], gain["congestion rent"]) == approx((2.5, 2.5, 0))


def test_shared_gain_makes_up_a_start_that_prices_do_not_pay():
    north = {"load_kw": 0, "generators": {"gas": unit(100, 0.1, start_cost=4)}}
    keys = {"lines": [{"between": ["north", "south"], "capacity_kw": 100}]}
    assert column(run(MICROGRIDS | {"north": north}, **keys), "gain")["north"] == approx(-4)
    gain = column(run(MICROGRIDS | {"north": north}, settlement="shared_gain", **keys), "gain")
    assert (gain["north"], gain["south"]) == approx((0, 12 - 7))


def test_each_vehicle_gets_one_bill_for_all_its_stays():
    stays = stay("00:00", "01:00"), stay("02:00", "03:00"), stay("01:00", "02:00", id="van")
    paid = column(run(parked(*stays), steps=3, utility={"buy_price": [0.1, 0.2, 0.4]}), "payment")
    assert (paid["home/cars/car"], paid["home/cars/van"], paid["home"], paid["utility"]) == approx((5, 2, 0, -7))


@pytest.mark.parametrize("seed", range(3))
def test_nobody_loses_under_shared_gain(seed):
    result = tieline.run(
        random_network(seed, 3, 120, vehicles=4), optimizer="exact", settlement="shared_gain", gap=0.02
    )
    table = result.settlement
    assert table.gain.min() > -1e-6
    assert (table.payment.sum(), table.own_cost.sum()) == approx((0, result.total_cost), abs=1e-6)


def trace_one_step(*rows):
    return trace(*(row[:, None] for row in rows))


def test_tracing_shares_in_proportion():
    """Buses 0 and 1 send 40 and 60 to bus 2, which takes 30 and passes 70 on."""
    ends = np.array([0, 1, 2]), np.array([2, 2, 3])
    sent_kw = np.array([40.0, 60, 70])
    found = trace_one_step(np.array([40.0, 0, -30, -70]), np.array([0, 60.0, 0, 0]), *ends, sent_kw, sent_kw)
    traded = dict(zip(zip(found.seller, found.buyer, strict=True), found.received_kw, strict=True))
    assert traded == approx({(0, 2): 12, (5, 2): 18, (0, 3): 28, (5, 3): 42})  # 5 is the link of bus 1


def test_tracing_survives_a_loop():
    ring = np.array([0, 1, 2]), np.array([1, 2, 0])
    sent_kw = np.array([15.0, 5, 5])
    found = trace_one_step(np.array([10.0, -10, 0]), np.zeros(3), *ring, sent_kw, sent_kw)
    assert (found.seller.tolist(), found.buyer.tolist(), found.received_kw[0]) == ([0], [1], approx(10))
