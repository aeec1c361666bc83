"""The day-ahead plan against what was delivered."""

import numpy as np

from tieline.grid.arrays import Floats
from tieline.report import palette
from tieline.report.drawings import Chart, Panel, Series
from tieline.report.figures import events
from tieline.report.palette import KINDS
from tieline.report.profiles import Profiles
from tieline.report.timeline import Timeline

TITLES = {
    "utility": "Bought from the utility, less sales",
    "renewable": "Renewables",
    "generator": "Generators",
    "battery": "Battery discharge, less charging",
    "fleet": "Vehicle discharge, less charging",
    "flexible": "Flexible loads, below zero",
    "trade": "Sent over lines",
    "unserved": "Unserved load",
}


def delivery_chart(delivered: Profiles, timeline: Timeline) -> Chart | None:
    if "plan_dispatch" not in delivered.result.tables:
        return None
    plan, panels = Profiles(delivered.result, "plan_"), []
    for kind, title in TITLES.items():
        actual_kw, planned_kw = (timeline.mean(_total_kw(profiles, kind)) for profiles in (delivered, plan))
        series = [
            Series("Delivered", actual_kw, KINDS[kind], "stack"),
            Series("Plan", planned_kw, palette.INK, "dashed"),
        ]
        if actual_kw.any() or np.nan_to_num(planned_kw).any():
            panels.append(Panel(title, "kW", series, 96))
    return Chart(panels, timeline, events.spans(delivered)) if panels else None


def _total_kw(profiles: Profiles, kind: str) -> Floats:
    return (np.abs(profiles.line_kw) if kind == "trade" else profiles.of_kind(kind)).sum(axis=0)
