"""Scenario files as people type them, and changes to them."""

import json
from datetime import datetime

import numpy as np
import pytest

from tieline.errors import InputError
from tieline.scenario.build import build_system
from tieline.scenario.files import data_files, with_files_moved
from tieline.scenario.horizon import TimeSpec, hours_from_start
from tieline.scenario.loading import load_scenario
from tieline.scenario.schema import json_schema
from tieline.scenario.series import PvSeries
from tieline.scenario.spec import Scenario
from tieline.scenario.yaml_reader import read_yaml

BASE = """\
time: {start: 2024-05-14 00:00, step_minutes: 60, steps: 4}
microgrids:
  north:
    load_kw: [1, 2]
    generators:
      diesel: {max_kw: 400, cost_per_kwh: 0.28}
  st.anne:
    load_kw: 5
lines:
  - {between: [north, st.anne], capacity_kw: 300}
"""


def saved(folder, text, encoding="utf-8"):
    (folder / "harbour.yaml").write_bytes(text.encode(encoding))
    return folder / "harbour.yaml"


@pytest.fixture
def scenario(tmp_path):
    return load_scenario(saved(tmp_path, BASE))


def test_name_and_lists(scenario):
    assert scenario.name == "harbour"
    assert list(build_system(scenario).microgrids[0].load_kw) == [1, 1, 2, 2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saved_on_windows(tmp_path, encoding):
    text = (BASE + "description: Bornholm Øst\nmode: Cooperative\nev_strategy: V2G\n").replace("400", "4e2")
    loaded = load_scenario(saved(tmp_path, text.replace("\n", "\r\n"), encoding))
    assert (loaded.description, loaded.mode, loaded.ev_strategy) == ("Bornholm Øst", "cooperative", "v2g")
    assert loaded.microgrids["north"].generators["diesel"].max_kw == 400


@pytest.mark.parametrize("name", ["no", "1", "01", "1.10", "on", "true", "1e3", "2024-05-14"])
def test_names_that_yaml_takes_for_something_else(tmp_path, name):
    loaded = load_scenario(saved(tmp_path, BASE.replace("north", name)))
    assert loaded.lines[0].between[0] == name
    assert name in loaded.microgrids


def test_plain_values_and_merges(tmp_path):
    data, source = read_yaml(saved(tmp_path, "a: &x {at: 17:00, n: 1_000}\nb: {<<: *x, n: '2'}"))
    assert data == {"a": {"at": "17:00", "n": 1000}, "b": {"at": "17:00", "n": "2"}}
    assert source.lines["b", "n"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_kw", "maxkw", r"line 6, microgrids\.north\.generators\.diesel\.maxkw: unknown key.*'max_kw'"),
        ("st.anne:", "north:", r"line 7.*'north' appears twice, first on line 3"),
        ("[1, 2]", "[1, 2, 3]", r"line 4, microgrids\.north\.load_kw: .*3 values.*4 steps"),
        ("[1, 2]", "[1, .nan]", r"line 4, microgrids\.north\.load_kw\.1: nan is not a finite number"),
        ("[1, 2]", "[1, NaN]", r"load_kw\.1: 'NaN' is not a finite number"),
        ("[1, 2]", "[1, true]", r"load_kw\.1: true is not a number"),
        ("[1, 2]", "load.csv", r"write \{file: load\.csv\}"),
        ("[1, 2]", "{file: a.csv, colum: x}", r"load_kw\.colum: .*'column'"),
        ("[1, 2]", "{file: a.csv, unit: horses}", "not a known unit"),
        ("[1, 2]", "{model: tidal}", "model: pv"),
        ("[1, 2]", "[1, 2", "not valid YAML.*from line 4"),
        ("[1, 2]", "!!python/name:print", "tag"),
        ("300", "-300", r"line 10, lines\.0\.capacity_kw: -300 is out of range.*at least 0"),
        ("300", "300 kW", "no unit"),
        ("0.28", "0,28", "decimal point"),
        ("max_kw: 400", "max_kw:400", "space after the colon"),
        ("load_kw: 5", "load_kw:", "line 8.*empty"),
        ("    load_kw: 5", "\tload_kw: 5", "line 8.*not tabs"),
        ("north, st.anne", "north, south", r"line 10.*no microgrid 'south'"),
        ("steps: 4", "steps: 4000000000", r"time\.steps.*at most 600,000"),
        ("steps: 4", "steps: 4, timezone: Paris", "Europe/Paris"),
        ("2024-05-14", "05/06/2024", "ambiguous"),
        ("2024-05-14 00:00", "2024-03-31 02:30, timezone: Europe/Paris", "skip"),
        ("time:", "mode: island\ntime:", "line 1, mode.*islanded, separate, cooperative, connected"),
        ("time:", "format: 2\nnovelty: 1\ntime:", "format 2 is newer.*Upgrade"),
        (BASE, "", "empty"),
        (BASE, "- 1", "not a mapping"),
    ],
)
def test_messages(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"harbour.yaml.*{message}"):
        build_system(load_scenario(saved(tmp_path, BASE.replace(old, new, 1))))


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30)),
        "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60)),
        "a: &a [*a]",
        "a: " + "[" * 100_000,
    ],
    ids=["aliases", "merges", "cycle", "depth"],
)
def test_yaml_without_bound_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"limit|depth|refers to nothing"):
        read_yaml(saved(tmp_path, text))


