"""What a scenario states is used, or a note says that it is not."""

import pytest

import tieline
from tests.data.reading import built, lines, stays_and_notes, write
from tests.small import run, scenario, unit

TIMES = {"arrival": "00:00", "departure": "02:00", "charge_kw": 50}
PRICES = {"buy_price": [0.5, 0.1], "sell_price": [0.5, 0.1]}


def site(**fleet):
    return {"site": {"load_kw": 0, "utility_link": {}, "fleets": {"cars": fleet}}}


def test_a_car_arrives_with_its_stated_charge():
    row = TIMES | {"capacity_kwh": 50, "discharge_kw": 50, "energy_kwh": 10, "soc_arrival": 0.1}
    result = run(site(sessions=[row], defaults={"soc_target": 0.8}), steps=2, utility=PRICES)
    assert result.total_cost == pytest.approx(-5 * 0.5 + 15 * 0.1)


@pytest.mark.parametrize(
    ("row", "defaults", "battery", "note"),
    [
        ({"soc_arrival": 0.1}, {}, [50, 0.1, 0.3], None),
        ({"soc_arrival": 0.1}, {"charge_efficiency": 0.5}, [50, 0.1, 0.2], None),
        ({"soc_target": 0.9}, {}, [50, 0.7, 0.9], None),
        ({"soc_arrival": 0.1, "soc_target": 0.3, "capacity_kwh": 50}, {}, [50, 0.1, 0.3], None),
        ({}, {"soc_arrival": 0.1, "soc_target": 0.8}, [50, 0.1, 0.3], "soc_target is not used"),
        ({"soc_arrival": 0.1, "soc_target": 0.8}, {}, [50, 0.1, 0.3], "soc_target is not used"),
        ({"soc_target": 0.8}, {"soc_arrival": 0.1}, [50, 0.6, 0.8], "soc_arrival is not used"),
        ({"soc_arrival": 45}, {"soc_target": 0.8}, [50, 0.6, 0.8], "soc_arrival is not used"),
        ({"soc_arrival": 0.1, "soc_target": 0.8, "capacity_kwh": 50}, {}, [50, 0.1, 0.8], "energy_kwh is not used"),
        ({"soc_arrival": 0.9}, {}, [50, 0.9, 1], "energy_kwh is cut"),
        ({}, {"soc_arrival": 0.9}, [50, 0.8, 1], "soc_arrival is not used"),
        ({"capacity_kwh": 5}, {}, [10, 0, 1], "capacity_kwh is raised"),
        ({"soc_arrival": 0.1}, {"capacity_kwh": None}, [10, 0, 1], "soc_arrival is not used, since there is no capa"),
    ],
)
def test_energy_beside_a_battery(row, defaults, battery, note):
    fleet = {"sessions": [TIMES | {"energy_kwh": 10} | row], "defaults": {"capacity_kwh": 50} | defaults}
    stays, notes = stays_and_notes(fleet)
    assert [*stays.capacity_kwh, *stays.soc_arrival, *stays.soc_target] == pytest.approx(battery)
    assert note in notes if note else not notes


def test_each_row_goes_by_what_it_states():
    rows = [
        TIMES | {"capacity_kwh": 40, "soc_arrival": 0.5, "soc_target": 0.75},
        TIMES | {"capacity_kwh": 50, "soc_arrival": 0.1, "energy_kwh": 10},
        {"arrival": "01:00", "stay_h": 3, "charge_kw": 7, "energy_kwh": 8},
    ]
    stays, notes = stays_and_notes({"sessions": rows})
    assert list(stays.capacity_kwh) == [40, 50, 8]
    assert [*stays.soc_arrival, *stays.soc_target] == pytest.approx([0.5, 0.1, 0, 0.75, 0.3, 1])
    assert list(stays.departure_h) == [2, 2, 4]
    assert not notes


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"wear_cost": 1}, "'wear_cost' is no key of a stay, and is not used. Did you mean 'wear_cost_per_kwh'?"),
        ({"on_off": True}, "'on_off' is no key of a stay, and is not used. It is a key of the fleet."),
        ({"trips": [1, 2]}, "'trips' is no key"),
        ({"optimizer": {"name": "ga"}}, "'optimizer.name' is no key"),
        ({"stay_h": 5}, "stay_h is not used"),
    ],
)
def test_a_key_that_a_stay_cannot_use_is_noted(keys, note):
    plain = TIMES | {"energy_kwh": 10}
    assert note in stays_and_notes({"sessions": [plain, plain | keys]})[1]


def test_so_is_a_column_of_a_table_made_for_tieline(tmp_path):
    path = write(tmp_path, lines("arrival,departure,need_kwh,efficiency,site", "00:00,02:00,10,0.9,x"))
    notes = stays_and_notes({"sessions": path, "defaults": {"charge_kw": 7}, "where": {"site": "x"}})[1]
    assert "'efficiency' is no key" in notes
    assert "'need_kwh' is no key of a stay, and is read as energy_kwh" in notes
    assert "'site'" not in notes


@pytest.mark.parametrize("priced", ["CO2", "co2", "CO₂"])
def test_a_gas_is_the_same_in_any_case(priced):
    diesel = unit(100, 0.2, emissions_kg_per_kwh={"co2": 0.8})
    microgrids = {"site": {"load_kw": 100, "utility_link": {}, "generators": {"g": diesel}}}
    utility = {"buy_price": 0.3, "emissions_kg_per_kwh": {"Co2": 0.1}}
    result = run(microgrids, utility=utility, emission_price_per_kg={priced: 0.5})
    assert result.total_cost == pytest.approx(100 * (0.3 + 0.1 * 0.5))
    assert list(result.emissions_kg.values()) == pytest.approx([10])


def test_a_price_on_a_gas_that_nothing_emits_is_noted():
    microgrid = {"generators": {"g": unit(1, 1, emissions_kg_per_kwh={"co2": 0.8})}}
    notes = built(microgrid, emission_price_per_kg={"co2e": 0.5, "co2": 1})[1]
    assert notes == "emission_price_per_kg.co2e: nothing emits 'co2e', so its price is not used. Did you mean 'co2'?"


def test_gases_side_by_side_stay_apart():
    microgrid = {"generators": {"g": unit(1, 1, emissions_kg_per_kwh={"CO": 1, "Co": 2})}}
    system, notes = built(microgrid, emission_price_per_kg={"CO": 3})
    assert system.emission_cost_per_kwh(system.microgrids[0].generators[0].emissions_kg_per_kwh)[0] == 3
    assert "different gases" in notes


def test_with_changes_takes_a_star():
    microgrids = {
        "a.1": {"load_kw": [1], "generators": {"g": unit(5, 1), "h": unit(5, 1)}},
        "b": {"load_kw": {"file": "b.csv"}, "generators": {"g": unit(5, 1)}},
    }
    changes = {
        "microgrids.b.generators.g.max_kw": 9,
        "microgrids.a.1.generators.*.max_kw": 8,
        "microgrids.*.generators.*.max_kw": 7,
        "microgrids.*.load_kw.scale": 2,
        "microgrids.c": {"load_kw": 0, "generators": {"g": unit(5, 1)}},
    }
    changed = tieline.load(scenario(microgrids)).with_changes(changes)
    assert [x.max_kw for m in changed.microgrids.values() for x in m.generators.values()] == [8, 8, 9, 7]
    assert changed.microgrids["b"].load_kw.scale == 2
    with pytest.raises(tieline.InputError, match=r"lines.\*.loss: this key fits nothing"):
        changed.with_changes({"lines.*.loss": 0.1})
