"""Evidence is found wherever it stands, odd rows do no harm, and common shapes are known."""

import pandas as pd
import pytest

from tests.data.habits import (
    END_KW,
    FAR,
    HOUR,
    HOURS,
    INTERLEAVED,
    KW,
    KWH,
    NEM12,
    ODD_ROWS,
    READ_AS_THEY_ARE,
    SHAPES,
    UTC_KW,
    ZONE,
    across,
    rows,
    tariff,
)
from tests.data.reading import DAY, lines, load, load_and_notes, stays_and_notes, times, write
from tieline.data.interleaved import written
from tieline.errors import InputError


@pytest.mark.parametrize("habit", READ_AS_THEY_ARE)
def test_read_as_they_are(tmp_path, habit):
    assert load(write(tmp_path, READ_AS_THEY_ARE[habit]), zone=ZONE) == DAY


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (lines("All values in MW", "time,kW", rows(KW)), "read in kW, as the header says, but the line 'All values"),
        (lines("time,kWh,unit", rows(KWH, "{t},{v},Wh")), "but the column 'unit' says Wh. `unit` settles it"),
        (lines("Times in CET", "time (UTC),kW", rows(UTC_KW)), "gives Europe/Brussels. Its stamps are read in UTC"),
        (lines("Hour beginning", "Interval end,kW", rows(END_KW)), "read as the end; `stamps` settles it"),
        (lines("Total use (kWh),300", "time,value", rows(KWH)), "states no unit and is read in kWh, going by"),
        (lines("time,Load (MW)", "-,kW", rows(KW)), "but the rest of the header says MW"),
        (lines("Time zone,CST", "time,kW", rows(KW)), "'CST', which names no one clock"),
        (ODD_ROWS["a bad date"], "left out (row 11, column 'time': '2024-05-32 09:00' is not a date"),
        (SHAPES["two blocks"], "another block begins in row 27 and is left out. `block: 2` reads it"),
    ],
    ids=range(9),
)
def test_conflicts_and_rows_left_out_are_noted(tmp_path, content, note):
    values, notes = load_and_notes(write(tmp_path, content), zone=ZONE)
    assert list(values) == DAY
    assert note in notes


def test_a_title_that_fits_another_column_is_no_conflict(tmp_path):
    path = write(tmp_path, lines("Energy in kWh", "time,use (kWh),peak (kW)", rows(KW, "{t},1,{v}")))
    assert load_and_notes({"file": path, "column": "peak"})[1] == ""


def test_each_block_has_its_own_titles(tmp_path):
    blocks = [lines(f"Meter,{n}", f"Unit,{unit}", "time,value", rows(KW, row)) for n, unit, row in
              [(1, "kW", "{t},0"), (2, "MW", "{t},{v}"), (3, "W", "{t},7")]]  # fmt: skip
    path = write(tmp_path, "\n".join(blocks))
    assert load({"file": path, "block": 2}) == [1000 * value for value in DAY]
    assert load({"file": path, "block": 3}) == [0.007] * 24
    with pytest.raises(InputError, match=r"no block 4.*at most 3"):
        load({"file": path, "block": 4})


@pytest.mark.parametrize("habit", INTERLEAVED)
def test_the_advised_where_gives_a_whole_series(tmp_path, habit):
    content, where = INTERLEAVED[habit]
    path = write(tmp_path, content)
    with pytest.raises(InputError) as raised:
        load(path)
    assert raised.value.cure.startswith(f"Choose one series: {written(where)}")
    assert load({"file": path, "where": where}) == DAY


