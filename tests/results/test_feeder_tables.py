"""A feeder's tables and figures. The numbers are worked out in feeder_flows.py."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tieline
from tests.feeder_flows import NAME, nearly_full, one_line, overloaded
from tests.small import scenario, stay
from tieline.cli.app import main


@pytest.fixture(scope="module")
def result():
    return tieline.run(overloaded())


def test_voltages_and_branches(result):
    assert list(result.voltages) == ["step", "time", "bus", "voltage_pu"]
    assert result.voltages.voltage_pu.tolist() == approx([0.95, 1, 0.9, 1])
    assert list(result.branches)[:9] == [
        "step",
        "time",
        "branch",
        "kind",
        "from",
        "to",
        "sent_kw",
        "loss_kw",
        "loading",
    ]
    figures = result.branches[["sent_kw", "loss_kw", "loading"]].to_numpy()
    assert figures == approx(np.array([[500, 25, 0.625], [1000, 100, 1.25]]))


def test_the_summary(result):
    expected = {"min_voltage_pu": 0.9, "max_voltage_pu": 1, "max_loading": 1.25, "feeder_loss_kwh": 125}
    expected |= {"violations": 2, "total_cost": 300, "load_kwh": 1175, "feeder_load_kwh": 200, "peak_import_kw": 1000}
    assert {name: result.summary[name] for name in expected} == approx(expected)
    assert result.self_sufficiency == 0


def test_broken_limits_have_place_and_time(result):
    rows = result.broken_limits
    assert rows[["kind", "where"]].to_numpy().tolist() == [["undervoltage", "0"], ["overload", "=cable"]]
    assert (rows["at"].dt.hour.tolist(), rows.until.dt.hour.tolist()) == ([1, 1], [2, 2])
    assert rows.worst.tolist() == approx([0.9, 1.25])


def test_the_substations_limit_is_counted_apart():
    result = tieline.run(tieline.load(overloaded(load_scale=4.75)).with_changes({"utility.import_kw": 400}))
    assert (result.violations, result.substation_violations) == (0, 2)
    assert result.broken_limits[["kind", "worst"]].to_numpy().tolist() == [["import", approx(500 / 400)]]


def test_a_stored_result_is_whole_and_its_names_stay_text(result, tmp_path):
    stored = tieline.load_result(result.save(tmp_path / "out", report=False))
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(stored.tables[name], table)
    assert f"'{NAME}" in (tmp_path / "out/buses.csv").read_text()
    assert "'=cable" in (tmp_path / "out/branches.csv").read_text()


def test_the_terminal_says_what_is_broken_and_who_pays(tmp_path, capsys):
    (tmp_path / "s.json").write_text(json.dumps(overloaded()))
    with pytest.raises(SystemExit):
        main(["run", str(tmp_path / "s.json"), "--out", str(tmp_path / "out"), "--no-report"])
    said = " ".join(capsys.readouterr().out.split())
    for words in (
        "Voltages 0.9000 to 1.0000 pu",
        "Feeder's limits broken 2 times, not enforced",
        f"below 0.92 pu at {NAME} (bus 0), down to 0.9000 pu: 2024-05-14 01:00 to 02:00.",
        "above the rating of =cable, at up to 125.00 %",
        "home 0.00 283.3",  # 0.2 × (375 / 0.9 + 800 / 0.8)
    ):
        assert words in said


def test_a_vehicle_that_waits_for_the_feeder_is_counted():
    result = tieline.run(nearly_full([471, 0], {"sessions": [stay(departure="02:00")]}, ev_strategy="uncoordinated"))
    assert (result.ev_held_back_kwh, result.ev_shortfall_kwh) == approx((10 - 4, 0), abs=0.05)
    assert result.feeder_vehicles == 1


@pytest.mark.parametrize("on_feeder", [True, False])
def test_self_sufficiency_is_zero_where_imports_pass_consumption(on_feeder):
    """It buys 100 kWh for the battery and 5 for its load, and consumes 40."""
    battery = {"capacity_kwh": 100, "charge_kw": 100, "discharge_kw": 100, "soc_initial": 0}
    home = {"load_kw": [10, 30], "batteries": {"store": battery}, "renewables": {"pv": {"available_kw": [5, 30]}}}
    home |= {"bus": "end"} if on_feeder else {"utility_link": {}}
    keys = {"feeder": one_line(load_scale=0)} if on_feeder else {}
    utility = {"buy_price": [0.1, 0.5], "sell_price": [0.1, 0.5]}
    result = tieline.run(scenario({"home": home}, 2, utility=utility, **keys))
    assert result.microgrids.self_sufficiency.tolist() == [0]
    assert any("0 despite renewables" in note for note in result.notes)


def test_what_the_feeders_own_generators_sell_does_not_lower_self_consumption():
    feeder = one_line(buses={"source": {}, "end": {"generation_kw": 200}})
    home = {"bus": "end", "load_kw": 50, "renewables": {"pv": {"available_kw": 50}}}
    result = tieline.run(scenario({"home": home}, utility={"buy_price": 0.2, "sell_price": 0.1}, feeder=feeder))
    assert result.exported_kwh > 190
    assert result.self_consumption == approx(1, abs=1e-4)
