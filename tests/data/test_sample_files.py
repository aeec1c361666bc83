"""The files in `layouts`, each with a scenario and its right values."""

import json
from pathlib import Path

import pytest

import tieline
from tests.data.reading import write
from tieline.scenario.build import build_system
from tieline.scenario.sessions import drawn_kwh
from tieline.sims.setup import set_up

FOLDER = Path(__file__).with_name("layouts")
CASES = json.loads((FOLDER / "expected.json").read_text())
# These files cannot tell their values. A note names the keys that do.
NEEDED = {"register_no_unit.csv": {"cumulative": True}, "meter_wide_no_unit.csv": {"unit": "kWh"}}


def values_of(system, what):
    microgrid = system.microgrids[0]
    if what == "available_kw":
        return microgrid.renewables[0].available_kw
    return system.utility.buy_price if what == "buy_price" else microgrid.load_kw


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_gives_its_values(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    scenario = tieline.load(case["scenario"])
    for key, value in NEEDED.get(case["file"], {}).items():
        assert f"`{key}: {str(value).replace('True', 'true')}`" in " ".join(set_up(scenario).notes)
        scenario = scenario.with_changes({f"microgrids.a.load_kw.{key}": value})
    system = build_system(scenario)
    right = case["right"]
    if case["what"] != "fleet":
        assert values_of(system, case["what"]) == pytest.approx(right["values"])
        return
    stays = system.microgrids[0].fleets[0].stays
    assert (len(stays), drawn_kwh(stays)) == (right["stays"], pytest.approx(right["kwh"]))
    assert list(stays.arrival_h) == right.get("arrival_h", list(stays.arrival_h))


def test_a_short_name_in_a_chinese_code_page():
    setup = set_up(FOLDER / "scenario_gbk.yaml")
    assert setup.scenario.name == "微电网"
    assert "save it as UTF-8" in setup.notes[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("光伏电站", "gbk"),
        ("마이크로그리드 시험", "cp949"),
        ("太陽光発電", "cp932"),
        ("Посёлок", "cp1251"),
    ],
)
def test_names_in_other_code_pages(tmp_path, name, encoding):
    rest = (FOLDER / "scenario_gbk.yaml").read_bytes().partition(b"\n")[2]
    assert tieline.load(write(tmp_path, f"name: {name}\n".encode(encoding) + rest, "s.yaml")).name == name
