"""Tables of charging sessions."""

import json

import pandas as pd
import pytest

from tests.data.reading import lines, stays_and_notes, write
from tieline.errors import InputError

HEADER = "id,arrival,departure,capacity_kwh,soc_arrival,soc_target,charge_kw"
GOOD = "a,2024-05-14 08:00,2024-05-14 17:30,60,0.4,0.8,11"


def read(folder, content, time=None, **keys):
    fleet = {"sessions": write(folder, content), "defaults": {"charge_kw": 7}} | keys
    return stays_and_notes(fleet, **{"steps": 48} | (time or {}))


LOGS = {
    "own names": "arrival,departure,energy_kwh\n2024-05-14 18:00,2024-05-15 07:30,12.5",
    "semicolons and decoys": lines(
        "session_ID;Shared_ID;Start_plugin;Start_plugin_hour;End_plugout;End_plugout_hour;El_kWh;Duration_hours",
        "1;NA;14.05.2024 18:00;18;15.05.2024 07:30;7;12,5;13,5",
    ),
    "dates apart from times": lines(
        "ChargingEvent,StartDate,StartTime,EndDate,EndTime,Energy,PluginDuration",
        "7,2024-05-14,18:00:00,2024-05-15,07:30:00,12.5,13.5",
    ),
    "one date": "Date,Start,End,Energy (Wh)\n14/05/2024,6:00 PM,7:30 AM,12500",
    "times of day": "id,arrival,departure,energy_kwh\na,18:00,07:30,12.5",
    "durations": "arrival,stay_h,energy_kwh\n2024-05-14 18:00,13.5,12.5",
    "many times": lines(
        "Station Name,Start Date,Start Time Zone,End Date,Transaction Date,Total Duration (hh:mm:ss),Energy (kWh),Fee",
        "X,5/14/2024 18:00,PDT,5/15/2024 7:30,5/15/2024 7:31,13:30:00,12.5,0",
    ),
    "ACN-Data": json.dumps(
        {
            "_meta": {"site": "somewhere"},
            "_items": [
                {
                    "connectionTime": "Wed, 15 May 2024 01:00:00 GMT",
                    "disconnectTime": "Wed, 15 May 2024 14:30:00 GMT",
                    "doneChargingTime": None,
                    "kWhDelivered": 12.5,
                    "timezone": "America/Los_Angeles",
                    "userInputs": [{"kWhRequested": 30}],
                }
            ],
        }
    ),
}


@pytest.mark.parametrize("layout", LOGS)
@pytest.mark.parametrize("zone", [None, "America/Los_Angeles"])
def test_layouts(tmp_path, layout, zone):
    stays, _ = read(tmp_path, LOGS[layout], {"zone": zone})
    assert [*stays.arrival_h, *stays.departure_h, *stays.capacity_kwh] == [18, 31.5, 12.5]


def test_mapped_columns_and_a_zone(tmp_path):
    columns = {"arrival": ["d", "t"], "stay_h": "length (min)", "energy_kwh": "q"}
    log = "d,t,length (min),q\n2024-05-14,06:00,90,5"
    stays, _ = read(tmp_path, log, {"zone": "Europe/Paris"}, columns=columns, timezone="UTC")
    assert [*stays.arrival_h, *stays.departure_h, *stays.capacity_kwh] == [8, 9.5, 5]


def test_an_energy_log_draws_its_energy_at_the_bus(tmp_path):
    defaults = {"charge_kw": 7, "charge_efficiency": 0.8, "soc_max": 0.9}
    stays, _ = read(tmp_path, LOGS["own names"], defaults=defaults)
    assert [*stays.capacity_kwh, *stays.soc_arrival, *stays.soc_target, *stays.soc_max] == [10, 0, 1, 1]
    stays, _ = read(tmp_path, LOGS["own names"], defaults=defaults | {"capacity_kwh": 50})
    assert [*stays.capacity_kwh, *stays.soc_arrival, *stays.soc_target] == pytest.approx([50, 0.7, 0.9])


