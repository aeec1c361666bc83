"""What a file leaves open is said, with the key that settles it."""

import numpy as np
import pytest

from tests.data.habits import KW, KWH, rows
from tests.data.reading import DAY, built, lines, load, load_and_notes, stays_and_notes, tidy, times, write
from tieline.errors import InputError

READINGS = list(5000 + np.cumsum([0, *DAY]))


def test_a_column_without_a_unit_is_in_doubt_unless_its_rows_are_hours(tmp_path):
    halves = write(tmp_path, lines("time,value", rows(KWH)), "halves.csv")
    for series in {"file": halves}, {"file": halves, "scale": 2}:
        assert "each 30 minutes, add `unit: kWh`" in load_and_notes(series)[1]
    shape = write(tmp_path, lines("time,value", rows((t, v / 12) for t, v in KWH)), "shape.csv")
    assert load_and_notes({"file": shape, "scale": 400})[1] == ""
    assert load_and_notes({"file": halves, "unit": "kW"})[1] == ""
    assert load_and_notes(write(tmp_path, lines("time,value", rows(KW))))[1] == ""


def test_a_running_total_without_a_unit(tmp_path):
    path = write(tmp_path, tidy(times(periods=25), READINGS, "time,value"))
    assert "add `cumulative: true` and `unit: kWh`" in load_and_notes(path)[1]
    assert load_and_notes({"file": path, "cumulative": False})[1] == ""
    assert load({"file": path, "cumulative": True}) == DAY


def test_a_total_that_begins_anew_each_day(tmp_path):
    path = write(tmp_path, tidy(times(periods=72), list(np.cumsum(DAY)) * 3, "time,Yield today (kWh)"))
    assert "hardly ever falls" in load_and_notes(path)[1]
    with pytest.raises(InputError, match="the running total falls after '300"):
        load({"file": path, "cumulative": True})


@pytest.mark.parametrize("dropout", ["0", "unavailable", ""])
def test_a_reading_that_drops_out_loses_no_energy(tmp_path, dropout):
    path = write(tmp_path, tidy(times(periods=25), [*READINGS[:5], dropout, dropout, *READINGS[7:]], "time,kWh"))
    values, notes = load_and_notes({"file": path, "cumulative": True})
    assert list(values) == pytest.approx([*DAY[:4], *[sum(DAY[4:7]) / 3] * 3, *DAY[7:]])
    assert "2 of its readings are missing or drop out" in notes


def test_a_log_in_wh_without_a_unit(tmp_path):
    fleet = {"sessions": write(tmp_path, "Start,End,Energy\n08:00,12:00,9000"), "defaults": {"charge_kw": 7}}
    assert "`energy_unit: Wh`" in stays_and_notes(fleet)[1]
    stays, notes = stays_and_notes(fleet | {"energy_unit": "Wh"})
    assert (list(stays.capacity_kwh), notes) == ([9], "")


def sunshine(tmp_path, title, column):
    """At 30° east on 14 May the sun is highest at 09:56 UTC. This light lasts from 03:00 to 17:00, dull at first."""
    stamps = times("2024-05-12", 120)
    light = [0 if not 3 <= t.hour < 17 else 30 if t.hour < 12 else 700 for t in stamps]
    return write(tmp_path, lines(title, tidy(stamps, light, f"time,{column}")))


@pytest.mark.parametrize(("zone", "note"), [("UTC", None), ("UTC+2", "1.9 h earlier"), ("UTC-8", "8.1 h later")])
@pytest.mark.parametrize("place", ["title", "scenario", "power"])
def test_daylight_is_checked_against_the_sun(tmp_path, place, zone, note):
    title = "Weather" if place == "scenario" else "Site: Latitude 50.0 N  Longitude 30.0 E"
    path = sunshine(tmp_path, title, "kW" if place == "power" else "GHI")
    series = {"model": "pv", "peak_kw": 1, "weather": path} | ({"longitude": 30} if place == "scenario" else {})
    _, notes = built(
        {"renewables": {"pv": {"available_kw": {"file": path} if place == "power" else series}}}, zone=zone
    )
    assert f"its daylight comes {note} than the sun's" in notes if note else "daylight" not in notes


@pytest.mark.parametrize(("zone", "is_noted"), [("UTC+1", False), ("UTC-5", True)])
def test_without_a_place_only_light_at_night_is_noted(tmp_path, zone, is_noted):
    series = {"model": "pv", "peak_kw": 1, "weather": sunshine(tmp_path, "All times in UTC", "GHI")}
    assert ("daylight" in load_and_notes(series, zone=zone)[1]) == is_noted


def test_durations_that_are_hardly_hours(tmp_path):
    path = write(tmp_path, "Start,Duration,kWh\n2024-05-14 08:00,240,9")
    assert (
        "(min)"
        in stays_and_notes({"sessions": path, "columns": {"stay_h": "Duration"}, "defaults": {"charge_kw": 7}})[1]
    )
