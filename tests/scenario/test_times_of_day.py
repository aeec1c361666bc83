"""Times of day without dates, around the clock changes of Berlin in 2024."""

import pytest

from tests.data.reading import built, stays_and_notes
from tieline.sims.setup import set_up

ZONE = "Europe/Berlin"
# The start, the two times, their real hours from the start, and whether the clocks skip one.
SPANS = [
    ("2024-03-31 12:00", "02:00", "03:00", (14, 15), False),
    ("2024-03-31 03:00", "02:30", "04:00", (23.5, 25), False),
    ("2024-03-31 00:00", "22:00", "02:00", (21, 25), False),
    ("2024-03-30 12:00", "22:00", "06:00", (10, 17), False),
    ("2024-03-30 12:00", "22:00", "02:00", (10, 14), True),
    ("2024-03-30 12:00", "22:00", "02:30", (10, 14), True),
    ("2024-03-31 00:00", "02:30", "05:00", (2, 4), True),
    ("2024-03-31 00:00", "02:00", "03:00", (25, 26), True),
    ("2024-03-31 00:00", "03:00", "02:30", (2, 25.5), False),
    ("2024-03-30 00:00", "23:30", "00:30", (23.5, 24.5), False),
    ("2024-10-27 00:00", "02:00", "03:00", (2, 4), False),
    ("2024-10-27 00:00", "23:00", "23:30", (24, 24.5), False),
    ("2024-10-27 02:30", "02:00", "04:00", (0.5, 2.5), False),
    ("2024-10-27 02:00+01:00", "02:30", "04:00", (0.5, 2), False),
]
each_span = pytest.mark.parametrize(("start", "at", "until", "hours", "skipped"), SPANS)


@each_span
def test_peaks(start, at, until, hours, skipped):
    tariff = {"real_time": 0, "critical_peaks": [{"at": at, "until": until, "price": 1}]}
    system, notes = built({}, start, 96, 30, ZONE, utility={"buy_price": tariff})
    assert list(system.utility.buy_price) == [hours[0] <= step / 2 < hours[1] for step in range(96)]
    assert ("skip" in notes) == skipped


@each_span
def test_events(start, at, until, hours, skipped):
    setup = set_up(
        {
            "time": {"start": start, "step_minutes": 30, "steps": 96, "timezone": ZONE},
            "utility": {"buy_price": 1},
            "microgrids": {"a": {"load_kw": 1, "utility_link": {}}},
            "events": [{"outage": "utility", "at": at, "until": until, "announced": True}],
        }
    )
    assert list(setup.system.microgrids[0].import_kw == 0) == [hours[0] <= step / 2 < hours[1] for step in range(96)]
    assert ("skip" in " ".join(setup.notes)) == skipped


@each_span
def test_stays(start, at, until, hours, skipped):
    fleet = {"sessions": [{"arrival": at, "departure": until, "energy_kwh": 1, "charge_kw": 7}]}
    stays, notes = stays_and_notes(fleet, start=start, steps=48, zone=ZONE)
    assert (*stays.arrival_h, *stays.departure_h) == hours
    assert ("skip" in notes) == skipped


def test_a_peak_once_round_the_long_day():
    tariff = {"real_time": 0, "critical_peaks": [{"at": "02:00", "until": "02:00", "price": 1}]}
    assert built({}, "2024-10-27", 48, 60, ZONE, utility={"buy_price": tariff})[0].utility.buy_price.sum() == 25


@pytest.mark.parametrize(
    ("start", "hour", "real_h"), [("2024-03-31", 1, 1), ("2024-10-27", 1, 1), ("2024-03-31", 8, 7)]
)
def test_generated_arrivals_follow_the_wall_clock(start, hour, real_h):
    fleet = {"generate": {"count": 1, "arrival_h": hour, "stay_h": 1}}
    assert list(stays_and_notes(fleet, start=start, steps=12, zone=ZONE)[0].arrival_h) == [real_h]
