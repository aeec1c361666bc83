"""The spot market, the model and the environments on a feeder."""

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.feeder_flows import one_line
from tests.feeders import odd_on_a_feeder
from tests.seeds import seeds
from tests.small import power, scenario, unit

BATTERY = {"capacity_kwh": 1000, "charge_kw": 900, "discharge_kw": 900, "soc_initial": 0}


def at_the_end(microgrids, voltage_pu=(0.8, 1.2), **keys):
    """Of a line of 0.1 pu on 1,000 kW: a draw of p leaves v with p = v (1 - v) / 0.1, and buys (1 - v) / 0.1."""
    feeder = one_line(buses={"source": {}, "end": {}}, voltage_pu=list(voltage_pu))
    microgrids = {name: microgrid | {"bus": "end"} for name, microgrid in microgrids.items()}
    return scenario(microgrids, feeder=feeder, utility={"buy_price": 0.2, "sell_price": 0.05}, market="spot", **keys)


def test_the_price_has_the_marginal_losses():
    result = tieline.run(at_the_end({"town": {"load_kw": 900}}))
    assert (result.total_cost, result.min_voltage_pu) == approx((0.2 * 1000, 0.9))
    assert result.prices.price.tolist() == approx([0.2 / (2 * 0.9 - 1)], rel=1e-3)


def test_a_dear_unit_runs_just_enough_to_keep_the_voltage():
    plant = {"load_kw": 0, "generators": {"gas": unit(900, 0.5)}}
    result = tieline.run(at_the_end({"town": {"load_kw": 900}, "plant": plant}, voltage_pu=(0.95, 1.05)))
    assert power(result, "gas") == approx(900 - 475, abs=0.05)
    assert result.total_cost == approx(0.2 * 500 + 0.5 * 425, rel=1e-4)
    assert result.prices.price.tolist() == approx([0.5, 0.5], abs=1e-4)
    assert result.violations == 0


def test_as_bid_a_seller_gets_its_offer_and_the_feeders_party_the_tariff():
    plant = {"load_kw": 0, "generators": {"gas": unit(100, 0.1)}, "bidding": {"name": "markup", "share": 0.5}}
    result = tieline.run(at_the_end({"town": {"load_kw": 1000}, "plant": plant}, settlement="pay_as_bid"))
    bills = result.bills.set_index("microgrid").bill.to_dict()
    assert bills == approx({"plant": 100 * (0.1 - 0.15), "town": 100 * 0.15 + 900 * 0.2, "feeder": 100 * 0.2}, rel=1e-4)


def test_an_action_holds_whatever_the_losses_and_is_cut_at_a_limit():
    home = {"load_kw": 0, "batteries": {"store": BATTERY}}
    for voltage_pu, charged_kw in ((0.8, 1.2), 900), ((0.95, 1.05), 475):
        env = tieline.env(at_the_end({"home": home}, voltage_pu))
        env.reset()
        env.step([-1])
        result = env.unwrapped.result()
        assert (power(result, "store"), result.violations) == (approx(-charged_kw, abs=0.05), 0)


def with_bidders(seed, market):
    stated, rng = odd_on_a_feeder(seed), np.random.default_rng([seed, 5])
    stated |= {"market": market, "settlement": "pay_as_bid" if market == "spot" and seed % 3 == 1 else "nodal"}
    for microgrid in stated["microgrids"].values():
        if rng.random() < 0.3:
            microgrid["bidding"] = {"name": "roth_erev", "of": "tariff"}
    return stated


@pytest.mark.parametrize("market", ["auction", "spot"])
@pytest.mark.parametrize("seed", seeds(0, 2, 20))
def test_the_agents_bills_end_as_those_of_the_result(seed, market):
    model = tieline.Model(with_bidders(seed, market))
    model.step()
    if model.running and seed % 2:
        model.start_outage("utility", hours=1)
    model.run_model()
    result = model.result()
    members = model.agents.select(lambda x: x.kind in ("microgrid", "feeder"))
    assert members.get("bill") == approx(result.bills.bill.tolist(), abs=1e-4)
    assert model.datacollector.model_vars["total_cost"][-1] == approx(result.total_cost, abs=1e-4)
    assert result.settlement.payment.sum() == approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(100, 2, 20))
def test_any_actions_give_an_audited_result_whose_bills_are_the_rewards(seed):
    stated, rng = with_bidders(seed, "spot"), np.random.default_rng(seed)
    store = {"capacity_kwh": 40, "charge_kw": 40, "discharge_kw": 40, "soc_initial": 0.5}
    next(iter(stated["microgrids"].values()))["batteries"].setdefault("store", store)
    env = tieline.parallel_env(stated)
    env.reset()
    paid = dict.fromkeys(env.agents, 0)
    while env.agents:
        actions = {agent: rng.choice([-1, 1, rng.normal()], env.action_space(agent).shape) for agent in env.agents}
        for agent, reward in env.step(actions)[1].items():
            paid[agent] -= reward
    result = env.result()
    assert paid == approx(result.bills.set_index("microgrid").bill[list(paid)].to_dict(), abs=1e-4)
    assert result.lower_bound <= result.total_cost + 1e-6
