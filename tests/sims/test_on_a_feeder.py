"""Modes, outages, windows and bills on a feeder. The figures follow from those of `at_the_end`."""

import numpy as np
import pytest
import yaml
from pytest import approx

import tieline
from tests.feeders import at_the_end, check_feeder_run, odd_on_a_feeder, random_day
from tests.small import power, unit

SECOND_HOUR = {"at": "2024-05-14 01:00", "until": "2024-05-14 02:00"}
PAIR = {
    "farm": {"renewables": {"pv": {"available_kw": 300}}},
    "home": {"load_kw": 300, "generators": {"gas": unit(1000, 0.5)}},
}
HOLDER = {"home": {"load_kw": 100, "grid_forming": True, "generators": {"gas": unit(1000, 0.5)}}}


def run(*arguments, **keys):
    result = tieline.run(at_the_end(*arguments, **keys))
    check_feeder_run(result)
    return result


def bills(result, column="bill"):
    return result.bills.set_index("microgrid")[column].to_dict()


def supply_kw(arriving_kw):
    return 5000 * (1 - np.sqrt(1 - np.asarray(arriving_kw) / 2500))


# The feeder's own 475 kW cost 100. The farm's 300 kW meet the home's, earn 33 on a meter, or are curtailed.
COSTS = {"connected": 100, "cooperative": 100, "separate": 100 + 60 - 33, "islanded": 100 + 150}


@pytest.mark.parametrize("mode", COSTS)
def test_each_mode(mode):
    result = run(PAIR, own_load_kw=475, mode=mode)
    assert (result.total_cost, result.substation.utility_kw[0]) == approx((COSTS[mode], 500))
    assert result.cost_alone == approx(COSTS["islanded" if mode in ("cooperative", "islanded") else "separate"])
    assert result.gap < 1e-3


def test_off_the_feeder_the_bound_knows_that_a_unit_starts_whole():
    """Prices alone would start it by a tenth."""
    home = {"home": {"load_kw": 100, "generators": {"gas": unit(1000, 0.5, start_cost=40)}}}
    result = run(home, own_load_kw=475, mode="islanded")
    assert (result.total_cost, result.lower_bound) == approx((190, 190), rel=1e-3)


def test_cooperating_microgrids_give_the_other_users_nothing():
    farm = {"farm": {"renewables": {"pv": {"available_kw": 475}}}}
    costs = [run(farm, own_load_kw=475, mode=mode).total_cost for mode in ("cooperative", "connected")]
    assert costs == approx([100, 0], abs=1e-5)


def test_compare():
    comparison = tieline.compare(at_the_end(PAIR, own_load_kw=475), modes=list(COSTS))
    assert {mode: x.total_cost for (mode, _), x in comparison.results.items()} == approx(COSTS)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        # At the end of the line a kWh is worth 0.2 / 0.9. Midway between the tariffs it is 0.155.
        ("nodal", {"farm": -300 * 0.2 / 0.9, "home": 300 * 0.2 / 0.9, "feeder": 100}),
        ("shared_gain", {"farm": -33 - 27, "home": 60, "feeder": 100}),
        ("mid_market", {"farm": -46.5, "home": 0.375 * 46.5 + 0.625 * 60, "feeder": 0.625 * 46.5 + 0.625 * 100}),
    ],
)
def test_each_settlement_rule(rule, expected):
    result = run(PAIR, own_load_kw=475, feeder={"voltage_pu": [0.9, 1.1]}, settlement=rule)
    assert bills(result) == approx(expected, abs=0.02)
    assert bills(result, "bill_alone") == approx({"farm": -33, "home": 60, "feeder": 100})


def test_a_markup_moves_the_price_and_not_the_true_cost():
    plant = {"generators": {"gas": unit(1000, 0.5)}, "bidding": {"name": "markup", "share": 0.2}}
    result = run({"home": {"load_kw": 900}, "plant": plant})
    assert result.total_cost == approx(100 + 212.5)
    assert result.prices.price.tolist() == approx([0.6, 0.6])


def test_every_buyer_gets_the_same_mix():
    trades = run(PAIR, own_load_kw=475).trades.set_index(["seller", "buyer"]).energy_kwh.to_dict()
    sold = {"farm": 300, "utility": 500}
    assert trades == approx({(x, y): sold[x] * kw / 800 for x in sold for y, kw in (("home", 300), ("feeder", 500))})


def test_a_note_says_what_the_other_users_gain():
    """They buy 475 kWh from the farm at no more than 0.2, and save the losses."""
    result = run({"farm": {"renewables": {"pv": {"available_kw": 1000}}}}, own_load_kw=475)
    assert result.cost_alone - result.total_cost == approx(0.09 * 500)
    assert any(note.startswith("Trading saves 45.00, and the feeder's own users gain") for note in result.notes)


@pytest.mark.parametrize("announced", [True, False])
@pytest.mark.parametrize("outage", ["utility", ["source", "end"]])
def test_an_island_is_held_by_its_grid_forming_microgrid(outage, announced):
    events = [{"outage": outage, "announced": announced, **SECOND_HOUR}]
    result = run(HOLDER, own_load_kw=375, steps=3, events=events)
    assert power(result, "gas") == approx([0, 475, 0], abs=1e-3)
    assert result.total_cost == approx(100 + 237.5 + 100)
    assert result.prices.price[1] == approx(0.5)


def test_an_island_pays_for_its_losses_and_keeps_its_voltage():
    holder = {"home": HOLDER["home"] | {"bus": "source", "load_kw": 0}}
    keys = {"events": [{"outage": "utility", **SECOND_HOUR}], "value_of_lost_load": 10, "steps": 2}
    result = run(holder, own_load_kw=475, feeder={"load_scale": [1, 2]}, **keys)
    assert power(result, "gas") == approx([0, 500], abs=1e-2)
    assert result.substation.unserved_kw.tolist() == approx([0, 475], abs=1e-2)


