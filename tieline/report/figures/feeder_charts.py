"""A feeder through time: its extremes against the limits, and what its prices are made of."""

import numpy as np

from tieline.report import palette
from tieline.report.drawings import Chart, Panel, Series
from tieline.report.feeder_profiles import FeederProfiles
from tieline.report.figures import events
from tieline.report.figures.feeder import voltage_range_pu
from tieline.report.profiles import Profiles
from tieline.report.text import money_per
from tieline.report.timeline import Timeline

PRICE_PARTS = {"energy": "Energy", "loss": "Losses", "congestion": "Congestion", "voltage": "Voltage"}


def limits_chart(profiles: Profiles, timeline: Timeline) -> Chart:
    """Over an interval of several steps, voltages and loadings are the extremes, and powers the means."""
    feeder, substation = FeederProfiles(profiles.result), profiles.result.substation

    def limit(value: float) -> Series:
        return Series("Limit", np.full(len(timeline.edges) - 1, value), palette.BROKEN, "dashed")

    voltages = [
        Series("Highest", np.fmax.reduceat(feeder.highest_pu, timeline.edges[:-1]), palette.VOLTAGES[-1]),
        Series("Lowest", np.fmin.reduceat(feeder.lowest_pu, timeline.edges[:-1]), palette.VOLTAGES[0]),
        *map(limit, feeder.limits_pu),
    ]
    panels = [Panel("Voltage", "pu", voltages, 170, limits=voltage_range_pu(feeder))]
    if feeder.wiring.rated.any():
        loading = Series("Most loaded branch", 100 * timeline.most(feeder.highest_loading), palette.LOADINGS[-1])
        panels.append(Panel("Loading", "% of rating", [loading, limit(100)]))
    powers = [
        Series("From the utility", timeline.mean(substation.utility_kw.to_numpy()), palette.KINDS["utility"], "stack"),
        Series("Drawn by microgrids", timeline.mean(profiles.from_feeder_kw.sum(axis=0)), palette.KINDS["trade"]),
        Series("Losses", timeline.mean(substation.loss_kw.to_numpy()), palette.PRICE_PARTS["loss"]),
    ]
    return Chart([*panels, Panel("Power", "kW", powers, 150)], timeline, events.spans(profiles))


def price_split_chart(profiles: Profiles, timeline: Timeline, index: int) -> Chart:
    parts = [
        Series(name, timeline.mean(profiles.price_part(part)[index]).round(9), palette.PRICE_PARTS[part], "stack")
        for part, name in PRICE_PARTS.items()
    ]
    price = Series("Price", timeline.mean(profiles.price[index]), palette.INK)
    panel = Panel("", money_per(profiles.result.currency, "kWh"), [*parts, price], 240)
    return Chart([panel], timeline, events.spans(profiles, profiles.names[index]))


def most_split(profiles: Profiles) -> int:
    """The microgrid whose price the feeder moves most."""
    return int(np.abs(profiles.price - profiles.price_part("energy")).sum(axis=1).argmax())
