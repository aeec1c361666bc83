"""`tieline inspect`."""

import re

import pytest
import typer
from typer.testing import CliRunner

from tests.data.habits import INTERLEAVED, NEM12, READ_AS_THEY_ARE, ZONE
from tests.data.reading import DAY, lines, tidy, times, write
from tests.data.test_layouts import POWER, PRICES
from tests.data.test_logs import LOGS
from tests.data.test_sample_files import CASES, FOLDER, values_of
from tests.data.test_weather_files import WEATHER
from tests.scenario.test_tabulated_fleets import ARRIVALS, STAYS
from tieline.cli.inspect import command
from tieline.scenario.build import build_system
from tieline.scenario.loading import load_scenario

PLACES = {
    "load_kw": "microgrids: {a: {%s}}",
    "buy_price": "microgrids: {a: {load_kw: 0}}\nutility: {%s}",
    "available_kw": "microgrids: {a: {load_kw: 0, renewables: {r: {%s}}}}",
    "fleets": "microgrids: {a: {load_kw: 0, %s}}",
}
LOADS = READ_AS_THEY_ARE | {name: content for name, (content, _) in INTERLEAVED.items()}
FILES = POWER | PRICES | {f"log, {name}": x for name, x in LOGS.items()} | {f"sun, {n}": x for n, x in WEATHER.items()}
FILES |= {
    "NEM12": NEM12,
    "arrivals": ARRIVALS,
    "stays": STAYS,
    "a gap on the first day": tidy(times(periods=72).delete(5), (DAY * 3)[1:]),
    "a gap in the only day": tidy(times().delete(5), DAY[1:]),
    "an inverter's draw at night": tidy(times(), [-0.1, *DAY[1:]], "time,PV (kW)"),
    "a short list": lines("1", "3", "2"),
    "a bad stay": lines("Start,End,kWh", "2024-05-14 08:00,2024-05-14 09:00,1", "2024-05-14 08:00,2024-05-14 07:00,1"),
}


def inspect(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def pasted(path, folder, time=None):
    """The key and the system of each suggested line, at the suggested time or at another."""
    suggested = [line.strip() for line in inspect(path).partition("In a scenario")[2].splitlines() if line[:2] == "  "]
    assert len(suggested) > 1
    systems = []
    for line in suggested[1:]:
        key = line.partition(":")[0]
        text = f"{f'time: {time}' if time else suggested[0]}\n{PLACES[key] % line}"
        systems.append((key, build_system(load_scenario(write(folder, text, "pasted.yaml")))))
    return systems


@pytest.mark.parametrize("layout", FILES)
def test_every_line_to_paste_works(tmp_path, layout):
    assert pasted(write(tmp_path, FILES[layout], "my data [1].csv"), tmp_path)


@pytest.mark.parametrize("layout", LOADS)
def test_the_first_line_gives_the_load(tmp_path, layout):
    time = {"start": "2024-05-14", "step_minutes": 60, "steps": 24, "timezone": ZONE}
    key, system = pasted(write(tmp_path, LOADS[layout]), tmp_path, time)[0]
    assert values_of(system, key) == pytest.approx(DAY)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_lines_for_each_sample_run_and_one_gives_its_values(tmp_path, case):
    assert pasted(FOLDER / case["file"], tmp_path)
    if case["what"] == "fleet":
        return
    systems = pasted(FOLDER / case["file"], tmp_path, case["scenario"]["time"])
    # A line's size of PV plant is an example, and hourly rows without a unit may be in kW or MW.
    scale = {"load_dst_suffix.csv": 1000}.get(case["file"], 1)
    if "weather" not in str(case["scenario"]):
        assert pytest.approx(case["right"]["values"]) in [list(scale * values_of(x, key)) for key, x in systems]


def test_it_reports_step_zone_span_gaps_and_unit(tmp_path):
    output = inspect(
        write(tmp_path, tidy(times().delete(5), DAY[1:], "time,Load\x1b[2J [MW]")), "--timezone", "Asia/Tokyo"
    )
    for part in "60 minutes", "Asia/Tokyo", "2024-05-14 00:00 to 2024-05-15 00:00", "1: 2024-05-14 05:00 (1 h)", ": MW":
        assert part in output
    assert "\x1b" not in output


def test_several_series_are_not_blamed_on_a_clock_change():
    output = inspect(FOLDER / "meter_day_night_registers.csv")
    assert re.findall(r"where: \{Register: (\w+)\}\}", output) == ["Offtake", "Injection"]
    assert "clock change" not in output