def test_rows_left_out_are_counted_by_reason(tmp_path):
    rows = ["14.05.2024 08:00;14.05.2024 09:00;1", "14.05.2024 08:00;NA;1", "14.05.2024 09:00;;1"]
    rows += ["14.05.2024 08:00;14.05.2024 08:00;1", "14.05.2024 08:00;14.05.2024 09:00;0"]
    rows += ["02.01.2024 08:00;01.01.2024 08:00;1", "01.01.2024 08:00;01.01.2024 09:00;1"]
    stays, notes = read(tmp_path, lines("Start;End;kWh", rows))
    assert list(stays.vehicle) == ["row2"]
    for part in "5 of 7 rows", "2 with no departure (first: row 3)", "1 with a stay of zero", "1 with no energy":
        assert part in notes
    assert "1 with a departure before" in notes
    assert "1 of its 2 stays touch the horizon" in notes


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,2024-05-14 18:00,2024-05-14 07:00,60,0.4,0.8,11", "row 3: the departure .* is before the arrival"),
        ("b,2024-05-14 08:00,soon,60,0.4,0.8,11", "row 3, column 'departure': 'soon'"),
        ("b,2024-05-14 08:00,2024-05-14 17:00,-60,0.4,0.8,11", "row 3, column 'capacity_kwh': '-60' is out of range"),
        ("b,2024-05-14 08:00,2024-05-14 17:00,60,NaN,0.8,11", "row 3, column 'soc_arrival': 'NaN' is not a number"),
        ("b,2024-05-14 08:00,2024-05-14 17:00,60,0.4,80,11", "row 3, column 'soc_target'.*from 0 to 1"),
    ],
)
def test_a_bad_row_stops_the_run_unless_skipped(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines(HEADER, GOOD, row))
    stays, notes = read(tmp_path, lines(HEADER, GOOD, row), skip_bad_rows=True)
    assert list(stays.vehicle) == ["a"]
    assert "left out 1 of 2" in notes


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (LOGS["own names"], {"defaults": {}}, r"defaults: \{charge_kw"),
        (LOGS["own names"].replace("12.5", "NaN"), {}, "row 2, column 'energy_kwh': 'NaN' is not a number"),
        (lines(HEADER + ",dischage_kw", GOOD + ",7"), {}, "dischage_kw.*discharge_kw"),
        (lines(HEADER, GOOD.replace("2024", "2019")), {}, "2019-05-14 08:00.*none is in the horizon"),
        ("a,b,kWh\n2024-05-14 08:00,2024-05-14 09:00,1", {}, r"columns: \{arrival"),
        ("start,end,kWh\n05/06/2024 08:00,05/06/2024 09:00,1", {}, "row 2.*date_order"),
        ("start,end,ac_kwh,dc_kwh\n2024-05-14 08:00,2024-05-14 09:00,1,2", {}, r"columns: \{energy_kwh"),
        (LOGS["own names"], {"columns": {"arrival": "arival"}}, "Did you mean 'arrival'"),
    ],
)
def test_messages(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **keys)


def test_percent_optimizer_and_defaults_for_blank_cells(tmp_path):
    header = "ID,Arrival,Departure,Capacity (kWh),SOC arrival (%),soc_target,charge_kw,optimizer"
    rows = ["007,2024-05-14 08:00,2024-05-14 17:00,60,14,80%,,PSO", "8,2024-05-14 08:00,2024-05-14 17:00,60,50,90%,22,"]
    stays, _ = read(tmp_path, lines(header, rows), defaults={"charge_kw": 7, "soc_min": 0.15})
    assert (list(stays.vehicle), list(stays.optimizer), list(stays.charge_kw)) == (["007", "8"], ["pso", ""], [7, 22])
    assert [*stays.soc_arrival, *stays.soc_target] == pytest.approx([0.14, 0.5, 0.8, 0.9])


def test_a_vehicle_has_several_stays_but_never_two_at_once(tmp_path):
    stays, notes = read(tmp_path, lines(HEADER, GOOD, GOOD.replace("-14", "-15"), GOOD.replace("08:00", "09:00")))
    assert list(stays.vehicle) == ["a", "a", "a #2"]
    assert "overlap" in notes


def test_a_stay_within_the_doubled_hour(tmp_path):
    log = "start,end,kWh\n2024-10-27 02:45,2024-10-27 02:15,1"
    stays, _ = read(tmp_path, log, {"start": "2024-10-27", "zone": "Europe/Paris"})
    assert [*stays.arrival_h, *stays.departure_h] == [2.75, 3.25]


def test_rows_inline_and_from_a_data_frame():
    row = {"id": 1, "arrival": "2024-05-14 08:00", "departure": "2024-05-14 09:30", "energy_kwh": 1.234, "charge_kw": 7}
    for sessions in [row], pd.DataFrame([row]).astype({"arrival": "datetime64[ns]"}):
        stays, _ = stays_and_notes({"sessions": sessions})
        assert [*stays.vehicle, *stays.arrival_h, *stays.departure_h, *stays.capacity_kwh] == ["1", 8, 9.5, 1.234]
    assert len(stays_and_notes({"sessions": []})[0]) == 0
    with pytest.raises(InputError, match=r"cars, record 2: the departure"):
        stays_and_notes({"sessions": [row, row | {"departure": "2024-05-14 07:00"}]})


def test_start_picks_another_day_of_the_log(tmp_path):
    stays, _ = read(
        tmp_path, LOGS["ACN-Data"], {"start": "2030-01-01", "zone": "America/Los_Angeles"}, start="2024-05-14"
    )
    assert [*stays.arrival_h, *stays.departure_h] == [18, 31.5]
