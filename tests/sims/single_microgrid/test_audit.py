"""The audit catches a schedule that breaks each feature."""

from dataclasses import replace

import numpy as np
import pytest

from tests.sims.single_microgrid.small import cars, site
from tieline.grid.audit import audit
from tieline.grid.schedule import Dispatch, Schedule
from tieline.sims.setup import set_up

STORE = {"capacity_kwh": 20, "charge_kw": 30, "discharge_kw": 30, "soc_initial": 0.5}


def broken_rules(microgrid, power_kw):
    system, kw, none = set_up(site([1] * 4, **microgrid)).system, np.array(power_kw, dtype=float), np.empty((0, 4))
    dispatch = Dispatch(none, none > 0, none, none, (), -kw, np.zeros(4), np.zeros(4))
    dispatch = replace(dispatch, vehicle_kw=(kw,)) if "fleets" in microgrid else replace(dispatch, battery_kw=kw[None])
    return [violation.rule for violation in audit(system, Schedule({"site": dispatch}, none))]


@pytest.mark.parametrize(
    ("microgrid", "power_kw", "rules"),
    [
        ({"fleets": cars(on_off=True)}, [-10, 0, -10, -5], []),
        ({"fleets": cars(on_off=True)}, [-5, -10, -10, 0], ["on/off charger"]),
        ({"batteries": {"b": STORE | {"cyclic": True}}}, [-5, 0, 5, 0], []),
        ({"batteries": {"b": STORE | {"cyclic": True}}}, [-5, 0, 0, 0], ["ends above its start"]),
        ({"batteries": {"b": STORE | {"soc_initial": "free"}}}, [-20, 20, 0, 0], []),
        ({"batteries": {"b": STORE | {"soc_initial": "free"}}}, [5, 0, 0, 0], ["final SOC"]),
        ({"batteries": {"b": STORE | {"soc_initial": "free"}}}, [-15, 25, -10, 0], ["SOC limits"]),
    ],
)
def test_audit(microgrid, power_kw, rules):
    assert broken_rules(microgrid, power_kw) == rules
