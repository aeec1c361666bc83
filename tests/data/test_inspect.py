"""`tieline inspect`."""

import pytest
import typer
from typer.testing import CliRunner

from tests.data.reading import DAY, tidy, times, write
from tests.data.test_layouts import POWER, PRICES
from tests.data.test_logs import LOGS
from tests.data.test_weather_files import WEATHER
from tieline.cli.inspect import command
from tieline.scenario.build import build_system
from tieline.scenario.loading import load_scenario

PLACES = {
    "load_kw": "microgrids: {a: {%s}}",
    "buy_price": "microgrids: {a: {load_kw: 0}}\nutility: {%s}",
    "available_kw": "microgrids: {a: {load_kw: 0, renewables: {r: {%s}}}}",
    "fleets": "microgrids: {a: {load_kw: 0, %s}}",
}
FILES = (
    POWER | PRICES | {f"log, {name}": x for name, x in LOGS.items()} | {f"weather, {n}": x for n, x in WEATHER.items()}
)


def inspect(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


@pytest.mark.parametrize("layout", FILES)
def test_every_line_to_paste_works(tmp_path, layout):
    output = inspect(write(tmp_path, FILES[layout], "my data [1].csv"))
    pasted = [line.strip() for line in output.partition("In a scenario")[2].splitlines() if line.startswith("  ")]
    time = pasted.pop(0) if pasted[0].startswith("time") else "time: {start: 2024-05-14, step_minutes: 60, steps: 24}"
    assert pasted
    for line in pasted:
        scenario = load_scenario(write(tmp_path, f"{time}\n{PLACES[line.partition(':')[0]] % line}", "s.yaml"))
        assert build_system(scenario).clock.horizon_h == 24


def test_it_reports_step_zone_span_gaps_and_unit(tmp_path):
    output = inspect(
        write(tmp_path, tidy(times().delete(5), DAY[1:], "time,Load\x1b[2J [MW]")), "--timezone", "Asia/Tokyo"
    )
    for part in "60 minutes", "Asia/Tokyo", "2024-05-14 00:00 to 2024-05-15 00:00", "1: 2024-05-14 05:00 (1 h)", ": MW":
        assert part in output
    assert "\x1b" not in output
