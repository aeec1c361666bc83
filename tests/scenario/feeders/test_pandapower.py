"""Reading pandapower's JSON. The expected flows are those of pandapower 3.5.6 on the same invented network."""

import json
import pickle
import sys

import pytest
from pytest import approx

import tieline
from tests.feeder_flows import on_feeder, own_flow, refusal
from tests.pandapower_files import CABLE, as_json, frame, town, wrapped

RADIAL_PU = [1.02, 1.01014639, 1.01014639, 1.00455027, 1.05523326, 1.00086393]
MESHED_PU = [1.02, 1.01325703, 1.01325703, 1.01152106, 1.06293842, 1.00786031]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "grid.json"
        text = as_json(content) if isinstance(content, dict) else content
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return {"file": str(path)}

    return save


def voltages_pu(stated):
    feeder, flow, _ = own_flow(stated, 11)
    return flow.voltage_pu[0, feeder.network.bus_nodes].tolist()


@pytest.mark.parametrize(
    ("changes", "expected_pu", "bought_kva", "loadings"),
    [
        ({}, RADIAL_PU, 3200.6034 - 275.9775j, [0.288529, 0.204504, 0.701451]),
        ({("switch", 1): {"closed": True}}, MESHED_PU, 3185.9512 - 285.2633j, [0.201745, 0.066029, 0.696432]),
        (
            {("trafo", 0): {"tap_side": "lv", "tap_pos": 2, "parallel": 2, "df": 0.9}},
            [1.02, 1.01015119, 1.01015119, 1.00456108, 1.09344701, 1.00087478],
            3200.4725 - 279.7081j,
            [0.288453, 0.204327, 0.387351],
        ),
    ],
    ids=["radial", "meshed", "tap on the low side"],
)
def test_every_kind_of_element_flows_as_in_pandapower(saved, changes, expected_pu, bought_kva, loadings):
    feeder, flow, notes = own_flow(saved(town(changes)), 11)
    by_name = dict(zip((x.name for x in feeder.network.branches), flow.loading[0], strict=True))
    assert flow.voltage_pu[0, feeder.network.bus_nodes] == approx(expected_pu, abs=1e-8)
    assert flow.source_kva.sum() == approx(bought_kva, abs=1e-3)
    assert [by_name[name] for name in ("Main", "line 1", "transformer 0")] == approx(loadings, abs=1e-6)
    assert notes == []


@pytest.mark.parametrize(
    "text",
    [
        as_json(town(), wrap=lambda parts: wrapped(json.dumps(parts))),
        as_json(town(), wrap=dict),
        as_json(town(), orient="columns"),
        json.dumps(as_json(town())),
        as_json(town()).encode("utf-16"),
        as_json(town()).replace("null", "NaN"),
    ],
    ids=["text inside", "bare tables", "by columns", "dumped again", "UTF-16", "NaN"],
)
def test_other_layouts_read_alike(saved, text):
    assert voltages_pu(saved(text)) == approx(RADIAL_PU, abs=1e-8)


def test_a_tap_without_a_type_is_applied_and_noted(saved):
    stated = saved(town({("trafo", 0): {"tap_changer_type": None}}))
    assert voltages_pu(stated) == approx(RADIAL_PU, abs=1e-8)
    assert "pandapower 3 would ignore it" in own_flow(stated, 11)[2][0]


@pytest.mark.parametrize("length_km", [0, 1e-7])
def test_a_line_too_short_to_solve_joins_its_buses(saved, length_km):
    stub = {"from_bus": 11, "to_bus": 12, "length_km": length_km, **CABLE}
    stated = saved(town({("switch", 0): {"closed": False}, ("line", 9): stub}))
    assert voltages_pu(stated) == approx(RADIAL_PU, abs=1e-8)
    assert "'line 9', is left out" in own_flow(stated, 11)[2][0]


def test_a_scenario_closes_a_line_with_its_switches(saved):
    assert voltages_pu(saved(town()) | {"close": ["Tie"]}) == approx(MESHED_PU, abs=1e-8)


def test_positions_come_from_either_form(saved):
    tables = town({("bus", 10): {"geo": '{"type": "Point", "coordinates": [1, 2]}'}, ("bus", 12): {"geo": "?"}})
    feeder, _, _ = own_flow(saved(tables | {"bus_geodata": {11: {"x": 3, "y": 4}}}), 11)
    assert [bus.position for bus in feeder.network.buses[:3]] == [(1, 2), (3, 4), None]


def test_nothing_that_the_file_names_is_imported(saved, tmp_path, monkeypatch):
    (tmp_path / "named_in_file.py").write_text("class DataFrame: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    text = (
        as_json(town()).replace("pandas.core.frame", "named_in_file").replace("pandapower.auxiliary", "named_in_file")
    )
    assert voltages_pu(saved(text)) == approx(RADIAL_PU, abs=1e-8)
    assert "named_in_file" not in sys.modules


