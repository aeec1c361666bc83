"""The audit's power flow, against arithmetic and against pandapower 3.5.6."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.feeder_flows import on_feeder, one_line, own_flow
from tieline.grid.power_flow import power_flow
from tieline.sims.setup import set_up

TIES = [f"line {index}" for index in range(32, 37)]


@pytest.mark.parametrize(
    ("close", "loss_kw", "kvar", "lowest_pu", "bus"),
    [([], 202.677126, 2435.140971, 0.91309048, 17), (TIES, 123.290830, 2387.923212, 0.95327992, 31)],
)
def test_the_33_bus_feeder_radial_and_meshed(close, loss_kw, kvar, lowest_pu, bus):
    _, flow, _ = own_flow({"name": "case33bw", "close": close}, 0)
    assert flow.loss_kw[0] == approx(loss_kw, abs=1e-5)
    assert flow.source_kva[0, 0] == approx(complex(3715 + loss_kw, kvar), abs=1e-5)
    assert (flow.voltage_pu.min(), flow.voltage_pu.argmin()) == (approx(lowest_pu, abs=1e-8), bus)


def test_one_line_by_hand():
    _, flow, _ = own_flow(one_line(line_rating_a=1000), "end")
    assert sorted(flow.voltage_pu[0]) == approx([0.9, 1])
    assert (flow.from_kva[0, 0], flow.to_kva[0, 0], flow.loss_kw[0]) == approx((1000, -900, 100))
    assert flow.loading[0, 0] == approx(1 / np.sqrt(3))


def test_each_step_has_its_own_source_and_branches_and_a_divergence_spoils_no_other():
    feeder = set_up(on_feeder(one_line(), "end", steps=5)).whole.feeder
    end, source = 0, 1  # in order of name
    feeder = replace(feeder, in_service=np.array([[True], [False], [True], [True], [True]]))
    demand_kva = np.array([[900, 0], [900, 0], [0, 900], [2600, 0], [900, 0]], dtype=complex)
    held_pu = np.full((5, 2), np.nan)
    held_pu[[0, 1, 3], source] = held_pu[2, end] = 1
    flow = power_flow(feeder, demand_kva, held_pu)
    assert flow.converged.tolist() == [True, True, True, False, True]  # 0.1 pu carries at most 2,500 kW
    assert flow.voltage_pu[flow.converged] == approx(np.array([[0.9, 1], [0, 1], [1, 0.9], [0, 0]]))
    assert flow.source_kva[flow.converged] == approx(np.array([[0, 1000], [0, 0], [1000, 0], [0, 0]]))
    assert flow.energized[1].tolist() == [False, True]
    assert np.isnan(flow.loss_kw[3])


def test_a_lone_bus_needs_no_branch():
    _, flow, _ = own_flow(
        {"rated_kv": 0.4, "substation": "a", "buses": {"a": {"load_kw": 7, "capacitor_kvar": 2}}}, "a"
    )
    assert flow.source_kva[0, 0] == approx(7 - 2j)


def test_a_run_without_a_feeder_never_loads_the_library():
    code = "import sys, tieline.sims.simulate; print('power_grid_model' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "False\n"
