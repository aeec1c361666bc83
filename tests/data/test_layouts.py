"""One day of values, saved in many ways. The files are made up; only their layouts follow the publishers."""

import gzip
import io
import json
import zipfile
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest

from tests.data.reading import DAY, lines, load, price_per_mwh, tidy, times, write
from tieline.errors import InputError

HOUR = timedelta(hours=1)
ROWS = list(zip(times(), DAY, strict=True))


def comma(value):
    return str(value).replace(".", ",")


POWER = {
    "plain list": lines(map(str, DAY)),
    "plain list, decimal comma": lines("Last", map(comma, DAY)),
    "numbered list": lines(",0", [f"{n},{v}" for n, v in enumerate(DAY)]),
    "hour and value": lines("hour,load", [f"{n + 1},{v}" for n, v in enumerate(DAY)]),
    "no header": tidy(times(), DAY, header=""),
    "unnamed index": tidy(times(), DAY, header=",0"),
    "newest first": tidy(times()[::-1], DAY[::-1]),
    "title, blanks and total": lines(
        "Meter export", "Exported,2024-06-01", "", " TIME , Load KW ", "", [f"{t},{v}\n" for t, v in ROWS], "Total,300"
    ),
    "units row": lines("time,load", "-,MW", [f"{t},{v / 1000}" for t, v in ROWS]),
    "unit in cells": lines("time,load", [f"{t},{v * 1000} W" for t, v in ROWS]),
    "unit column": lines("time,value,unit", [f"{t},{v * 1000},Wh" for t, v in ROWS]),
    "unit in title": lines("Load in MW", "time;site", [f"{t};{v / 1000}" for t, v in ROWS]),
    "thousands": lines("Zeit;Leistung [W]", [f"{t:%d.%m.%Y %H:%M};{v:.0f}.000,0" for t, v in ROWS]),
    "quoted thousands": lines("time,load_w", [f'{t},"{v * 1000:,.1f}"' for t, v in ROWS]),
    "header repeated": tidy(times()[:12], DAY[:12]) + tidy(times()[12:], DAY[12:]),
    "date and time": lines("Date,Time,kW", [f"{t:%m/%d/%Y},{t:%I:%M %p},{v}" for t, v in ROWS]),
    "date and range": lines("Date;Hours;kW", [f"{t:%d-%m-%Y};{t:%H} - {t + HOUR:%H};{v}" for t, v in ROWS]),
    "date and hour 0 to 23": lines("date,hour,kw", [f"{t:%Y%m%d},{t.hour},{v}" for t, v in ROWS]),
    "date and hour 1 to 24": lines("date,hour,kw", [f"{t:%Y-%m-%d},{t.hour + 1},{v}" for t, v in ROWS]),
    "settlement periods": lines(
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,kW", [f"14-MAY-2024,{n + 1},{DAY[n // 2]}" for n in range(48)]
    ),
    "calendar columns": lines("YEAR,MO,DY,HR,load", [f"2024,5,14,{t.hour},{v}" for t, v in ROWS]),
    "no year": lines("Month,Day,Hour,AC System Output (W)", [f"5,14,{t.hour},{v * 1000}" for t, v in ROWS]),
    "times of day": lines("time,kw", [f"{t:%H:%M},{v}" for t, v in ROWS]),
    "24:00": lines("date,time,kw", [f"2024-05-14,{t.hour + 1:02}:00,{v}" for t, v in ROWS]),
    "named ends": tidy(times() + HOUR, DAY, header="Interval Ending,kW"),
    "end before start": lines("b,a,kw", [f"{t + HOUR},{t},{v}" for t, v in ROWS]),
    "unix time": lines("timestamp,kw", [f"{t.timestamp():.0f},{v}" for t, v in ROWS]),
    "unix milliseconds": lines("timestamp,kw", [f"{t.timestamp():.0f}000,{v}" for t, v in ROWS]),
    "serials": lines("date,kw", [f"{45426 + t.hour / 24:.5f},{v}" for t, v in ROWS]),
    "a row a day": lines(
        "Meter,Date," + ",".join(f"{t + HOUR:%H:%M}" for t, _ in ROWS), "17,2024-05-14," + ",".join(map(str, DAY))
    ),
    "lines wrapped in quotes": lines('"time,""kW"""', [f'"{t},""{v}"""' for t, v in ROWS]),
    "Green Button": lines(
        "\ufeff",
        'Name,A N OTHER\nAddress,"1 ROAD, TOWN"\nAccount Number,000\n',
        "TYPE,DATE,START TIME,END TIME,USAGE (kWh),COST,NOTES",
        [f"Electric usage,{t:%Y-%m-%d,%H:00,%H:59},{v},$0.30" + ",* estimated" * (v == 8) for t, v in ROWS],
    ),
    "Octopus": lines(
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End",
        [f"{v}, 3.1, {t:%FT%T}+01:00, {t + HOUR:%FT%T}+01:00" for t, v in ROWS],
    ),
    "SDG&E": lines(
        "Meter Number,0001\nReading Start,5/14/2024 00:00\nTotal Usage,300\nUOM,kWh",
        "Meter Number,Date,Start Time,Duration,Consumption",
        [f'"0001","5/14/2024","{t:%I:%M %p}","60","{v}"' for t, v in ROWS],
    ),
    "Enedis": lines(
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Unite\n000;Courbe;14/05/2024;15/05/2024;W",
        "Horodate;Valeur",
        [f"{t + HOUR:%FT%T}+02:00;{v * 1000:.0f}" for t, v in ROWS],
    ),
    "ESB Networks": lines(
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        [
            f"100,200,{DAY[n // 2] / 2},Active Import Interval (kWh),{t:%d-%m-%Y %R}"
            for n, t in list(enumerate(times("2024-05-14 00:30", 48, 30)))[::-1]
        ],
    ),
    "PVGIS": lines(
        "Latitude (decimal degrees):\t45.0\nSlope: 30 deg. \n\ntime,P,G(i),H_sun,T2m,WS10m,Int",
        [f"{t:%Y%m%d:%H}10,{v * 1000},5.0,3.0,9.1,2.0,0.0" for t, v in ROWS],
        "\nP: PV system power (W)\nH_sun: Sun height (degree)\n\nPVGIS (c) European Union, 2001-2023",
    ),
    "JSON records": json.dumps({"data": [{"at": str(t), "power": {"kw": v}} for t, v in ROWS]}),
    "JSON columns": json.dumps({"hourly": {"time": [str(t) for t, _ in ROWS], "load": DAY}}),
    "JSON lines": lines(json.dumps({"time": str(t), "load": v}) for t, v in ROWS),
}

PRICES = {
    "ENTSO-E": lines(
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|FR"',
        [f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","{v}","EUR"' for t, v in ROWS],
    ),
    "SMARD": lines(
        "Datum von;Datum bis;Belgien [€/MWh] Originalauflösungen;DE/AT/LU [€/MWh] Originalauflösungen",
        [f"{t:%d.%m.%Y %H:%M};{t + HOUR:%d.%m.%Y %H:%M};{comma(v)};-" for t, v in ROWS],
    ),
    "SMARD in English": lines(
        "Start date;End date;Belgium [€/MWh] Original resolutions",
        [f"{t:%b %d, %Y %I:%M %p};{t + HOUR:%b %d, %Y %I:%M %p};{v}" for t, v in ROWS],
    ),
    "AEMO": lines(
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        [f"NSW1,{t + HOUR:%Y/%m/%d %H:%M:%S},7000.5,{v},TRADE" for t, v in ROWS],
    ),
    "Energinet": lines(
        "HourUTC;HourDK;PriceArea;SpotPriceEUR", [f"{t};{t + 2 * HOUR};DK1;{comma(v)}" for t, v in ROWS[::-1]]
    ),
    "NYISO": lines(
        '"Time Stamp","Name","PTID","LBMP ($/MWHr)"', [f'"{t:%m/%d/%Y %H:%M}","WEST",61752,{v}' for t, v in ROWS]
    ),
    "cents": tidy(times(), [v / 10 for v in DAY], "time,Preis in ct/kWh"),
    "snake case": tidy(times(), DAY, "time,price_eur_mwh"),
    "beside a load": lines("time,load_kw,price", [f"{t},5,{v / 1000}" for t, v in ROWS]),
}


@pytest.mark.parametrize("layout", POWER)
def test_power_layouts(tmp_path, layout):
    assert load(write(tmp_path, POWER[layout])) == DAY


@pytest.mark.parametrize("layout", PRICES)
def test_price_layouts(tmp_path, layout):
    assert price_per_mwh(write(tmp_path, PRICES[layout])) == DAY


@pytest.mark.parametrize(
    "spelling",
    [
        "%FT%T",
        "%FT%T.000Z",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %H:%M",
        "%d.%m.%y %H.%M",
        "%d %B %Y %I %p",
        "%d-%b-%y %H:%M",
        "%a, %d %b %Y %T GMT",
        "%Y%m%d%H%M",
        "%Y%m%d%H",
        "%Y%m%dT%H%M%S",
        "%Y年%m月%d日 %H:%M",
        "%F %Hh%M",
    ],
)
def test_date_spellings(tmp_path, spelling):
    stamps = times("2024-05-13", 72)
    assert load(write(tmp_path, tidy(stamps, DAY * 3, "time;kW", spelling, ";"))) == DAY


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = write(tmp_path, PRICES["SMARD"].replace("\n", line_end).encode(encoding))
    assert price_per_mwh({"file": path, "column": "Belgien [€/MWh] Originalauflösungen"}) == DAY


def test_a_cyrillic_code_page(tmp_path):
    path = write(tmp_path, tidy(times(), DAY, "Дата и время,Мощность нагрузки").encode("cp1251"))
    assert load({"file": path, "column": "Мощность нагрузки"}) == DAY


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_cover_a_checksum_and_both_ends(tmp_path):
    rows = [["Datum", "Uhrzeit", "SLP [kWh]"], [], ["Kontrollsumme:", None, 300], *([t, t + HOUR, v] for t, v in ROWS)]
    assert load(workbook(tmp_path / "a.xlsx", {"Cover": [["Profile"], ["Year", 2024]], "Export": rows})) == DAY


def test_two_sheets_of_data_need_a_choice(tmp_path):
    sheets = {
        name: [["day", "time", "kW"], *([t.date(), t.time(), v * k] for t, v in ROWS)]
        for name, k in [("A", 2), ("B", 1)]
    }
    path = workbook(tmp_path / "a.xlsx", sheets)
    with pytest.raises(InputError, match=r"several sheets.*`sheet`"):
        load(path)
    assert load({"file": path, "sheet": "b"}) == DAY


def test_parquet_with_a_zoned_index(tmp_path):
    pd.Series(DAY, times(zone="Asia/Tokyo")).to_frame("load").to_parquet(tmp_path / "a.parquet")
    assert load(tmp_path / "a.parquet") == DAY
    assert load(tmp_path / "a.parquet", start="2024-05-13 15:00", zone="UTC") == DAY


def test_packed_files(tmp_path):
    text, packed = tidy(times(), DAY), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("load.csv", text)
    assert load(write(tmp_path, packed.getvalue(), "a.zip")) == DAY
    assert load(write(tmp_path, gzip.compress(text.encode()), "a.csv.gz")) == DAY


def test_columns_named_by_numbers(tmp_path):
    path = write(tmp_path, lines("time,1,2,12", [f"{t},0,{v},0" for t, v in ROWS]))
    assert load({"file": path, "column": 2}) == DAY


def test_a_group_row_tells_equal_names_apart(tmp_path):
    path = write(tmp_path, lines(",North,,South,", "time,load,pv,load,pv", [f"{t},0,0,{v},0" for t, v in ROWS]))
    assert load({"file": path, "column": "south load"}) == DAY


def test_one_series_of_several_in_long_form(tmp_path):
    path = write(tmp_path, lines("time,site,kw", [f"{t},a,0\n{t},b,{v}" for t, v in ROWS]))
    with pytest.raises(InputError, match=r"row 3.*where: \{'site': 'a'\}"):
        load(path)
    assert load({"file": path, "where": {"site": "B"}}) == DAY


def test_where_takes_words_of_a_value(tmp_path):
    rows = [
        f'{t:%d-%m-%Y;%T};{t + HOUR:%d-%m-%Y;%T};="54";{register} {"Dag" if t.hour > 6 else "Nacht"};{kwh:.0f},000;kWh'
        for t, v in ROWS
        for register, kwh in [("Afname", v), ("Injectie", 0)]
    ]
    path = write(
        tmp_path, lines("Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN;Register;Volume;Eenheid", rows)
    )
    assert load({"file": path, "where": {"Register": "Afname"}}) == DAY


def test_negatives_as_accountants_write_them(tmp_path):
    path = write(tmp_path, tidy(times(periods=5), ["$1.5", "(2.5)", "3.5-", "−4.5", "-$5.5"], "time,price [$/MWh]"))
    assert price_per_mwh(path, steps=5) == [1.5, -2.5, -3.5, -4.5, -5.5]
