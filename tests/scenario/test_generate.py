"""Generated fleets."""

import numpy as np
import pytest

from tests.data.reading import stays_and_notes
from tieline.errors import InputError


def drawn(generate, defaults=None, **time):
    return stays_and_notes({"generate": generate, "defaults": defaults or {}}, **time)[0]


def test_fixed_values_include_the_stay_under_way_at_the_start():
    stays = drawn({"count": 1, "arrival_h": "18:30", "stay_h": 12}, steps=48)
    assert list(stays.arrival_h) == [-5.5, 18.5, 42.5]
    assert list(stays.departure_h) == [6.5, 30.5, 54.5]


def test_arrivals_follow_the_wall_clock():
    stays = drawn({"count": 1, "arrival_h": 8, "stay_h": 1}, start="2024-03-30", steps=47, zone="Europe/Paris")
    assert list(stays.arrival_h) == [8, 31]


@pytest.mark.parametrize("start", ["2024-05-14 00:00", "2024-05-14 18:00"])
def test_a_typical_day_has_one_stay_a_vehicle(start):
    stays = drawn({"count": 500}, start=start, repeats=True)
    assert len(stays) == len(set(stays.vehicle)) == 500


def test_distributions():
    types = [{"share": 1, "capacity_kwh": 40}, {"share": 3, "capacity_kwh": 80, "charge_kw": 22}]
    laws = {"arrival_h": {"mean": 12, "sd": 2}, "stay_h": {"min": 2, "max": 4}, "types": types}
    laws |= {"soc_arrival": {"mean": 0.5, "sd": 0.1, "min": 0.5}, "soc_target": {"values": [0.9, 1], "weights": [4, 1]}}
    stays = drawn({"count": 20_000} | laws, {"charge_kw": 11, "discharge_kw": 0}, repeats=True)
    assert (stays.arrival_h.mean(), stays.arrival_h.std()) == pytest.approx((12, 2), abs=0.05)
    assert (stays.departure_h - stays.arrival_h).mean() == pytest.approx(3, abs=0.02)
    assert stays.soc_arrival.mean() == pytest.approx(0.5 + 0.1 * (2 / np.pi) ** 0.5, abs=0.002)  # half-normal
    assert stays.soc_target.mean() == pytest.approx(0.92, abs=0.002)
    assert (stays.capacity_kwh == 80).mean() == pytest.approx(0.75, abs=0.01)
    assert set(zip(stays.capacity_kwh, stays.charge_kw, stays.discharge_kw, strict=True)) == {(40, 11, 0), (80, 22, 0)}


@pytest.mark.parametrize("repeats", [False, True])
def test_a_vehicle_never_overlaps_itself(repeats):
    stays = drawn({"count": 30, "arrival_h": {"min": 0, "max": 30}, "stay_h": 23}, steps=168, repeats=repeats)
    for vehicle in set(stays.vehicle):
        own = stays.take(stays.vehicle == vehicle)
        order = np.argsort(own.arrival_h)
        following_h = np.append(own.arrival_h[order][1:], own.arrival_h.min() + 168 if repeats else np.inf)
        assert (own.departure_h[order] <= following_h + 1e-9).all()


def test_a_larger_fleet_begins_with_the_smaller_one():
    small, large = (drawn({"count": count, "preset": "workplace"}, steps=72) for count in (5, 50))
    for name in "vehicle", "arrival_h", "departure_h", "soc_arrival", "capacity_kwh":
        assert list(getattr(large, name)[: len(small)]) == list(getattr(small, name))
    assert len(drawn({"count": 0})) == 0


def test_seeds():
    def first_arrival_h(own, seed):
        return drawn({"count": 1, "seed": own}, seed=seed).arrival_h[0]

    assert first_arrival_h(None, 1) == first_arrival_h(None, 1) != first_arrival_h(None, 2)
    assert first_arrival_h(7, 1) == first_arrival_h(7, 2)


@pytest.mark.parametrize(
    ("generate", "time", "message"),
    [
        ({"count": 1, "soc_arrival": 40}, {}, "soc_arrival is out of range"),
        ({"count": 1, "stay_h": {"mean": 8}}, {}, "no distribution"),
        ({"count": 1_000_000}, {"steps": 8760}, "past the limit"),
        ({"count": 100_000}, {"steps": 1440, "minutes": 1}, "past the limit"),
    ],
)
def test_messages(generate, time, message):
    with pytest.raises(InputError, match=message):
        drawn(generate, **time)
