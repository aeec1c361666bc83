import subprocess
import sys

import pandas as pd
import pytest

import tieline
from tieline.cli.app import main
from tieline.scenario import examples

SCENARIO = """\
time: {start: 2024-05-14 00:00, step_minutes: 60, steps: 2}
microgrids:
  north: {load_kw: 0, generators: {gas: {max_kw: 10, cost_per_kwh: 0.1}}}
  south:
    load_kw: [10, 4]
    fleets: {cars: {sessions: cars.csv}}
lines:
  - {between: [north, south], capacity_kw: 6}
"""
CARS = """\
id,arrival,departure,capacity_kwh,soc_arrival,soc_target,charge_kw
v,2024-05-14 00:00,2024-05-14 02:00,10,0.5,0.6,7
"""


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(SCENARIO)
    (tmp_path / "cars.csv").write_text(CARS)

    def call(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        printed = capsys.readouterr()
        return ended.value.code, printed.out + printed.err

    return call


def test_run_says_the_answer_and_the_trouble(cli, tmp_path):
    code, said = cli("run s.yaml --optimizer exact")
    assert code == 0
    assert "41.10" in said
    assert "4.0 kWh of load unserved in south: 2024-05-14 00:00 to 01:00" in said
    assert (tmp_path / "results/s/report.html").exists()


def test_compare_writes_a_table_and_a_folder_a_case(cli, tmp_path):
    assert cli("compare s.yaml --out all --no-report")[0] == 0
    table = pd.read_csv(tmp_path / "all/compare.csv").set_index(["mode", "ev_strategy"])
    assert len(table) == 9
    assert table.total_cost["islanded", "smart"] == pytest.approx(145)
    assert table.total_cost["cooperative", "uncoordinated"] == pytest.approx(1.1 + 40)  # the car catches up
    assert tieline.load_result("all")["cooperative", "v2g"].total_cost == pytest.approx(41.1)
    assert cli("run s.yaml --out all")[0] == 2


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("s.yaml", "max_kw", "max_kv", ["line 3", "max_kv", "max_kw"]),
        ("s.yaml", "  south:", "  north:", ["line 4", "north"]),
        ("s.yaml", "[10, 4]", "[1, 2, 3]", ["line 5", "load_kw", "3"]),
        ("s.yaml", "[10, 4]", "[1, .nan]", ["line 5", "load_kw"]),
        ("s.yaml", "capacity_kw: 6", "capacity_kw: -6", ["line 8", "lines.0.capacity_kw"]),
        ("s.yaml", "north, south]", "north, suoth]", ["line 8", "suoth", "south"]),
        ("s.yaml", "steps: 2", "steps: 2000000000", ["time.steps"]),
        ("cars.csv", "14 02:00", "13 02:00", ["row 2", "departure", "arrival"]),
    ],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_exits_with_2_and_names_the_place(cli, tmp_path, command, file, old, new, words):
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    code, said = cli(f"{command} s.yaml")
    assert code == 2
    assert [word for word in [file, *words] if word not in said] == []
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "line", ["run nowhere", "run s.yaml --mode alone", "run s.yaml --gap 5", "run s.yaml --plugin no.py"]
)
def test_bad_arguments_exit_with_2(cli, line):
    code, said = cli(line)
    assert (code, said[:6]) == (2, "Error:")


@pytest.mark.parametrize("name", examples.scenarios())
def test_an_example_is_listed_and_copies_out_whole(cli, name):
    assert name in cli("examples")[1]
    assert cli(f"examples {name} --out copy")[0] == 0
    assert cli(f"check copy/{name}.yaml")[0] == 0
    assert cli(f"examples {name} --out copy")[0] == 2


def test_a_plugin_registers_its_names(cli, tmp_path):
    lazy = "import tieline\n@tieline.register('never')\nclass Never(tieline.VehicleBehaviour):\n"
    (tmp_path / "mine.py").write_text(lazy + "    def charging_kw(self, stay): return 0 * stay.price\n")
    (tmp_path / "s.yaml").write_text(SCENARIO.replace("cars.csv", "cars.csv, behaviour: never"))
    assert "0 of 1" in cli("run s.yaml --plugin mine.py --no-report")[1]


def test_help_imports_nothing_heavy():
    code = "import sys, tieline.cli.app; print(*{'numpy', 'pandas', 'pydantic', 'numba', 'mesa'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_compiling_is_announced_only_the_first_time(tmp_path):
    lines = "from tieline.optimizers.kernels import kernel", "def f(): pass", "f.__module__ = 'tieline.agents'"
    (tmp_path / "uses.py").write_text("\n".join([*lines, "kernel(f)()"]))
    runs = [subprocess.run([sys.executable, tmp_path / "uses.py"], capture_output=True, check=True) for _ in range(2)]
    assert [b"Compiling" in ran.stderr for ran in runs] == [True, False]