@pytest.mark.parametrize(
    ("content", "register", "advice"),
    [
        (INTERLEAVED["registers"][0], "In Peak", "`where: {'Register': 'In'}`"),
        (INTERLEAVED["registers"][0], "In Off-peak", "`where: {'Register': 'In'}`"),
        (
            lines("time,Register,kW", [f"{t},{'HT' if tariff(t) == 'Peak' else 'NT'},{v}" for t, v in KW]),
            "NT",
            "Leaving",
        ),
    ],
    ids=range(3),
)
def test_one_register_of_two_is_never_filled_with_guesses(tmp_path, content, register, advice):
    series = {"file": write(tmp_path, content), "where": {"Register": register}}
    with pytest.raises(InputError) as raised:
        load(series)
    assert advice in raised.value.cure
    assert "fill" not in raised.value.cure
    values, notes = load_and_notes(series | {"fill": "linear"})
    assert list(values) == DAY
    assert advice in notes


def test_registers_in_two_columns_get_no_advice_to_fill(tmp_path):
    path = write(tmp_path, lines("time,HT,NT", [f"{t},{v}," if tariff(t) == "Peak" else f"{t},,{v}" for t, v in KW]))
    with pytest.raises(InputError, match="'NT' has a value just where this column has none"):
        load({"file": path, "column": "HT"})


def test_sensors_that_share_no_stamp_are_noted(tmp_path):
    late = [(t + HOUR / 2, 0) for t, _ in KW]
    path = write(tmp_path, lines("entity_id,time,kW", rows(KW, "sensor.a,{t},{v}"), rows(late, "sensor.b,{t},{v}")))
    assert "`where: {'entity_id': 'sensor.a'}`" in load_and_notes(path)[1]


def test_nem12_with_several_channels(tmp_path):
    path = write(tmp_path, NEM12)
    with pytest.raises(InputError, match="'channel': 'E1 import'"):
        load(path)
    assert load({"file": path, "where": {"channel": "E1"}}, start="2024-05-13 14:00", zone="UTC") == DAY
    assert load({"file": path, "where": {"channel": "export"}}) == [1] * 24
    resaved = write(tmp_path, "sep=;\n" + NEM12.replace(",", ";").replace(".", ","), "resaved.csv")
    assert load({"file": resaved, "where": {"channel": "E1"}}) == DAY
    with pytest.raises(InputError, match=r"missing|cannot be read"):
        load({"file": write(tmp_path, NEM12.replace("0514,0.5,", "0514,"), "short.csv"), "where": {"channel": "E1"}})
    with pytest.raises(InputError, match="2024-05-15 00:00 is missing"):
        load({"file": path, "where": {"channel": "E1"}}, start="2024-05-15")
    with pytest.raises(InputError, match=r"NEM12 file cannot be read.*line 2"):
        load(write(tmp_path, NEM12.replace("kWh,30", "kWh,x")))


def test_numbered_columns_that_are_no_hours(tmp_path):
    homes = write(tmp_path, lines("time," + across(range(1, 25)), [f"{t},{across([v] * 24)}" for t, v in KW]))
    assert load({"file": homes, "column": 3}) == DAY
    daily = write(tmp_path, lines("day," + across(range(1, 25)), f"2024-05-14,{HOURS}", f"2024-05-15,{HOURS}"))
    assert load({"file": daily, "column": 3}) == [DAY[2]] * 24


LONG_DAY = times("2024-11-03", 25, zone=ZONE)
SHORT_DAY = times("2024-03-10", 23, zone=ZONE)
WALL = [t.hour for t in LONG_DAY]
COUNT = [float(n * 7 % 25) for n in range(25)]


@pytest.mark.parametrize(
    "content",
    [
        lines(
            "time,zone,kW",
            [f"{t:%F %R},{t:%Z},{v}" for t, v in sorted(zip(LONG_DAY, COUNT, strict=True), key=lambda x: x[1])],
        ),
        lines("Date," + across(range(1, 26)), f"2024-11-03,{across(COUNT)}"),
        lines("Date," + across(f"{t:%R}" for t in LONG_DAY), f"2024-11-03,{across(COUNT)}"),
        lines("Date,Hour,kW", [f"2024-11-03,{WALL[n] + 1}{'*' if n == 2 else ''},{COUNT[n]}" for n in range(25)]),
        lines("time,kW", [f"2024-11-03 {WALL[n]}{({1: 'A', 2: 'B'}).get(n, '')}:00,{COUNT[n]}" for n in range(25)]),
        lines(
            "Date,Hour,Interval,kW", [f"2024-11-03,{WALL[n // 4] + 1},{n % 4 + 1},{COUNT[n // 4]}" for n in range(100)]
        ),
        lines("Time (EST),kW", [f"{t:%F %R},{v}" for t, v in zip(LONG_DAY, COUNT, strict=True)]),
    ],
    ids=range(7),
)
def test_the_long_day(tmp_path, content):
    assert load(write(tmp_path, content), start="2024-11-03", steps=25, zone=ZONE) == COUNT


