import pytest

from tests.sims.single_microgrid.small import site
from tieline import InputError
from tieline.sims.setup import set_up

DAY = {"07:30": 0.3, "22:00": 0.1}


def prices(tariff, steps=24, **time):
    scenario = site([0] * steps)
    scenario["time"] |= time
    return set_up(scenario | {"utility": {"buy_price": tariff}}).system.utility.buy_price.tolist()


def test_periods_wrap_past_midnight_and_share_a_step():
    assert prices({"time_of_use": DAY}) == pytest.approx([0.1] * 7 + [0.2] + [0.3] * 14 + [0.1] * 2)


def test_weekends_and_clock_changes_follow_the_wall_clock():
    # From Saturday 22:00, through the night in which 02:00 is skipped.
    tariff = {"time_of_use": DAY, "weekend": {"00:00": 1, "04:00": 2}}
    assert prices(tariff, 7, start="2024-03-30 22:00", timezone="Europe/Berlin") == [2, 2, 1, 1, 1, 2, 2]


def test_a_critical_peak_overrides_real_time_prices():
    tariff = {"real_time": [1, 2, 3, 4], "critical_peaks": [{"at": "01:30", "until": "03:00", "price": 10}]}
    assert prices(tariff, 4) == pytest.approx([1, 6, 10, 4])


@pytest.mark.parametrize(
    ("tariff", "words"),
    [
        ({"time_of_use": {"25:00": 1}}, "not a time of day"),
        ({"time_of_use": {"7": 1, "07:00": 2}}, "same time"),
        ({"time_of_use": DAY, "real_time": 1}, "exactly one"),
        (
            {"real_time": 1, "critical_peaks": [{"at": "2024-05-14 09:00", "until": "2024-05-14 08:00", "price": 1}]},
            "ends before",
        ),
    ],
)
def test_bad_tariffs_are_refused(tariff, words):
    with pytest.raises(InputError, match=words):
        prices(tariff)
