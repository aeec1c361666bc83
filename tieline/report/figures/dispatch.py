"""What ran when: in one microgrid, or in all of them together."""

from itertools import cycle

import numpy as np

from tieline.grid.arrays import Floats, Ints
from tieline.report import palette
from tieline.report.drawings import Chart, Panel, Series
from tieline.report.feeder_profiles import has_feeder
from tieline.report.figures import events
from tieline.report.palette import KIND_NAMES, KINDS
from tieline.report.profiles import Profiles, usual_range
from tieline.report.text import money_per, number
from tieline.report.timeline import Timeline

STACKED = ("renewable", "own", "generator", "battery", "fleet", "flexible", "trade", "utility", "unserved", "spill")
NAMED_KINDS = ("renewable", "generator", "battery", "fleet", "flexible")
MOST_OF_A_KIND = 12  # more assets are summed
ROW_PIXELS = 17
FAR_OFF = 8  # times the usual range of prices


def microgrid_chart(profiles: Profiles, timeline: Timeline, index: int) -> Chart:
    own = np.flatnonzero(profiles.owner == index)
    rows = {kind: own[profiles.kind[own] == kind] for kind in (*STACKED, "load")}
    price = Series("Price", timeline.mean(profiles.price[index]), palette.PRICES[-1])
    panels = [
        _stack(profiles, timeline, rows, profiles.from_lines_kw[index]),
        _commitment(profiles, timeline, rows["generator"]),
        _state_of_charge(profiles, timeline, rows["battery"]),
        _tanks(profiles, timeline, rows["flexible"]),
        _prices(profiles, [price]),
        _fleets(profiles, timeline, rows["fleet"], profiles.on_arrival_kw[index]),
    ]
    return Chart([x for x in panels if x.series], timeline, events.spans(profiles, profiles.names[index]))


def network_chart(profiles: Profiles, timeline: Timeline) -> Chart:
    """Trades cancel here, so supply exceeds load by the line losses."""
    totals_kw = {kind: profiles.of_kind(kind).sum(axis=0) for kind in STACKED}
    stack = [Series(KIND_NAMES[x], timeline.mean(kw), KINDS[x], "stack") for x, kw in totals_kw.items() if kw.any()]
    load = Series("Load", timeline.mean(-profiles.of_kind("load").sum(axis=0)), KINDS["load"])
    panels = [Panel("Power", "kW", [*stack, load], 270), _price_range(profiles, timeline)]
    return Chart(panels, timeline, events.spans(profiles))


def _price_range(profiles: Profiles, timeline: Timeline) -> Panel:
    low, high = timeline.mean(profiles.price.min(axis=0)), timeline.mean(profiles.price.max(axis=0))
    series = [Series("Lowest", low, palette.PRICES[2]), Series("Highest", high, palette.PRICES[-1])]
    if np.allclose(low, high):
        series = [Series("Price", high, palette.PRICES[-1])]
    return _prices(profiles, series)


def _prices(profiles: Profiles, series: list[Series]) -> Panel:
    """Brief scarcity prices are cut off, and the title says so."""
    prices, unit = np.concatenate([x.values for x in series]), money_per(profiles.result.currency, "kWh")
    low, high = usual_range(prices)
    low, high = min(low, 0), max(high, 0)
    farthest = max(prices.min(), prices.max(), key=abs)
    if abs(farthest) <= FAR_OFF * (high - low) or high == low:
        return Panel("Price", unit, series)
    margin = 0.1 * (high - low)
    return Panel(
        f"Price (peaks of up to {number(farthest)} cut off)", unit, series, limits=(low - margin, high + margin)
    )


def _stack(profiles: Profiles, timeline: Timeline, rows: dict[str, Ints], from_lines_kw: Floats) -> Panel:
    series = []
    labels = KIND_NAMES | ({"trade": "Feeder"} if has_feeder(profiles.result) else {})
    for kind in STACKED:
        names, powers_kw = profiles.asset[rows[kind]], profiles.power_kw[rows[kind]]
        if kind not in NAMED_KINDS or len(names) > MOST_OF_A_KIND:
            names = np.array([labels[kind]], dtype=object)
            powers_kw = (from_lines_kw if kind == "trade" else powers_kw.sum(axis=0))[None]
        used, shades = powers_kw.any(axis=1), cycle((KINDS[kind], palette.tint(KINDS[kind], 0.78)))
        series += [
            Series(name, timeline.mean(kw), colour, "stack", legend=labels[kind])
            for name, kw, colour in zip(names[used], powers_kw[used], shades, strict=False)
        ]
    load = Series("Load", timeline.mean(-profiles.power_kw[rows["load"]].sum(axis=0)), KINDS["load"])
    return Panel("Dispatch", "kW", [*series, load], 270)


def _commitment(profiles: Profiles, timeline: Timeline, units: Ints) -> Panel:
    series = []
    for row, unit in enumerate(units):
        switches = np.flatnonzero(np.diff(timeline.most(profiles.on[unit] > 0), prepend=False, append=False))
        x = timeline.edges[switches].astype(float)
        series.append(Series(profiles.asset[unit], np.array([row]), KINDS["generator"], "spans", x, legend="On"))
    return Panel("Commitment", "", series, ROW_PIXELS * len(units) + 6, rows=profiles.asset[units].tolist())


def _state_of_charge(profiles: Profiles, timeline: Timeline, batteries: Ints) -> Panel:
    series = []
    for index, row in enumerate(batteries):
        capacity_kwh, initial = profiles.batteries[profiles.names[profiles.owner[row]], profiles.asset[row]]
        soc = np.append(initial, profiles.energy_kwh[row] / (capacity_kwh or np.inf))
        colour = palette.series_colour(index - 1) if index else KINDS["battery"]
        series.append(Series(profiles.asset[row], 100 * soc[timeline.edges], colour, "line"))
    return Panel("Battery state of charge", "%", series, 110, limits=(-3, 103))


def _tanks(profiles: Profiles, timeline: Timeline, loads: Ints) -> Panel:
    tanks = [row for row in loads if np.nan_to_num(profiles.energy_kwh[row]).any()]
    colours = [KINDS["flexible"], *map(palette.series_colour, range(len(tanks)))]
    series = [
        Series(profiles.asset[row], timeline.mean(profiles.energy_kwh[row]), colour)
        for row, colour in zip(tanks, colours, strict=False)
    ]
    return Panel("Heat stored, at each step’s end", "kWh", series, 110)


def _fleets(profiles: Profiles, timeline: Timeline, fleets: Ints, on_arrival_kw: Floats) -> Panel:
    series = [
        Series("As scheduled", timeline.mean(-profiles.power_kw[fleets].sum(axis=0)), KINDS["fleet"], "stack"),
        Series("Charging on arrival", timeline.mean(on_arrival_kw), palette.INK, "dashed"),
    ]
    return Panel("Vehicle charging", "kW", series if len(fleets) else [], 150)
