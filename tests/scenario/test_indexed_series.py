"""A pandas Series is placed by its time index."""

import json
from datetime import time

import numpy as np
import pandas as pd
import pytest

import tieline
from tests.data.reading import built, times
from tests.small import scenario

TWO_DAYS = pd.Series(np.arange(48.0), times("2024-05-13", 48))


def load(series, **time):
    system, notes = built({"load_kw": series}, **{"steps": 3} | time)
    return list(system.microgrids[0].load_kw), notes


@pytest.mark.parametrize(
    "series",
    [
        TWO_DAYS,
        TWO_DAYS[::-1],
        TWO_DAYS.to_period("h"),
        TWO_DAYS.set_axis(TWO_DAYS.index.astype(str)),
        TWO_DAYS.where(TWO_DAYS > 3),
        TWO_DAYS.resample("15min").ffill(),
        TWO_DAYS.tz_localize("Europe/Paris").tz_convert("UTC"),
        TWO_DAYS.tz_localize("Europe/Paris").tz_convert("dateutil/Asia/Tokyo"),
        TWO_DAYS.tz_localize("+02:00"),
        pd.Series([24, 25, 26, 0], [time(hour) for hour in range(4)]).reindex(map(time, range(24)), fill_value=0),
    ],
)
def test_the_index_places_the_values(series):
    assert load(series, zone="Europe/Paris") == ([24, 25, 26], "")


def test_a_scenario_without_a_zone_takes_the_clock_of_the_index():
    values, notes = load(TWO_DAYS.tz_localize("Europe/Paris"))
    assert values == [24, 25, 26]
    assert "Europe/Paris" in notes


def test_the_long_day_has_each_hour_once():
    series = pd.Series(np.arange(25.0) - 999, times("2024-10-27", 25, zone="Europe/Paris"))
    assert load(series, start="2024-10-27 01:00", zone="Europe/Paris")[0] == [-998, -997, -996]


def test_an_index_of_other_dates_is_a_list_with_a_note():
    values, notes = load(TWO_DAYS[:3])
    assert values == [0, 1, 2]
    assert "microgrids.a.load_kw: its time index is not used" in notes
    assert load(TWO_DAYS[:3].reset_index(drop=True)) == ([0, 1, 2], "")
    with pytest.raises(tieline.InputError, match=r"load_kw.*covers 2024-05-13 00:00 to 2024-05-13 05:00"):
        load(TWO_DAYS[:5])


def test_weather_and_prices_take_one_too():
    pv = {"model": "pv", "peak_kw": 1000, "irradiance": TWO_DAYS}
    system, _ = built({"renewables": {"pv": {"available_kw": pv}}}, steps=2, utility={"buy_price": TWO_DAYS / 100})
    assert system.microgrids[0].renewables[0].available_kw == pytest.approx([24, 25])
    assert system.utility.buy_price == pytest.approx([0.24, 0.25])


def test_it_survives_storing_changes_and_batches(tmp_path):
    stated = tieline.load(scenario({"a": {"load_kw": TWO_DAYS, "utility_link": {}}}, 2, utility={"buy_price": 1}))
    stored = json.loads((tieline.run(stated).save(tmp_path / "run", report=False) / "scenario.json").read_text())
    earlier = tieline.load(stored).with_changes({"time.start": "2024-05-13 05:00"})
    assert tieline.run(earlier).total_cost == pytest.approx(5 + 6)
    study = {"scenario": stated, "vary": {"microgrids.*.load_kw": [TWO_DAYS, TWO_DAYS.shift(freq="2h")]}}
    batch = tieline.run_batch(study, tmp_path / "batch", workers=1)
    assert list(batch.runs.total_cost) == pytest.approx([24 + 25, 22 + 23])
