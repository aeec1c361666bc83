"""One day of load, 14 May 2024 in New York, written as publishers write. All of it is synthetic.

Rows are half an hour long wherever a missed unit should show, and on another clock wherever a missed zone should.
"""

import json
from datetime import timedelta

from tests.data.reading import DAY, lines, times

ZONE = "America/New_York"
HOUR = timedelta(hours=1)
HALF = timedelta(minutes=30)
KW = list(zip(times(), DAY, strict=True))
KWH = [(t, DAY[t.hour] / 2) for t in times(periods=48, minutes=30)]
UTC_KW = [(t + 4 * HOUR, v) for t, v in KW]
# With a row more at each end, so that the first and the last stamp do not give the convention away.
END_KW = [(KW[0][0], 99.0), *((t + HOUR, v) for t, v in KW), (KW[-1][0] + 2 * HOUR, 99.0)]


def rows(pairs, spelling="{t},{v}"):
    return [spelling.format(t=t, v=v) for t, v in pairs]


def across(labels, separator=","):
    return separator.join(map(str, labels))


HOURS = across(DAY)
HALVES = across(v for _, v in KWH)
ADDRESS = ["Name,A N Other", "Street,1 Road", "Town,Here", "Account,12", "Tariff,Basic", "Meter,34"]

UNITS = {
    "in a long title block": lines(ADDRESS, "All values in kWh", "", "time,value", rows(KWH)),
    "in a footer": lines("time,value", rows(KWH), "", "Values are in kilowatt-hours."),
    "under a key in German": lines("Maßeinheit;kWh", "Zeit;Wert", rows(KWH, "{t};{v}")),
    "spelled in German": lines("Zeit;Verbrauch in Kilowattstunden", rows(KWH, "{t};{v}")),
    "in Russian": lines("Время;Расход, кВт·ч", rows(KWH, "{t};{v}")),
    "in ten thousand kW": lines("DATE,TIME,実績(万kW)", [f"{t:%Y/%m/%d,%H:%M},{v / 1e4}" for t, v in KW]),
    "in tenths": lines("time,load (0.1 kW)", [f"{t},{10 * v}" for t, v in KW]),
    "run into lower case": lines("time,consumptionkwh", rows(KWH)),
    "run into capitals": lines("TIME,TOTALKWH", rows(KWH)),
    "beside the row's length": lines("time,Usage kWh (30 minutes)", rows(KWH)),
    "in the corner": lines("Date / kWh,site", rows(KWH)),
    "in a row above": lines(",kWh,°C", "time,site,air", rows(KWH, "{t},{v},20")),
    "in a column without a name": lines("time,value,", rows(KWH, "{t},{v},kWh")),
    "in a column of another name": lines("time,Messwert,Dimension", rows(KWH, "{t},{v},KWH")),
    "spelled two ways": lines("time,value,unit", rows(KWH[:9], "{t},{v},KWH."), rows(KWH[9:], "{t},{v},kWh")),
    "of an amount": lines("time,Meter ID,Amount,Unit", rows(KWH, "{t},1,{v},kWh")),
    "in a description": lines("Description,time,value", rows(KWH, "Consumption (kWh),{t},{v}")),
    "each in its own column": lines("time,Usage,Usage Unit,Temp,Temp Unit", rows(KWH, "{t},{v},kWh,70,°F")),
    "in a comment": lines("# value: metered energy [kWh]", "time,value", rows(KWH)),
    "under a nested key": json.dumps({"meta": {"uom": "kWh"}, "data": [{"time": str(t), "v": v} for t, v in KWH]}),
    "not that of a rating": lines("Contracted power (MW),2", "Connection: 3 MW", "time,value", rows(KW)),
    "not somebody's initials": lines("Customer,MW Smith", "time,value", rows(KW)),
}

ZONES = {
    "in a title": lines("Hourly load (UTC)", "time,kW", rows(UTC_KW)),
    "in a footer": lines("time,kW", rows(UTC_KW), "Note: timestamps are given in Coordinated Universal Time"),
    "in German": lines("Zeitangaben in MESZ", "Zeit,kW", rows((t + 6 * HOUR, v) for t, v in KW)),
    "run into capitals": lines("DATETIMEUTC,kW", rows(UTC_KW)),
    "run into lower case": lines("utctime,kW", rows(UTC_KW)),
    "spelled in the header": lines("Date (Pacific Time),kW", rows((t - 3 * HOUR, v) for t, v in KW)),
    "over the hours": lines("Date,Hour (UTC),kW", rows(UTC_KW, "{t:%F},{t.hour},{v}")),
    "in a column": lines("time,tz_cd,kW", rows(((t - HOUR, v) for t, v in KW), "{t},CDT,{v}")),
    "as offsets in a column": lines("time,UTC offset,kW", rows(((t + 6 * HOUR, v) for t, v in KW), "{t},+02:00,{v}")),
    "as Windows names it": lines(
        'Time zone,"(UTC+01:00) Amsterdam, Berlin"', "time,kW", rows((t + 6 * HOUR, v) for t, v in KW)
    ),
    "standard time all year": lines("Time (LST),kW", rows((t - HOUR, v) for t, v in KW)),
    "a name before the offset": lines("time,kW", rows(KW, "{t} EDT-0400,{v}")),
    "not that of the download": lines("Generated 2024-06-01 12:00 UTC", "time,kW", rows(KW)),
    "not a tax": lines("Rates ($/kWh) before PST", "time,kW", rows(KW)),
    "not that of one date": lines("First reading (UTC),2024-05-14 04:00", "time,kW", rows(KW)),
    "not an offset in minutes": lines("time,kW,utc offset", rows(KW, "{t},{v},-240")),
    "not that of a region": lines("Region: WEST", "time,area,kW", rows(KW, "{t},WEST,{v}")),
}