@pytest.mark.parametrize("blank", [2, 23])
def test_the_short_day_with_hours_across(tmp_path, blank):
    cells = [*COUNT[:blank], "", *COUNT[blank:23]]
    path = write(tmp_path, lines("Date," + across(range(1, 25)), f"2024-03-10,{across(cells)}", f"2024-03-11,{HOURS}"))
    assert load(path, start="2024-03-10", steps=47, zone=ZONE) == COUNT[:23] + DAY


def test_24_hours_on_the_short_day_suggest_standard_time(tmp_path):
    days = [f"{day:%F},{HOURS}" for day in pd.date_range("2024-03-09", "2024-03-15")]
    path = write(tmp_path, lines("Date," + across(range(1, 25)), days))
    assert "`timezone: UTC-05:00`" in load_and_notes(path, start="2024-03-13", zone=ZONE)[1]


def test_cst_beside_cdt_is_chicagos(tmp_path):
    stamps = times("2024-11-03", 25, zone="America/Chicago")
    path = write(tmp_path, lines("time,kW", [f"{t:%F %R %Z},{v}" for t, v in zip(stamps, COUNT, strict=True)]))
    assert load(path, start="2024-11-03 05:00", steps=25, zone="UTC") == COUNT


def test_an_odd_row_in_the_horizon_is_still_named(tmp_path):
    for habit, message in ("a bad date", "row 11.*not a date"), ("a cell too many", "row 11: the row has 3 cells"):
        with pytest.raises(InputError, match=message):
            load(write(tmp_path, ODD_ROWS[habit]), start=f"{FAR[0][0]}")


GOOD_STAY = "2024-05-14 08:00,2024-05-14 12:00,10"


@pytest.mark.parametrize(
    "row",
    [
        "2024-05-14 09:00,1970-01-01 00:00,5",
        "1970-01-01 01:00,2024-06-01 00:00,5",
        "2024-05-14 09:00,0001-01-01 00:00,5",
        "2025-01-01 09:00,2023-01-01 00:00,5",
        "unknown,2025-01-01 00:00,5",
        ",,15",
    ],
)
def test_an_odd_stay_is_left_out(tmp_path, row):
    path = write(tmp_path, lines("Start,End,kWh", GOOD_STAY, row, GOOD_STAY))
    stays, notes = stays_and_notes({"sessions": path, "defaults": {"charge_kw": 7}})
    assert list(stays.capacity_kwh) == [10, 10]
    assert "left out 1 of 3" in notes


@pytest.mark.parametrize(
    "content",
    [
        lines("All times are UTC. Energy in Wh.", "Start,End,Energy", "2024-05-14 12:00,2024-05-14 16:00,10000"),
        lines("Start (UTC),End,Energy,Unit", "2024-05-14 12:00,2024-05-14 16:00,10000,Wh"),
        lines(
            "Start,Start Time Zone,End,End Time Zone,kWh",
            "2024-05-14 12:00,UTC,2024-05-14 09:00,PDT,10",
            "2024-01-14 12:00,PST,2024-01-14 16:00,PST,10",
        ),
    ],
    ids=range(3),
)
def test_evidence_in_logs(tmp_path, content):
    stays, _ = stays_and_notes({"sessions": write(tmp_path, content), "defaults": {"charge_kw": 7}}, zone=ZONE)
    assert [*stays.arrival_h, *stays.departure_h, *stays.capacity_kwh] == [8, 12, 10]
