"""Mid-market and Shapley settlement, a user's own rule, capital, and a community's figures."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.small import scenario, unit

HOMES = {
    "sunny": {"load_kw": 0, "utility_link": {}, "renewables": {"pv": {"available_kw": 10}}},
    "shady": {"load_kw": 10, "utility_link": {}},
}
LINE = {"between": ["sunny", "shady"], "capacity_kw": 20}
STREET = scenario(HOMES, utility={"buy_price": 0.4, "sell_price": 0.1}, lines=[LINE])


def bills(result):
    rows = result.settlement.query("kind == 'microgrid'")
    return dict(zip(rows.party, rows.bill, strict=True))


@pytest.mark.parametrize("command", [tieline.run, tieline.run_central])
@pytest.mark.parametrize("rule", ["mid_market", "shapley"])
def test_two_neighbours_split_the_gain(command, rule):
    assert bills(command(STREET | {"settlement": rule})) == approx({"sunny": -2.5, "shady": 2.5})


def test_the_rules_stand_side_by_side():
    table = tieline.run(STREET, settlement="shapley").rule_bills
    assert table.rule.unique().tolist() == ["nodal", "shared_gain", "mid_market", "shapley"]
    assert table.query("rule == 'mid_market'").gain.tolist() == approx([1.5, 1.5])
    assert table.bill_standard_error.isna().all()


def test_mid_market_takes_each_partys_own_price_and_names_who_loses():
    farm = {"load_kw": 0, "utility_link": {"sell_price": 0}, "generators": {"gas": unit(10, 0.3)}}
    result = tieline.run(STREET | {"microgrids": HOMES | {"sunny": farm}}, settlement="mid_market")
    assert bills(result) == approx({"sunny": 3 - 2, "shady": 2})
    assert "Under `mid_market`, 1 microgrid(s) would do better alone: sunny." in result.notes


def test_mid_market_needs_prices():
    stated = scenario({"sunny": {"load_kw": -1}, "shady": {"load_kw": 1}}, lines=[LINE], settlement="mid_market")
    with pytest.raises(tieline.InputError, match="buying price"):
        tieline.run(stated)


def random_community(seed, count):
    rng, microgrids = np.random.default_rng(seed), {}
    for name in "abcdefghij"[:count]:
        link = {"buy_price": rng.uniform(0.2, 0.5), "demand_charge_per_kw": rng.uniform(0, 0.3)}
        microgrids[name] = {"load_kw": rng.uniform(-8, 10, 3).tolist(), "utility_link": link}
    pairs = [(one, other) for one in microgrids for other in microgrids if one < other and rng.random() < 0.6]
    lines = [{"between": pair, "capacity_kw": rng.uniform(1, 6), "loss": 0.03, "fee_per_kwh": 0.01} for pair in pairs]
    return scenario(microgrids, steps=3, utility={"sell_price": 0.05}, lines=lines)


def by_brute_force(stated):
    costs = {frozenset(): 0}
    shares, orders = dict.fromkeys(stated["microgrids"], 0), list(permutations(stated["microgrids"]))
    for order in orders:
        for place, name in enumerate(order):
            if (members := frozenset(order[: place + 1])) not in costs:
                lines = [line for line in stated["lines"] if members.issuperset(line["between"])]
                part = {"microgrids": {x: stated["microgrids"][x] for x in members}, "lines": lines}
                costs[members] = tieline.run_central(stated | part).total_cost
            shares[name] += (costs[members] - costs[frozenset(order[:place])]) / len(orders)
    return shares


@pytest.mark.parametrize(("seed", "count"), [(0, 3), (1, 4), (2, 5)])
def test_shapley_shares_equal_brute_force(seed, count):
    stated = random_community(seed, count)
    assert bills(tieline.run(stated, settlement="shapley")) == approx(by_brute_force(stated), abs=1e-6)


def test_in_delivery_coalitions_live_through_the_same_surprises():
    stated = random_community(1, 4)
    stated["microgrids"] = {x: m | {"utility_link": {"buy_price": 0.3}} for x, m in stated["microgrids"].items()}
    actual = stated["microgrids"] | {"a": stated["microgrids"]["a"] | {"load_kw": 3}}
    result = tieline.run(stated | {"actual": {"a/load_kw": 3}}, settlement="shapley")
    assert bills(result) == approx(by_brute_force(stated | {"microgrids": actual}), abs=1e-6)


def test_beyond_eight_they_are_sampled_and_state_their_error():
    # A kWh saves 0.3 once the hub, the buyer and all between them have joined, and those share that equally.
    buyers = {f"b{number}": {"load_kw": 1, "utility_link": {}} for number in range(7)}
    homes = buyers | {"hub": HOMES["sunny"], "far": {"load_kw": 1, "utility_link": {}}}
    lines = [{"between": ["hub", name], "capacity_kw": 9} for name in buyers] + [LINE | {"between": ["b0", "far"]}]
    result = tieline.run(STREET | {"microgrids": homes, "lines": lines}, settlement="shapley")
    table = result.rule_bills.query("rule == 'shapley'").set_index("microgrid")
    assert table.bill.sum() == approx(result.total_cost)
    assert table.gain["b1"] == approx(0.15)
    assert 0 < table.bill_standard_error["far"] < 0.01
    assert table.gain["far"] == approx(0.3 / 3, abs=4 * table.bill_standard_error["far"])
    assert any("sampled" in note for note in result.notes)


@pytest.mark.parametrize("rule", ["nodal", "shared_gain", "mid_market", "shapley"])
@pytest.mark.parametrize("keys", [{}, {"forecast_errors": {"prices": {"sd": 0.2}, "loads": {"sd": 0.2}}}])
def test_payments_sum_to_zero_and_bills_to_their_parts(rule, keys):
    stated = random_community(3, 3) | keys
    stated["microgrids"]["a"]["fleets"] = {"cars": {"generate": {"count": 2, "arrival_h": 0.5, "stay_h": 2}}}
    result = tieline.run(stated, settlement=rule)
    assert result.settlement.payment.sum() == approx(0, abs=1e-8)
    assert result.settlement.bill.sum() == approx(result.total_cost)
    assert result.bills.filter(like="_cost").sum(axis=1).tolist() == approx(result.bills.bill.tolist())


@pytest.mark.parametrize("scale", [1, 1e-6])
def test_a_users_rule_shares_the_cost(scale):
    @tieline.register("equal_gain")
    class EqualGain(tieline.SettlementRule):
        def bills(self, community):
            assert community.cost_of(["shady"]) == approx(4 * scale)
            gain = (sum(community.bills_alone.values()) - community.cost) / len(community.members)
            return {name: bill - gain for name, bill in community.bills_alone.items()}

    result = tieline.run(
        STREET | {"utility": {"buy_price": 0.4 * scale, "sell_price": 0.1 * scale}}, settlement="equal_gain"
    )
    assert bills(result) == approx({"sunny": -2.5 * scale, "shady": 2.5 * scale})


def test_bills_that_do_not_add_up_are_noted_and_an_unknown_rule_is_refused():
    @tieline.register("flat_fee")
    class FlatFee(tieline.SettlementRule):
        def bills(self, community):
            return dict.fromkeys(community.members, 1)

    result = tieline.run(STREET, settlement="flat_fee")
    assert result.settlement.payment.sum() == approx(0)
    assert any("2.00 more than the cost" in note for note in result.notes)
    with pytest.raises(tieline.InputError, match=r"(?s)no settlement rule 'flat'.*mid_market"):
        tieline.run(STREET, settlement="flat")


@pytest.mark.parametrize(("rate", "share"), [(0, 0.1), (0.05, 0.129504575)])  # of ten years, from an annuity table
def test_capital_is_an_annuity_for_the_horizon(rate, share):
    def capital(**costs):
        return {"capital": {**costs, "lifetime_years": 10}}

    battery = {"capacity_kwh": 10, "charge_kw": 4, "discharge_kw": 5, "soc_initial": 0}
    sunny = HOMES["sunny"] | {
        "renewables": {"pv": {"available_kw": 10, "rated_kw": 12, **capital(cost_per_kw=1000)}},
        "batteries": {"b": battery | capital(cost=100, cost_per_kw=20, cost_per_kwh=400)},
        "generators": {"g": unit(3, 9, **capital(cost_per_kw=800))},
    }
    result = tieline.run(
        STREET | {"microgrids": HOMES | {"sunny": sunny}, "lines": [LINE | capital(cost=9000)], "discount_rate": rate}
    )
    investment = 12_000 + 4200 + 2400 + 9000
    assert (result.investment_cost, result.total_cost) == approx((investment, 0))
    assert (result.capital_cost, result.cost_with_capital) == approx((investment * share / 8760,) * 2)


def test_self_sufficiency_and_self_consumption():
    homes = {
        "sunny": HOMES["sunny"] | {"load_kw": 2, "renewables": {"pv": {"available_kw": [20, 0]}}},
        "shady": HOMES["shady"],
    }
    result = tieline.run(STREET | {"microgrids": homes, "time": STREET["time"] | {"steps": 2}})
    assert (result.self_sufficiency, result.self_consumption, result.peak_import_kw) == approx((0.5, 0.6, 12))
    each = result.microgrids.set_index("microgrid")[["self_sufficiency", "self_consumption", "peak_import_kw"]]
    assert each.to_numpy() == approx(np.array([[0, np.nan, 10], [0.5, 0.1, 2]]), nan_ok=True)


def test_one_named_line_can_fail():
    lines = [LINE | {"name": "east", "capacity_kw": 7}, LINE | {"name": "west", "capacity_kw": 4}]
    result = tieline.run(STREET | {"lines": lines, "events": [{"outage": "lines/east", "at": "00:00"}]})
    assert result.total_cost == approx(6 * 0.3)
    assert (result.events["where"].tolist(), result.lines.name.tolist()) == (["east"], ["west", "east"])
    with pytest.raises(tieline.InputError, match="two lines are named 'east'"):
        tieline.load(STREET | {"lines": [lines[0], lines[0]]})


def test_coalitions_show_their_progress_and_ctrl_c_keeps_the_whole_community():
    stated = random_community(1, 3) | {"rolling": {"look_ahead_h": 2, "every_h": 1}, "settlement": "shapley"}
    stated["lines"] = [LINE | {"between": list(pair)} for pair in ("ab", "bc", "ac")]
    told = []
    whole = tieline.run(stated, progress=told.append)
    percents = [int(news.partition(" %")[0]) for news in told if "coalition" in news]
    assert percents == approx([10, 40, 70], abs=1)  # the three pairs

    def stop(news):
        if "coalition" in news:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        tieline.run(stated, progress=stop)
    assert stopped.value.result.total_cost == approx(whole.total_cost)
