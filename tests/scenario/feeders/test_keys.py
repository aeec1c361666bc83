"""A feeder's keys in a scenario."""

import numpy as np
import pytest
from pytest import approx

import tieline
from tests.feeder_flows import on_feeder, one_line, own_flow, refusal
from tieline.scenario.feeders.names import UnknownName, branches_in_outage
from tieline.sims.setup import set_up

LINE = {"between": ["source", "end"], "r_ohm": 0.1, "x_ohm": 0}


def test_a_written_transformer_by_hand():
    """10 % of 1,000 kVA, all of it resistance, is the line of `one_line`. Its tap undoes the source's 5 % more."""
    plate = {"rating_kva": 1000, "impedance_percent": 10, "resistance_percent": 10, "tap_percent": 5}
    buses = {"source": {"rated_kv": 20}, "end": {"load_kw": 900}}
    stated = one_line(buses=buses, branches=[{"between": ["end", "source"], **plate}], substation_voltage_pu=1.05)
    _, flow, _ = own_flow(stated, "end")
    assert (*flow.voltage_pu[0], flow.loss_kw[0], flow.loading[0, 0]) == approx((0.9, 1.05, 100, 1))


def test_a_branch_without_impedance_makes_two_buses_one():
    buses = {"source": {}, "end": {}, "yard": {"load_kw": 900}}
    feeder, flow, _ = own_flow(
        one_line(buses=buses, branches=[LINE, LINE | {"between": ["end", "yard"], "r_ohm": 0}]), 0
    )
    assert flow.voltage_pu[0, feeder.network.bus_nodes] == approx([0.9, 1, 0.9])


def test_a_bus_that_is_named_by_a_number_has_that_index():
    buses = {"z": {}, 7: {}, "a": {}}
    branches = [LINE | {"between": [7, end]} for end in "az"]
    feeder, _, _ = own_flow(one_line(buses=buses, branches=branches, substation=7), "z")
    assert [(bus.index, bus.name) for bus in feeder.network.buses] == [(7, "7"), (8, "a"), (9, "z")]


def test_the_scales_are_series_and_each_keeps_to_its_own(tmp_path):
    (tmp_path / "shape.csv").write_text("time,share\n2024-05-14 00:00,0.5\n2024-05-14 01:00,0.25\n")
    buses = {"source": {}, "end": {"load_kw": 100, "load_kvar": 40, "generation_kw": 10}}
    stated = one_line(buses=buses, load_scale={"file": str(tmp_path / "shape.csv")}, generation_scale=[0, 2])
    feeder = set_up(on_feeder(stated, "end", steps=2)).whole.feeder
    assert feeder.own_demand_kva().sum(axis=1) == approx(np.array([50 + 20j, 5 + 10j]))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"feeder.name": "case33bw"}, ["exactly one of"]),
        ({"feeder": {"name": "case34"}}, ["feeder.name", "case33bw"]),
        ({"feeder": {"file": "nowhere.json"}}, ["feeder.file", "no file 'nowhere.json'"]),
        ({"feeder.voltage_pu": [1.05, 0.95]}, ["lowest voltage first"]),
        ({"feeder.voltage_pu": [95, 105]}, ["feeder.voltage_pu", "at most 2"]),
        ({"feeder.substation": "sorce"}, ["feeder.substation", "'source'"]),
        ({"feeder.substation_voltage_pu": 400}, ["400 pu", "1.02"]),
        ({"feeder.load_scale": -1}, ["feeder.load_scale"]),
        ({"feeder.load_scale": 3}, ["feeder.load_scale", "diverges at 2024-05-14 00:00", "2,700 kW"]),
        ({"feeder.rated_kv": None}, ["feeder.buses.end", "rated_kv"]),
        ({"feeder.buses.end.rated_kv": 20}, ["feeder.branches.0", "transformer"]),
        ({"feeder.branches.0.between": ["source", "ende"]}, ["feeder.branches.0.between", "'end'"]),
        ({"feeder.branches": [LINE | {"x_ohms": 1}]}, ["x_ohms", "'x_ohm'"]),
        ({"feeder.open": ["source-end"]}, ["unfed", "'end'", "Take 'source-end' out of `open`"]),
        ({"feeder": {"name": "case33bw", "open": ["line 10"]}}, ["bus 11", "unfed", "close: ['line 33']"]),
        ({"feeder": "grid.json"}, ["{file: grid.json}"]),
        ({"feeder.close": ["source-edn"]}, ["feeder.close.0", "'source-end'"]),
        ({"microgrids.home.bus": None}, ["microgrids.home", "bus:"]),
        ({"microgrids.home.utility_link": {"buy_price": 1}}, ["utility_link.buy_price", "one tariff"]),
        ({"microgrids.feeder": {"load_kw": 1, "bus": 0}}, ["another name"]),
        ({"utility": None}, ["buy_price"]),
        ({"lines": [{"between": ["a", "b"], "capacity_kw": 1}]}, ["lines", "branch of the feeder"]),
        ({"feeder": None}, ["microgrids.home.bus", "only on a feeder"]),
    ],
)
def test_a_mistake_is_refused_with_its_cure(changes, words):
    with pytest.raises(tieline.InputError) as raised:
        set_up(tieline.load(on_feeder(one_line(), "end")).with_changes(changes))
    assert [word for word in words if word not in str(raised.value)] == []


def test_a_key_without_effect_is_noted():
    stated = one_line(generation_scale=2, line_rating_a=9, branches=[LINE | {"rating_a": 5}], voltage_pu=[0.8, 0.99])
    notes = own_flow(stated, "end")[2]
    assert sorted(note.split(":")[0] for note in notes) == [
        "feeder.generation_scale", "feeder.line_rating_a", "feeder.voltage_pu",
    ]  # fmt: skip


def test_too_many_bus_steps_are_refused_before_any_is_solved():
    assert "33 buses times these steps" in refusal(on_feeder({"name": "case33bw"}, 1, steps=400_000))


def test_an_outage_names_a_branch_in_any_way():
    network = own_flow({"name": "case33bw"}, 0)[0].network
    for outage in "lines/5", "branches/line 5", ("6", "5"):
        assert branches_in_outage(network, outage) == [5]
    assert branches_in_outage(network, "north/diesel") is None
    for outage in "lines/32", "transformers/5", ("0", "5"):
        with pytest.raises(UnknownName):
            branches_in_outage(network, outage)
