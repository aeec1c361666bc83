import numpy as np
import pandas as pd
import pytest

from tieline.grid.weather import Plane, at_height_m_per_s, curve_kw, on_plane_w_per_m2, pv_kw, turbine_kw


def test_pv_follows_the_noct_model():
    # Mabrouk & Maach, equations 13 and 14: cells at 30 + (45 - 20) / 0.8 × 0.6 = 48.75 °C.
    power_kw = pv_kw(500, np.array([600.0, -3]), np.array([30.0, 10]), -0.0047, 45)
    assert power_kw == pytest.approx([500 * 0.6 * (1 - 0.0047 * 23.75), 0])


def test_a_panel_that_faces_the_sun_gets_the_whole_beam():
    # At the equinox the sun stands 45° high at 45° north, and solar noon at Greenwich is 12:07.
    noon = pd.DatetimeIndex(["2024-03-20 12:07"], tz="UTC")
    ghi, dni, dhi = np.array([800 * 0.5**0.5]), np.array([800.0]), np.zeros(1)
    from_ground = 0.2 * ghi[0] * (1 - 0.5**0.5) / 2
    assert on_plane_w_per_m2(Plane(45, 0, 45, 180), noon, ghi, dni, dhi) == pytest.approx([800 + from_ground], abs=1)
    assert on_plane_w_per_m2(Plane(45, 0, 0, 180), noon, ghi) == pytest.approx(ghi, abs=1)


@pytest.mark.parametrize(("exponent", "at_6"), [(1, 500 * 3 / 7), (2, 500 * 27 / 91), (3, 500 * 189 / 973)])
def test_turbine(exponent, at_6):
    speeds = np.array([0, 3, 6, 10, 25, 25.1])
    assert turbine_kw(speeds, 500, 3, 10, 25, exponent) == pytest.approx([0, 0, at_6, 500, 500, 0])


def test_power_curve():
    assert list(curve_kw(np.array([2, 4, 20, 21.0]), [(3, 10), (5, 110), (20, 110)])) == [0, 60, 110, 0]


def test_shear():
    assert at_height_m_per_s(np.array([5.0]), 1, 128, 1 / 7) == pytest.approx([10])