MARKS = {
    "in a title": lines("Data is hour ending", "time,kW", rows(END_KW)),
    "in a sentence": lines("# Timestamps mark the end of each 60-minute interval", "time,kW", rows(END_KW)),
    "under a key": lines("Time reference,Period End", "time,kW", rows(END_KW)),
    "in German": lines("Zeitstempel = Intervallende", "Zeit,kW", rows(END_KW)),
    "in a column": lines("time,kW,basis", rows(END_KW, "{t},{v},Interval Ending")),
    "00:00 that closes its own date": lines("Date,Time,kWh", [f"{t:%F},{t + HALF:%R},{v}" for t, v in KWH]),
    "the middle": lines("Averaging: Middle of Period", "time,kW", rows((t + HALF, v) for t, v in KW)),
    "not a bill's": lines("Figures at the end of the billing period", "time,kW", rows(KW)),
    "not the file's last day": lines("Billing period end,2024-05-15", "Period ending May 15", "time,kW", rows(KW)),
}

FAR = [(t - 48 * HOUR, 1.0) for t in times(periods=48)]
ODD_ROWS = {
    "a bad date": lines("time,kW", rows(FAR[:9]), "2024-05-32 09:00,1", rows(FAR[10:] + KW)),
    "a stamp of 1970": lines("time,kW", "1970-01-01 00:00:00,0", rows(KW)),
    "a cell too many": lines("time,kW", rows(FAR[:9]), "2024-05-12 09:00,1,5", rows(FAR[10:] + KW)),
    "totals without a label": lines("time,kW", rows(KW), ",300"),
    "totals in another language": lines("time,kW", rows(KW), "Yhteensä,300"),
    "totals above": lines("time,kW", ",300", rows(KW)),
    "a rule": lines("time,kW", "--------,----", rows(KW[:9]), "========", rows(KW[9:])),
    "a remark": lines("time,kW", rows(KW[:9]), "meter replaced,see letter", rows(KW[9:])),
    "a starred stamp": lines("time,kW", rows(KW[:9]), rows(KW[9:10], "{t}*,{v}"), rows(KW[10:])),
}

