"""What is ambiguous, missing or too large gets a message with the place and the cure."""

import gzip
import random

import openpyxl
import pytest

from tests.data.reading import DAY, built, lines, load, load_and_notes, tidy, times, write
from tieline.data import limits, reading
from tieline.data.unit_words import unit_in
from tieline.errors import InputError

TIDY = tidy(times(), DAY)


def with_cell(text):
    return tidy(times(), [*DAY[:5], text, *DAY[6:]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,load_kw\n", "no rows"),
        ("Name,X\nAccount,1234\n\nTYPE,DATE,USAGE\n", "no rows"),
        ("<!DOCTYPE html>\n<html></html>", "web page"),
        (bytes(range(256)) * 9, "not text"),
        (b"PK\x03\x04broken", "damaged"),
        (b"PAR1broken", "Parquet"),
        ('{"items": [{"a": 1},', "cut short"),
        (with_cell(""), r"row 7, column 'load_kw'.*05:00 is missing.*fill: linear"),
        (with_cell("NaN"), r"row 7.*'NaN'"),
        (with_cell("1e999"), r"row 7.*'1e999'"),
        (with_cell("-9999"), r"row 7.*'-9999'"),
        (with_cell("about 5"), r"row 7.*'about 5'"),
        (with_cell("5 MW"), r"row 7.*'5 MW'"),
        (with_cell("5,5"), r"row 7: the row has 3 cells"),
        (with_cell('"5'), r"row 7: a quote"),
        (tidy(times().delete(5), DAY[1:]), r"row 7: .*gap.*05:00 to 2024-05-14 06:00.*fill"),
        (TIDY + "2024-05-14 05:00,99\n", r"row 26: .*twice.*row 7"),
        (TIDY.replace("2024-05-14 05:00", "2024-05-34 05:00"), r"row 7, column 'time'.*not a date"),
        (tidy(times()[:20], DAY[:20]), r"covers .* to 2024-05-14 20:00, but the horizon"),
        (lines("time,north,south", [f"{t},1,2" for t in times()]), r"'north', 'south'.*`column`"),
        (lines("time,load,pv_kw", [f"{t},1,2" for t in times()]), r"'load', 'pv_kw'.*`column`"),
        (tidy(times(), DAY, "time,Current (kVA)"), r"kVA.*`unit`"),
        (tidy(times(), DAY, "time,GHI (W/m2)"), "model: pv"),
        (tidy(times(), ["1.234"] * 24, "time;kW", separator=";"), r"row 2.*'1\.234'.*decimal"),
        (tidy(times(), DAY, spelling="week %W day %w %Hh"), "not a date and time"),
        (lines("time,value,unit", [f"{t},1,{'kW' if t.hour else 'MW'}" for t in times()]), "different units"),
        (lines(map(str, DAY[:23])), r"23 values do not fit 24 steps.*step_minutes"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_message(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as raised:
        load(write(tmp_path, content))
    assert "data.csv" in str(raised.value)
    assert "microgrids.a.load_kw" in str(raised.value)


def test_day_and_month(tmp_path):
    path = write(tmp_path, tidy(times("2024-02-01"), DAY, spelling="%d/%m/%Y %H:%M"))
    with pytest.raises(InputError, match=r"row 2.*01/02/2024.*date_order: dmy"):
        load(path, start="2024-02-01")
    assert load({"file": path, "date_order": "dmy"}, start="2024-02-01") == DAY
    assert load({"file": path, "date_order": "mdy"}, start="2024-01-02") == DAY


def test_rows_through_midnight_settle_day_and_month(tmp_path):
    path = write(tmp_path, tidy(times("2024-02-01", 48), DAY * 2, spelling="%m/%d/%Y %H:%M"))
    values, notes = load_and_notes(path, start="2024-02-02")
    assert list(values) == DAY
    assert "mdy" in notes


@pytest.mark.parametrize(("mark", "value"), [(".", 1.234), (",", 1234)])
def test_the_decimal_key(tmp_path, mark, value):
    path = write(tmp_path, tidy(times(), ["1.234"] * 24, "time;kW", separator=";"))
    assert load({"file": path, "decimal": mark}) == [value] * 24


@pytest.mark.parametrize(("fill", "middle"), [("linear", [4, 6]), ("previous", [2, 2]), ("zero", [0, 0])])
def test_gaps_are_filled_on_request(tmp_path, fill, middle):
    path = write(tmp_path, tidy(times(periods=6).delete(2), [1, 2, "", 8, 9]))
    values, notes = load_and_notes({"file": path, "fill": fill}, steps=6)
    assert list(values) == [1, 2, *middle, 8, 9]
    assert "1 gap, 2 h" in notes


def test_a_gap_outside_the_horizon_does_no_harm(tmp_path):
    assert load(write(tmp_path, with_cell("")), steps=5) == DAY[:5]


def test_unit_scale_offset_and_min(tmp_path):
    path = write(tmp_path, lines(["-4", "1", "3", "5"]))
    series = {"file": path, "unit": "kWh", "scale": 2, "offset": 1, "min": 0, "step_minutes": 30}
    assert load(series, steps=3, minutes=30) == [0, 5, 13]


def test_prices_in_doubt_get_a_note(tmp_path):
    bare = write(tmp_path, tidy(times(), DAY, "time,price"), "bare.csv")
    euro = write(tmp_path, tidy(times(), DAY, "time,€/MWh"), "euro.csv")
    _, notes = built({}, currency="USD", utility={"buy_price": {"file": bare}, "sell_price": {"file": euro}})
    assert "states no unit" in notes
    assert "in EUR and the scenario's currency is USD" in notes


@pytest.mark.parametrize(
    ("name", "dimension", "factor"),
    [
        ("Load [MW]", "power", 1000),
        ("power_w", "power", 0.001),
        ("loadKW", "power", 1),
        ("El K Wh", "energy", 1),
        ("kWhDelivered", "energy", 1),
        ("KWH/hh (per half hour)", "energy", 1),
        ("price_per_mwh", "price", 0.001),
        ("Spot (öre/kWh)", "price", 0.01),
        ("PriceEURPerMWh", "price", 0.001),
        ("Carbon Intensity gCO₂eq/kWh (direct)", "emission", 0.001),
        ("wind_speed_100m (km/h)", "speed", 1 / 3.6),
        ("ghi_w_m2", "irradiance", 1),
        ("block_c_kwh", "energy", 1),
    ],
)
def test_units_in_names(name, dimension, factor):
    assert unit_in(name)[1:3] == (dimension, pytest.approx(factor))


def test_a_missing_file_gets_a_suggestion(tmp_path):
    write(tmp_path, TIDY)
    with pytest.raises(InputError, match=r"load_kw: there is no file.*Did you mean 'data\.csv'"):
        load(tmp_path / "Data.cvs")


def test_a_file_is_read_once_until_it_changes(tmp_path, monkeypatch):
    path, reads, real = write(tmp_path, TIDY), [], reading.read_bytes
    monkeypatch.setattr(reading, "read_bytes", lambda *arguments: reads.append(1) or real(*arguments))
    assert [load({"file": path, "scale": scale})[0] for scale in (1, 2, 3)] == [1, 2, 3]
    assert len(reads) == 1
    assert load(write(tmp_path, tidy(times(), [7] * 24))) == [7] * 24


def test_files_past_the_limits(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = 1, 1
    book.save(tmp_path / "sparse.xlsx")
    for path in tmp_path / "huge.csv", tmp_path / "sparse.xlsx", write(tmp_path, "1\n" * (limits.MAX_ROWS + 1)):
        with pytest.raises(InputError, match="passes the limit"):
            load(path)
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="when unpacked"):
        load(write(tmp_path, gzip.compress(b"1\n" * 100_000)))


def test_damage_never_gives_a_traceback(tmp_path):
    rng, refused = random.Random(0), 0
    for number in range(150):
        text = list(TIDY)
        for _ in range(rng.choice([1, 3, 40])):
            text[rng.randrange(len(text))] = rng.choice(["", *',;"\n:-. 09e\t', "²", "NaN"])
        try:
            assert len(load(write(tmp_path, "".join(text), f"{number}.csv"))) == 24
        except InputError:
            refused += 1
    assert refused > 75


def test_a_blank_row_in_a_plain_list_is_a_gap(tmp_path):
    path = write(tmp_path, 'x\n1\n""\n\n4\n')
    with pytest.raises(InputError, match=r"row 2.*holds no value.*fill"):
        load(str(path), steps=4)
    assert load({"file": str(path), "fill": "linear"}, steps=4) == [1, 2, 3, 4]
    assert load(str(write(tmp_path, "x\n1\n\n2\n\n3\n", "spaced.csv")), steps=3) == [1, 2, 3]
