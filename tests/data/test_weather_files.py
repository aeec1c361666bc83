"""PV and wind from weather files. At 800 W/m² and 20 °C the cells reach 45 °C, so 100 kWp give 80 × 0.92 kW."""

import pytest

from tests.data.reading import lines, load, times, write
from tieline.errors import InputError

NOON = [800 * (hour == 12) for hour in range(24)]
ROWS = list(zip(times(), NOON, strict=True))
OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n45.0,0.0,0.0,{},X,X\n"

WEATHER = {
    "tidy": lines("time,irradiance,temperature", [f"{t},{g},20" for t, g in ROWS]),
    "TMY3": lines(
        '1,"NOWHERE",NC,-5.0,36.1,-79.9,273',
        "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source,GHI uncert (%),Dry-bulb (C),Dew-point (C)",
        [f"05/14/1986,{t.hour + 1:02}:00,1300,{g},1,9,20,3" for t, g in ROWS],
    ),
    "EPW": lines(
        "LOCATION,Nowhere,-,-,made up,0,45.0,0.0,1.0,10\nCOMMENTS 1,none\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
        [f"1999,5,14,{t.hour + 1},60,?9?9,20,3,50,99000,0,0,300,{g},0,0,0,0,0,0,180,2.5" for t, g in ROWS],
    ),
    "PVGIS in parts": lines(
        "time,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int",
        [f"{t:%Y%m%d:%H}10,{g / 2},{g / 4},{g / 4},9,20,2,0" for t, g in ROWS],
    ),
    "Open-Meteo, means of the hour before": lines(
        OPEN_METEO.format(0),
        "time,temperature_2m (°F),shortwave_radiation (W/m²),diffuse_radiation (W/m²)",
        [f"{t:%FT%R},68,{800 * (t.hour == 13)},0" for t in times(periods=25)],
    ),
    "NSRDB": lines(
        "Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone,GHI Units\nNSRDB,1,40,-105,-7,-7,w/m2",
        "Year,Month,Day,Hour,Minute,GHI,Clearsky GHI,Temperature",
        [f"2024,5,14,{t.hour},30,{g},999,20" for t, g in ROWS],
    ),
}


@pytest.mark.parametrize("layout", WEATHER)
def test_pv(tmp_path, layout):
    series = {"model": "PV", "peak_kw": 100, "weather": write(tmp_path, WEATHER[layout])}
    assert load(series) == pytest.approx([73.6 * (hour == 12) for hour in range(24)])


def test_pv_from_lists_with_loss_and_inverter():
    series = {"model": "pv", "peak_kw": 100, "irradiance": [500, 1000], "loss": 0.1, "inverter_kw": 80}
    assert load(series, steps=2) == [45, 80]


def test_tilted_pv_has_the_same_energy_at_any_step(tmp_path):
    series = {"model": "pv", "peak_kw": 100, "weather": write(tmp_path, WEATHER["tidy"]), "tilt_deg": 30}
    with pytest.raises(InputError, match="latitude and longitude"):
        load(series)
    series |= {"latitude": 45, "longitude": 0}
    with pytest.raises(InputError, match=r"time\.timezone"):
        load(series)
    hourly_kwh = sum(load(series, zone="UTC"))
    assert sum(load(series, zone="UTC", steps=96, minutes=15)) / 4 == pytest.approx(hourly_kwh)
    assert sum(load(series | {"azimuth_deg": 0}, zone="UTC")) < 73.6 < hourly_kwh


def test_irradiance_on_panels_is_not_tilted_again(tmp_path):
    with pytest.raises(InputError, match="already"):
        load({"model": "pv", "peak_kw": 1, "tilt_deg": 30, "weather": write(tmp_path, WEATHER["PVGIS in parts"])})


def test_wind_takes_the_nearest_height_and_averages_power_not_speed(tmp_path):
    rows = ["2024-05-14T02:00,1,0,90", "2024-05-14T03:00,1,54,90"]  # 54 km/h is 15 m/s
    header = "time,wind_speed_10m (km/h),wind_speed_100m (km/h),wind_direction_100m (°)"
    series = {
        "model": "wind",
        "rated_kw": 500,
        "weather": write(tmp_path, lines(OPEN_METEO.format(7200), header, rows)),
    }
    assert load(series | {"hub_height_m": 100, "turbines": 2}, steps=1, minutes=120, zone="UTC") == [500]
    with pytest.raises(InputError, match="several columns hold the wind speed"):
        load(series, steps=2, zone="UTC")


def test_wind_at_hub_height():
    series = {"model": "wind", "speed": [2, 4], "power_curve": [[0, 0], [10, 100]], "hub_height_m": 160}
    with pytest.raises(InputError, match="measured_height_m"):
        load(series)
    assert load(series | {"measured_height_m": 10, "shear_exponent": 0.25}, steps=2) == [40, 80]