SHAPES = {
    "hours across": lines("Date," + across(range(1, 25)), f"2024-05-14,{HOURS}"),
    "hours across from 0": lines("Date," + across(range(24)), f"2024-05-14,{HOURS}"),
    "a spare hour and a total": lines(
        "DATE," + across(f"HE{n:02}" for n in range(1, 26)) + ",Total", f"05/14/2024,{HOURS},,300"
    ),
    "hours 3A and 3B": lines(
        "Delivery day," + across(f"Hour {n}" for n in [1, 2, "3A", "3B", *range(4, 25)]),
        f"14/05/2024,{across([*DAY[:3], '', *DAY[3:]])}",
    ),
    "calendar columns": lines("Year,Month,Day," + across(range(1, 25)), f"2024,5,14,{HOURS}", f"2024,5,15,{HOURS}"),
    "periods across": lines("Day," + across(f"kWh_{n}" for n in range(1, 49)), f"2024-05-14,{HALVES}"),
    "times with a unit": lines("Day," + across(f"KWH at {t + HALF:%H:%M}" for t, _ in KWH), f"2024-05-14,{HALVES}"),
    "times as numbers": lines("Date (kWh)," + across(f"{t + HALF:%H%M}" for t, _ in KWH), f"20240514,{HALVES}"),
    "times over a row of units": lines(
        "Day," + across(f"{t:%H:%M}" for t, _ in KWH), "," + across(["kWh"] * 48), f"2024-05-14,{HALVES}"
    ),
    "quarters of hours": lines(
        "Demand;;14/05/2024",
        ";" + across((f"H{n // 4 + 1}Q{n % 4 + 1}" for n in range(96)), ";"),
        "Site (kW);" + across((DAY[n // 4] for n in range(96)), ";"),
    ),
    "days across": lines("Time,2024-05-13,2024-05-14", rows(KW, "{t:%H:%M},0,{v}")),
    "an hour and its intervals": lines(
        "Date,Trading Hour,Interval,kW", [f"2024-05-14,{n // 12 + 1},{n % 12 + 1},{DAY[n // 12]}" for n in range(288)]
    ),
    "hours from 0 and quarters": lines(
        "Date,Hour,Quarter,kW", [f"2024-05-14,{n // 4},{n % 4 + 1},{DAY[n // 4]}" for n in range(96)]
    ),
    "an ending hour and intervals": lines(
        "Date,Hour Ending,Interval,kW", [f"2024-05-14,{n // 4 + 1:02}:00,{n % 4 + 1},{DAY[n // 4]}" for n in range(96)]
    ),
    "periods under any name": lines("受渡日,時刻コード,kW", [f"2024/05/14,{n + 1},{DAY[n // 2]}" for n in range(48)]),
    "hours as 100 to 2400": lines("Date,Hour (EDT),kW", [f"5/14/2024,{n + 1:02}00,{v}" for n, v in enumerate(DAY)]),
    "a date in merged cells": lines(
        "Date,Time,kW", rows(KW[:1], "{t:%F},{t:%R},{v}"), rows(KW[1:], ",{t:%R},{v}"), "2024-05-15,00:00,99"
    ),
    "hours as 0-1": lines("Date;Hour;kW", [f"14.05.2024;{t.hour}-{t.hour + 1};{v}" for t, v in KW]),
    "a range without spaces": lines("Period,kW", [f"{t:%F %R}-{t + HOUR:%R},{v}" for t, v in KW]),
    "pages": lines("Meter,1", "time,kW", rows(KW[:12]), "", "Page 2", "Meter,1", "time,kW", rows(KW[12:])),
    "two blocks": lines("Import", "time,kW", rows(KW), "Export", "time,kW", rows(KW, "{t},0")),
    "a block of another unit": lines("time,kW", rows(KW), "time,MW", rows((t + 24 * HOUR, v) for t, v in KW)),
    "hours among halves": lines("time,kWh", [f"{t},{'' if t.minute else 2 * v}" for t, v in KWH]),
}

NEM12 = lines(
    "100,NEM12,202405160000,A,B",
    "200,0000000001,E1B1Q1,1,E1,N1,1,kWh,30,",
    f"300,20240514,{HALVES},V,,,20240516000000,",
    "400,1,20,A,,",
    "400,21,48,S14,1,",
    f"300,20240515,{across([0] * 48)},N,,,20240516000000,",
    "200,0000000001,E1B1Q1,2,B1,N2,1,kWh,30,",
    f"300,20240514,{across([0.5] * 48)},A,,,20240516000000,",
    "200,0000000001,E1B1Q1,3,Q1,,1,kVArh,30,",
    f"300,20240514,{across([7] * 48)},A,,,20240516000000,",
    "900",
)


def tariff(t):
    return "Peak" if 7 <= t.hour < 22 else "Off-peak"


# Several series under one another, and the `where` that gives the load.
INTERLEAVED = {
    "registers": (
        lines(
            "time,Register,kWh",
            [f"{t},{way} {tariff(t)},{v * k}" for t, v in KWH for way, k in (("In", 1), ("Out", 0))],
        ),
        {"Register": "In"},
    ),
    "registers with the tariff first": (
        lines("time,Type,kW", [f"{t},{tariff(t)} import,{v}\n{t},{tariff(t)} export,0" for t, v in KW]),
        {"Type": "import"},
    ),
    "a column for each label": (
        lines("time,Tariff,Flow,kW", [f"{t},{tariff(t)},import,{v}\n{t},{tariff(t)},export,0" for t, v in KW]),
        {"Flow": "import"},
    ),
    "two labels": (
        lines("time,site,flow,kW", [f"{t},a,in,{v}\n{t},a,out,0\n{t},b,in,1\n{t},b,out,0" for t, v in KW]),
        {"site": "a", "flow": "in"},
    ),
    "numbered meters": (lines("time,meter id,kW", rows(KW, "{t},11,{v}"), rows(KW, "{t},12,0")), {"meter id": "11"}),
    "with their own units": (
        lines("time,quantity,value,unit", rows(KWH, "{t},active,{v},kWh\n{t},reactive,1,kVArh")),
        {"quantity": "active"},
    ),
    "blocks with a label": (
        lines("time,site,kW", rows(KW, "{t},a,{v}"), "time,site,kW", rows(KW, "{t},b,0")),
        {"site": "a"},
    ),
    "a row a day and a channel": (
        lines("Date,Channel," + across(range(1, 25)), f"2024-05-14,in,{HOURS}", f"2024-05-14,out,{across([0] * 24)}"),
        {"Channel": "in"},
    ),
}

GROUPS = {"unit": UNITS, "zone": ZONES, "end": MARKS, "odd row": ODD_ROWS, "shape": SHAPES}
READ_AS_THEY_ARE = {f"{group}, {name}": text for group, files in GROUPS.items() for name, text in files.items()}