def test_changes(scenario):
    changes = {"lines.0.capacity_kw": 5, "optimizer.population": 10, "optimizer": "pso", "mode": "Islanded"}
    other = scenario.with_changes(
        changes | {"microgrids.st.anne.critical": 0.5, "microgrids.north.load_kw": np.ones(4)}
    )
    assert (other.lines[0].capacity_kw, other.mode, other.microgrids["st.anne"].critical) == (5, "islanded", 0.5)
    assert (other.optimizer.name, other.optimizer.options) == ("pso", {"population": 10})
    assert other.microgrids["north"].load_kw == [1, 1, 1, 1]
    assert other._source.file == scenario._source.file
    assert scenario.lines[0].capacity_kw == 300


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("mod", "Did you mean 'mode'"),
        ("microgrids.nort.load_kw", "Did you mean 'north'"),
        ("lines.1.loss", "from 0 to 0"),
        ("seed.x", "plain value"),
        ("lines.0.loss", "out of range"),
    ],
)
def test_bad_changes(scenario, key, message):
    with pytest.raises(InputError, match=f"{key}.*{message}"):
        scenario.with_changes({key: 7})


@pytest.fixture
def with_files(scenario):
    return scenario.with_changes(
        {
            "time.timezone": "Europe/Paris",
            "microgrids.north.load_kw": {"file": "load.csv"},
            "microgrids.north.renewables.pv": {"available_kw": PvSeries(peak_kw=5, weather="data/sun.csv")},
            "microgrids.north.fleets.a": {"sessions": "load.csv", "columns": {"arrival": ["d", "t"]}},
            "microgrids.north.fleets.b": {"sessions": [{"arrival": datetime(2024, 5, 14), "energy_kwh": np.nan}]},
            "microgrids.north.fleets.c": {"generate": {"count": 3, "arrival_h": {"mean": "18:30", "sd": 1}}},
        }
    )


def test_a_scenario_survives_json(with_files):
    stored = json.dumps(with_files.model_dump(mode="json", exclude_unset=True), allow_nan=False)
    assert Scenario.model_validate(json.loads(stored)) == with_files


def test_files_can_be_listed_and_moved(with_files, tmp_path):
    load, sun = tmp_path.resolve() / "load.csv", tmp_path.resolve() / "data" / "sun.csv"
    assert data_files(with_files) == [load, sun]
    assert data_files(with_files_moved(with_files, {load: load.with_name("0")})) == [load.with_name("0"), sun]


def test_hours_from_start():
    clock = TimeSpec(start="30.03.2024 18:00", step_minutes=60, steps=48, timezone="Europe/Paris").clock()
    assert hours_from_start(datetime(2024, 3, 31, 18), clock) == 23


def test_the_schema_describes_every_key():
    schema = json.loads(json.dumps(json_schema()))
    assert schema["required"] == ["time", "microgrids"]
    for name, model in [("Scenario", schema), *schema["$defs"].items()]:
        for key, field in model.get("anyOf", [model])[-1].get("properties", {}).items():
            assert field.get("description") or "$ref" in field, f"{name}.{key}"
