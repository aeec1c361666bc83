"""Fleets drawn from tables of shares and quantiles. The tables are synthetic, in the layout of ElaadNL's."""

import numpy as np
import pytest

import tieline
from tests.data.reading import lines, stays_and_notes, times, write
from tests.small import scenario
from tieline.errors import InputError
from tieline.scenario.files import data_files

SHARES = {"08:00": 25, "17:45": 75}
ARRIVALS = lines(
    '"Arrival time","private","public"',
    [f'"{t:%R}",{SHARES.get(f"{t:%R}", 0)},{100 / 96}' for t in times(periods=96, minutes=15)],
)
# Each value is exceeded by that percentage of the sessions.
STAYS = lines(
    '"Percentage of charging events","private","public"', [f"{p},{6 - p / 25},{48 - 0.48 * p:.2f}" for p in range(101)]
)
ENERGIES = lines('"Percentage of charging events","private"', [f"{p},{12 - p / 12.5}" for p in range(101)])
COUNT = 4000


def drawn(**laws):
    return stays_and_notes({"generate": {"count": COUNT, "seed": 1} | laws}, repeats=True)


def energy_kwh(stays):
    return stays.capacity_kwh * (stays.soc_target - stays.soc_arrival) / stays.charge_efficiency


def test_arrivals_stays_and_energies(tmp_path):
    stays, notes = drawn(
        arrival_h={"file": write(tmp_path, ARRIVALS, "a.csv"), "column": "private"},
        stay_h={"file": write(tmp_path, STAYS, "s.csv"), "column": "private"},
        energy_kwh={"file": write(tmp_path, ENERGIES, "e.csv")},
    )
    early = stays.arrival_h < 12
    assert early.mean() == pytest.approx(0.25, abs=0.02)
    assert np.quantile(stays.arrival_h[~early], [0, 0.5, 1]) == pytest.approx([17.75, 17.875, 18], abs=0.01)
    assert np.quantile(stays.departure_h - stays.arrival_h, [0, 0.25, 1]) == pytest.approx([2, 3, 6], abs=0.1)
    assert np.quantile(energy_kwh(stays), [0, 0.75, 1]) == pytest.approx([4, 10, 12], abs=0.2)
    assert notes == ""


@pytest.mark.parametrize(
    ("content", "keys", "mean"),
    [
        ("kWh,share\n10,0.25\n20,0.75", {}, 17.5),
        ("Energy (Wh),sessions (count)\n10000,1\n20000,3", {}, 17.5),
        ("energy;%\n0-5;20\n5-10;30\n10-20;50", {}, 0.2 * 2.5 + 0.3 * 7.5 + 0.5 * 15),
        ("energy,cumulative\n0,0\n10,80\n30,100", {}, 0.8 * 5 + 0.2 * 20),
        ("quantile,kWh\n0,0\n0.5,10\n1,30", {}, 0.5 * 5 + 0.5 * 20),
        ("percentile,kWh\n25,10\n75,20", {}, 15),
        ("x,y\n0,0\n100,20000", {"kind": "quantiles", "unit": "Wh"}, 10),
    ],
)
def test_forms_of_table(tmp_path, content, keys, mean):
    stays, _ = drawn(energy_kwh={"file": write(tmp_path, content)} | keys)
    assert energy_kwh(stays).mean() == pytest.approx(mean, rel=0.03)


def test_what_does_not_fit_is_noted(tmp_path):
    stays, notes = drawn(stay_h={"file": write(tmp_path, STAYS), "column": "public"}, energy_kwh=50)
    assert energy_kwh(stays) == pytest.approx(50)
    for part in "50.0% of 'public' lies above 24", "capacity_kwh is raised", "the charger cannot deliver":
        assert part in notes


def test_energies_leave_the_other_draws_alone():
    assert list(drawn(energy_kwh={"min": 1, "max": 2})[0].departure_h) == list(drawn()[0].departure_h)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (STAYS, r"Set `column` to one of 'private', 'public'.*generate.stay_h"),
        ("percentile,h\n0,1\n50,9\n100,5", "row 4.*only rise or only fall"),
        ("percentile,stay\n0,60\n100,600", "Give their `unit`"),
        ("h,share\n1,-1\n2,2", "row 2.*no shares"),
        ("Arrival time,mean stay\n08:00,8\n09:00,7", "goes by the time of arrival"),
        ("percentile,kWh\n0,1\n100,5", "kWh, does not fit stay_h"),
    ],
)
def test_messages(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        drawn(stay_h={"file": write(tmp_path, content)})


def test_the_table_travels_with_its_scenario(tmp_path):
    path = write(tmp_path, ENERGIES)
    fleet = {"generate": {"count": 1, "energy_kwh": {"file": path}}}
    assert data_files(tieline.load(scenario({"a": {"load_kw": 0, "fleets": {"cars": fleet}}}))) == [path.resolve()]
