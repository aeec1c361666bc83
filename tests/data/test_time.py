"""Clock changes, zones, resampling and typical years."""

from datetime import timedelta

import numpy as np
import pytest

from tests.data.reading import DAY, built, lines, load, load_and_notes, price_per_mwh, tidy, times, write
from tieline.errors import InputError

PARIS = "Europe/Paris"
CHANGES = [("2024-03-31", 23), ("2024-10-27", 25)]


def around(day, minutes=60):
    return times(np.datetime64(day) - 1, 4 * 1440 // minutes, minutes, PARIS)


@pytest.mark.parametrize(("day", "hours"), CHANGES)
@pytest.mark.parametrize("minutes", [15, 60])
def test_a_constant_kilowatt_gives_23_and_25_kwh(tmp_path, day, hours, minutes):
    stamps = around(day, minutes)
    path = write(tmp_path, tidy(stamps, [minutes / 60] * len(stamps), "time,kWh"))
    system, _ = built({"load_kw": {"file": path}}, start=day, steps=hours * 2, minutes=30, zone=PARIS)
    assert system.microgrids[0].load_kw.sum() / 2 == pytest.approx(hours)
    assert f"{system.clock.times[-1]:%F %H:%M}" == f"{day} 23:30"


SPELLINGS = {
    "local": lambda t, step: ("time", f"{t:%F %H:%M}"),
    "offsets": lambda t, step: ("time", t.isoformat()),
    "UTC": lambda t, step: ("time (UTC)", f"{t.tz_convert('UTC'):%F %H:%M}"),
    "ends as the clock shows them": lambda t, step: ("end", f"{t + step:%F %H:%M}"),
    "ends a step after the start": lambda t, step: ("end", f"{t.tz_localize(None) + step:%F %H:%M}"),
    "range": lambda t, step: ("MTU (CET/CEST)", f"{t:%d/%m/%Y %T} - {t + step:%d/%m/%Y %T}"),
    "range with zones": lambda t, step: ("MTU", f"{t:%d/%m/%Y %T (%Z)} - {t + step:%d/%m/%Y %T (%Z)}"),
    "periods": lambda t, step: ("date,period", f"{t:%F},{(t - t.normalize()) // step + 1}"),
}


@pytest.mark.parametrize(("day", "hours"), CHANGES)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("order", [1, -1])
def test_every_row_keeps_its_place_through_a_clock_change(tmp_path, day, hours, minutes, spelling, order):
    cells = [SPELLINGS[spelling](t, timedelta(minutes=minutes)) for t in around(day, minutes)]
    path = write(tmp_path, lines(f"{cells[0][0]},kW", [f"{cell},{n}" for n, (_, cell) in enumerate(cells)][::order]))
    first, steps = 1440 // minutes, (hours + 6) * 60 // minutes
    assert load(path, start=day, steps=steps, minutes=minutes, zone=PARIS) == list(range(first, first + steps))


def test_a_blank_row_for_the_skipped_hour(tmp_path):
    path = write(tmp_path, tidy(times("2024-03-31", 5), [1, 2, "", 3, 4], "MTU (CET/CEST),Price [EUR/MWh]"))
    assert price_per_mwh(path, start="2024-03-31", steps=4, zone=PARIS) == [1, 2, 3, 4]


def test_a_meter_that_labels_the_hour_after_the_change_02_00(tmp_path):
    path = write(tmp_path, tidy(times("2024-03-31", 6).delete(3), [1, 2, 3, 4, 5]))
    assert load(path, start="2024-03-31", steps=5, zone=PARIS) == [1, 2, 3, 4, 5]


def test_a_file_that_lacks_the_doubled_hour_says_so(tmp_path):
    path = write(tmp_path, tidy(times("2024-10-27"), DAY))
    with pytest.raises(InputError, match=r"row 5: the file lacks an hour.*2024-10-27 02:00.*fill"):
        load(path, start="2024-10-27", steps=25, zone=PARIS)
    assert load({"file": path, "fill": "previous"}, start="2024-10-27", steps=25, zone=PARIS) == DAY[:3] + DAY[2:]


def test_a_file_on_standard_time_is_noticed(tmp_path):
    path = write(tmp_path, tidy(times("2024-03-31", 48), DAY * 2))
    with pytest.raises(InputError, match=r"row 4.*timezone: UTC\+01:00"):
        load(path, start="2024-03-31", steps=23, zone=PARIS)
    assert "standard time" in load_and_notes(path, start="2024-04-01", steps=5, zone=PARIS)[1]
    assert load({"file": path, "timezone": "UTC+1"}, start="2024-04-01 01:00", zone=PARIS) == DAY


@pytest.mark.parametrize(("day", "hours"), CHANGES)
def test_a_clock_change_without_a_zone_asks_for_one(tmp_path, day, hours):
    with pytest.raises(InputError, match=r"add time\.timezone"):
        load(write(tmp_path, tidy(around(day), [1] * 96)), start=day, steps=hours)


def test_files_on_two_clocks_need_a_scenario_zone(tmp_path):
    utc = write(tmp_path, tidy(times(), DAY, "time (UTC),kW"), "utc.csv")
    cet = write(tmp_path, tidy(times(), DAY, "time (CET),EUR/MWh"), "cet.csv")
    with pytest.raises(InputError, match=r"Add time\.timezone"):
        built({"load_kw": {"file": utc}}, utility={"buy_price": {"file": cet}})


def test_utc_beside_local_time(tmp_path):
    rows = [
        f"{t.tz_convert('UTC'):%F %R},{t:%F %R},{v},9" for t, v in zip(times(zone="Europe/London"), DAY, strict=True)
    ]
    head = '# Renewables.ninja\n# {"units": {"time": "UTC", "local_time": "Europe/London", "electricity": "kW"}}'
    path = write(tmp_path, lines(head, "time,local_time,electricity,temperature", rows))
    assert load(path) == load(path, zone="Europe/London") == DAY
    assert load({"file": path, "timezone": "Europe/London"}, start="2024-05-14 01:00", zone=PARIS) == DAY


def test_resampling_by_arithmetic(tmp_path):
    path = write(tmp_path, tidy(times(periods=3), [1, 2, 4], "time,kWh"))
    assert load(path, steps=6, minutes=30) == [1, 1, 2, 2, 4, 4]
    assert load(path, steps=2, minutes=90) == pytest.approx([2 / 1.5, 5 / 1.5])
    assert load(path, start="2024-05-14 00:45", steps=1) == [0.25 * 1 + 0.75 * 2]


@pytest.mark.parametrize("file_minutes", [1, 10, 45, 180])
@pytest.mark.parametrize("minutes", [7.5, 20, 60, 1440])
def test_resampling_keeps_energy(tmp_path, file_minutes, minutes):
    kwh = np.random.default_rng(0).random(1440 // file_minutes).round(4)
    path = write(tmp_path, tidy(times(periods=len(kwh), minutes=file_minutes), kwh, "time,kWh"))
    assert sum(load(path, steps=int(1440 / minutes), minutes=minutes)) * minutes / 60 == pytest.approx(kwh.sum())


def test_a_change_of_resolution_is_no_gap(tmp_path):
    stamps = times().append(times("2024-05-15", 96, 15))
    assert load(write(tmp_path, tidy(stamps, [2] * 24 + [1] * 96, "time,kWh")), steps=48) == [2] * 24 + [4] * 24


def test_daily_energy_over_a_short_day(tmp_path):
    path = write(tmp_path, tidy(times("2024-03-29", 3, 1440), [48, 24, 23], "date,kWh", "%F"))
    assert load(path, start="2024-03-30", steps=47, zone=PARIS) == [1] * 47


def test_stamps_from_a_quarter_past_to_midnight_are_ends(tmp_path):
    path = write(tmp_path, tidy(times("2024-05-14 00:15", 96, 15), np.repeat(DAY, 4)))
    values, notes = load_and_notes(path)
    assert list(values) == DAY
    assert "stamps: start" in notes


def test_a_running_total(tmp_path):
    path = write(tmp_path, tidy(times(periods=25), 5000 + np.cumsum([0, *DAY]), "time,Meter reading (kWh)"))
    with pytest.raises(InputError, match="cumulative: true"):
        load(path)
    assert load({"file": path, "cumulative": True}) == DAY


def test_a_day_without_dates_follows_the_wall_clock(tmp_path):
    path = write(tmp_path, tidy(times(), DAY, spelling="%H:%M"))
    assert load(path, start="2024-03-31", steps=47, zone=PARIS) == DAY[:2] + DAY[3:] + DAY
    assert load(path, start="2024-10-27", steps=25, zone=PARIS) == DAY[:3] + DAY[2:]


def test_a_tariff_by_periods_of_the_day(tmp_path):
    path = write(tmp_path, "from,to,ct/kWh\n06:00,17:00,2\n17:00,22:00,3\n22:00,06:00,1")
    assert price_per_mwh(path, start="2024-03-31", steps=23, zone=PARIS) == [10] * 5 + [20] * 11 + [30] * 5 + [10] * 2


@pytest.fixture(scope="module")
def tmy3(tmp_path_factory):
    """Each value is its hour of the year."""
    rows = [
        f"{t:%m/%d}/{1980 + t.month * 8 % 13},{t.hour + 1:02}:00,{n}" for n, t in enumerate(times("2023-01-01", 8760))
    ]
    head = '1,"NOWHERE",NC,-5.0,36.1,-79.9,273\nDate (MM/DD/YYYY),Time (HH:MM),Load (kW)'
    return write(tmp_path_factory.mktemp("tmy"), lines(head, rows))


def test_a_typical_year_maps_onto_any_dates(tmy3):
    assert load(tmy3, start="2031-01-01", steps=8760) == list(range(8760))
    assert load(tmy3, start="2030-12-31 23:00", steps=2) == [8759, 0]
    assert load(tmy3, start="2030-07-01 01:00", steps=1, zone="America/New_York") == [181 * 24]


def test_a_leap_day_repeats_the_28th(tmy3):
    values, notes = load_and_notes(tmy3, start="2028-02-28", steps=3, minutes=1440)
    assert list(values) == pytest.approx([58 * 24 + 11.5, 58 * 24 + 11.5, 59 * 24 + 11.5])
    assert "29 February" in notes


def test_another_year_only_on_request(tmp_path):
    path = write(tmp_path, tidy(times("2019-05-14"), DAY))
    with pytest.raises(InputError, match=r"covers 2019-05-14 00:00 to 2019-05-15 00:00.*typical_year: true"):
        load(path)
    assert load({"file": path, "typical_year": True}) == DAY
    assert load({"file": path, "typical_year": True}, zone=PARIS) == DAY


def test_start_picks_another_date_of_the_file(tmp_path):
    path = write(tmp_path, tidy(times("2019-01-07", 48), [0] * 24 + DAY))
    assert load({"file": path, "start": "2019-01-08"}, zone=PARIS) == DAY