def test_a_section_that_nobody_holds_is_dead():
    home = {"home": HOLDER["home"] | {"grid_forming": False}}
    events = [{"outage": ["source", "end"], **SECOND_HOUR}]
    result = run(home, own_load_kw=375, steps=2, events=events, value_of_lost_load=10)
    assert result.total_cost == approx(100 + 50 + 3750)
    assert any("grid_forming" in note for note in result.notes)


def test_an_island_without_load_of_its_own_in_cooperative_mode():
    result = run(HOLDER, steps=2, mode="cooperative", events=[{"outage": "utility", **SECOND_HOUR}])
    assert result.total_cost == approx(100)


def test_a_load_above_its_forecast_is_cleared_within_the_limits():
    home = {"home": {"load_kw": 475, "generators": {"gas": unit(1000, 0.5)}}}
    result = run(home, steps=2, actual={"home/load_kw": [475, 900]})
    assert (result.planned_cost, result.total_cost, result.violations) == approx((200, 200 + 212.5, 0))


def test_the_imbalances_add_up_to_what_each_party_pays_for_them():
    result = run({"home": {"load_kw": 100}}, steps=2, actual={"home/load_kw": [100, 475]}, feeder={"enforce": False})
    at_its_bus = 375 * 0.2 / 0.9
    paid = result.imbalances.groupby("party").payment.sum().to_dict()
    assert paid == approx({"home": at_its_bus, "feeder": 0.2 * (500 - supply_kw(100)) - at_its_bus}, abs=1e-3)
    settled = result.settlement.set_index("party").imbalance_payment
    assert {party: settled[party] for party in paid} == approx(paid)


def test_a_divergence_names_the_file(tmp_path):
    file = tmp_path / "weak.yaml"
    file.write_text(yaml.safe_dump(at_the_end({"home": {"load_kw": 9000}}, feeder={"enforce": False})))
    with pytest.raises(tieline.InputError, match=r"weak\.yaml, line 1, feeder: the power flow diverges"):
        tieline.run(file)


def test_the_demand_charge_is_on_the_substations_peak():
    """Shaving the peak to the other hour's 500 kW saves more than 1 a kW, and gas costs 0.5."""
    home = {"home": {"load_kw": [475, 900], "generators": {"gas": unit(425, 0.5)}}}
    utility = {"buy_price": 0.2, "demand_charge_per_kw": 1}
    result = run(home, steps=2, utility=utility, feeder={"voltage_pu": [0.8, 1.1]})
    assert result.total_cost == approx(0.2 * supply_kw(475) * 2 + 212.5 + 500)


@pytest.mark.parametrize("rolling", [None, {"look_ahead_h": 48, "every_h": 24}])
def test_a_week_costs_seven_days(rolling):
    """By day the voltage caps the cheap power that the battery can take: 475 kW, which serve the night."""
    battery = {"capacity_kwh": 9000, "charge_kw": 900, "discharge_kw": 900, "soc_initial": 0}
    battery |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    home = {"home": {"load_kw": [0, 475] * 7, "batteries": {"store": battery}}}
    keys = {"steps": 14, "step_minutes": 720, "utility": {"buy_price": [0.1, 0.4] * 7}}
    result = run(home, **keys | ({"rolling": rolling} if rolling else {}))
    assert result.total_cost == approx(7 * 12 * 500 * 0.1, rel=1e-5)
    assert result.gap < 1e-3


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (tieline.run_central, "central"),
        (lambda stated: tieline.run(stated, prove=0.001), "central"),
        (tieline.optimize, "optimize"),
        (lambda stated: tieline.run(stated, settlement="shapley"), "coalition"),
    ],
)
def test_what_has_no_meaning_on_a_feeder_is_refused(command, cause):
    with pytest.raises(tieline.InputError, match=cause) as refused:
        command(at_the_end(HOLDER))
    assert "feeder" in str(refused.value) and refused.value.cure


def seeds(first, further):
    return [*first, *(pytest.param(seed, marks=pytest.mark.studies) for seed in further)]


@pytest.mark.parametrize("seed", seeds([1], range(2, 30)))
def test_random_days_keep_every_limit(seed):
    result = tieline.run(random_day(seed, steps=12))
    check_feeder_run(result)
    assert result.violations == 0
    assert result.total_cost <= result.cost_alone + 1e-6


@pytest.mark.parametrize("seed", seeds([0], range(1, 8)))
def test_and_so_do_many_microgrids(seed):
    """More than twelve are cleared by interior point, and awarded by region."""
    result = tieline.run(random_day(seed, size_kw=130, steps=6, names="abcdefghijklm"))
    check_feeder_run(result)
    assert result.violations == 0
    assert result.total_cost <= result.cost_alone + 1e-6


def test_many_go_alone_together_where_only_a_unit_keeps_the_voltage():
    """For itself, no home would start its unit. Then 500 kW would be too much for the line."""
    homes = {f"home {number}": {"load_kw": 500 / 13} for number in range(13)}
    homes["home 0"] |= {"generators": {"gas": unit(100, 0.5, min_kw=25, start_cost=1)}}
    assert run(homes).cost_alone == approx(100 + 12.5 + 1, rel=1e-3)


@pytest.mark.parametrize("seed", seeds([10], range(11, 70)))
def test_odd_scenarios_keep_their_limits_or_name_them(seed):
    check_feeder_run(tieline.run(odd_on_a_feeder(seed)))