@pytest.mark.parametrize("table", ["gen", "trafo3w", "impedance", "ward", "xward", "motor", "controller", "newer_kind"])
def test_what_is_not_modelled_is_refused_by_name_only_in_service(saved, table):
    element = {"name": "Old one", "bus": 13, "in_service": True}
    assert f"{table} 7 ('Old one')" in refusal(on_feeder(saved(town({(table, 7): element})), 11))
    assert voltages_pu(saved(town({(table, 7): element | {"in_service": False}}))) == approx(RADIAL_PU, abs=1e-8)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({("load", 1): {"const_z_percent": 30}}, ["load 1", "depends on its voltage"]),
        ({("load", 1): {"const_i_q_percent": 30}}, ["load 1", "const_i_q_percent"]),
        ({("trafo", 0): {"tap_dependency_table": True}}, ["trafo 0", "tap_dependency_table"]),
        ({("trafo", 0): {"leakage_reactance_ratio_hv": 0.2}}, ["trafo 0", "leakage"]),
        ({("trafo", 0): {"vkr_percent": 9}}, ["trafo 0", "vkr_percent"]),
        ({("load", 1): {"bus": 99}}, ["load 1", "99", "no such bus"]),
        ({("load", 1): {"p_mw": None}}, ["load 1", "p_mw is missing"]),
        ({("load", 1): {"p_mw": "3 kW"}}, ["load 1", "'3 kW'"]),
        ({("load", 1): {"p_kw": 300}}, ["pandapower 1"]),
        ({("line", 0): {"length_km": -1}}, ["line 0 ('Main')", "length_km"]),
        ({("bus", 12): {"vn_kv": 10}}, ["20 kV", "10 kV", "transformer"]),
        ({("line", 1): {"in_service": False}}, ["bus 13 ('Farm')", "unfed", "close: ['line 1']"]),
        ({("ext_grid", 0): {"in_service": False}}, ["no external grid", "ext_grid"]),
        ({("ext_grid", 1): {"bus": 13}}, ["ext_grid", "bus 13", "substation: 10"]),
        ({("load", 1): {"p_mw": 300}}, ["diverges", "units"]),
    ],
)
def test_a_faulty_network_is_refused_with_the_place(saved, changes, words):
    said = refusal(on_feeder(saved(town(changes)), 11))
    assert [word for word in words if word not in said] == []


def test_one_of_several_feeders_in_a_file_is_chosen(saved):
    other = {("bus", 20): {"vn_kv": 20}, ("ext_grid", 1): {"bus": 20}, ("load", 9): {"bus": 20, "p_mw": 1}}
    assert voltages_pu(saved(town(other)) | {"substation": "Source"}) == approx(RADIAL_PU, abs=1e-8)
    assert "left out" in own_flow(saved(town(other)) | {"substation": 10}, 11)[2][0]
    assert "feed one network" in refusal(
        on_feeder(saved(town({("ext_grid", 1): {"bus": 13}})) | {"substation": 10}, 11)
    )


@pytest.mark.parametrize(
    "content",
    [
        "",
        "from,to\n1,2\n",
        "[1, 2]",
        '{"bus": [1]}',
        as_json(town())[:900],
        "[" * 100_000,
        pickle.dumps(town()),
        b"PK\x03\x04",
        as_json(town()).replace('"f_hz": 50', '"f_hz": NaN'),
        json.dumps({"bus": frame({}) | {"_object": "/no/such/table.json"}}),
    ],
    ids=[
        "empty",
        "CSV",
        "list",
        "other JSON",
        "cut off",
        "deep",
        "pickle",
        "workbook",
        "no frequency",
        "path for a table",
    ],
)
def test_a_file_that_is_no_network_gets_the_cure(saved, content):
    said = refusal(on_feeder(saved(content), 11))
    assert "grid.json" in said
    assert "pandapower.to_json" in said


@pytest.mark.parametrize(
    ("bus", "words"),
    [
        (99, "from 10 to 16"),
        ("Mil", "Did you mean 'Mill'"),
        ("Ruin", "out of service"),
        ("Farm", "13, 15"),
        (20, "unfed"),
    ],
)
def test_a_microgrid_needs_a_bus_that_is_fed(saved, bus, words):
    changes = {("bus", 15): {"name": "Farm"}} | ({("bus", 20): {"vn_kv": 20}} if bus == 20 else {})
    said = refusal(on_feeder(saved(town(changes)), bus))
    assert "microgrids.home.bus" in said
    assert words in said


def test_a_number_that_is_an_index_and_another_buss_name_is_noted(saved):
    [note] = own_flow(saved(town({("bus", 13): {"name": 11}})), 11)[2]
    assert "The bus that is named 11 has the index 13" in note


def test_a_result_opens_without_the_file(saved, tmp_path):
    tieline.run(on_feeder(saved(town()) | {"enforce": False}, 11)).save(tmp_path / "out", report=False)
    (tmp_path / "grid.json").unlink()
    stored = tieline.load_result(tmp_path / "out")
    assert stored.voltages.voltage_pu.tolist() == approx(RADIAL_PU, abs=1e-7)
    assert stored.plot.feeder().title
