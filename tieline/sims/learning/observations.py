"""What an agent sees before a step: forecasts, what happened in the last step, and the state of its stores."""

import numpy as np
from numpy.typing import NDArray

from tieline.grid.arrays import Floats
from tieline.grid.sections import MAIN, Sections
from tieline.grid.stacked import Stacked
from tieline.grid.system import Microgrid
from tieline.grid.units import Units
from tieline.sims.learning.episode import Episode, controls_of

Observation = NDArray[np.float32]

LEADS_H = (0, 1, 3, 6, 12)
CLOCK = ("hour", "weekday", "hours_left")
FORECASTS = tuple(
    f"{series}_in_{lead_h}h" if lead_h else series
    for series in ("load_kw", "renewable_kw", "buy_price", "sell_price")
    for lead_h in LEADS_H
)
PAST = ("last_load_kw", "last_renewable_kw", "last_price", "was_linked", "peak_kw")
OF_ASSETS = {"batteries": ("soc",), "fleets": ("plugged_in", "needed_kwh", "hours_to_departure")}


def names_for(m: Microgrid) -> list[str]:
    of_assets = [f"{name}/{feature}" for kind, name in controls_of(m) for feature in OF_ASSETS[kind]]
    return [*CLOCK, *FORECASTS, *PAST, *of_assets]


class Observer:
    def __init__(self, episode: Episode, units: Units) -> None:
        self._episode, self._meter, self._units = episode, episode.operator.meter, units
        world, stores = episode.world, self._meter.stores
        clock, expected = world.clock, Stacked(world.expected)
        self._steps, self._step_h = clock.steps, clock.step_h

        times = clock.times.append(clock.times[-1:] + np.timedelta64(round(60 * clock.step_minutes), "s"))
        hours_left = clock.step_h * np.arange(clock.steps, -1, -1)
        self._clock = np.column_stack([times.hour + times.minute / 60, times.day_of_week, hours_left])
        self._forecasts = np.array([
            expected.load_kw * units.kw, _renewable_kw(expected) * units.kw,
            expected.series(map(world.expected.buy_price, world.expected.microgrids)) * units.price,
            expected.sell_price * units.price,
        ])  # fmt: skip
        self._leads = np.array([clock.whole_steps(lead_h) for lead_h in LEADS_H])
        actual = self._meter.stacked
        was_linked = actual.series(sum(world.actual.utility_limits_kw(m)) for m in world.actual.microgrids) > 0
        if world.actual.feeder:
            was_linked[:, :-1] &= Sections.of(world.actual).of_microgrid == MAIN
        self._actual = np.stack([actual.load_kw * units.kw, _renewable_kw(actual) * units.kw, was_linked], axis=1)

        # All features stand in one array: the clock, then rows by bus, then rows by asset.
        buses, assets = expected.buses, len(stores.asset_bus)
        self._values = np.zeros(len(CLOCK) + (len(FORECASTS) + len(PAST)) * buses + 4 * assets)
        cuts = np.cumsum([len(CLOCK), len(FORECASTS) * buses, len(PAST) * buses])
        _, forecasts, past, of_assets = np.split(self._values, cuts)
        self._by_forecast, self._past = forecasts.reshape(4, -1, buses), past.reshape(-1, buses)
        self._soc, *self._of_fleets = of_assets.reshape(4, assets)
        self._places = self._places_of(np.split(np.arange(len(self._values)), cuts[[0, 2]]))

        self._batteries = sum(len(m.batteries) for m in world.forecast.microgrids)
        self._capacity_kwh = np.maximum(stores.terms.capacity_kwh[: self._batteries], 1e-12)
        self._target_kwh, self._departure_h = self._as_booked()

    def observe(self) -> Observation:
        """Of all agents in a row."""
        now, meter = self._episode.now, self._meter
        self._values[: len(CLOCK)] = self._clock[now]
        self._by_forecast[:] = self._forecasts[:, np.minimum(now + self._leads, self._steps - 1)]
        if now:
            self._past[[0, 1, 3]] = self._actual[now - 1]
            self._past[2] = meter.ledger.price[:, now - 1] * self._units.price
            self._past[4] = meter.periods.peak_kw * self._units.kw
        self._soc[: self._batteries] = meter.stores.energy_kwh[: self._batteries] / self._capacity_kwh
        if self._episode.world.visits:
            self._observe_fleets(now)
        return self._values[self._places].astype(np.float32)

    def _observe_fleets(self, now: int) -> None:
        stores = self._meter.stores
        there = stores.slots.store[stores.in_step(now) if now < self._steps else slice(0)]
        asset, assets = stores.terms.asset[there], len(self._soc)
        plugged_in, needed_kwh, hours = self._of_fleets
        plugged_in[:] = np.bincount(asset, minlength=assets)
        lacking_kwh = np.maximum(self._target_kwh[there] - stores.energy_kwh[there], 0)
        needed_kwh[:] = np.bincount(asset, lacking_kwh, assets) * self._units.kw
        hours[:] = np.bincount(asset, self._departure_h[there] - now * self._step_h, assets) / np.maximum(plugged_in, 1)

    def _as_booked(self) -> tuple[Floats, Floats]:
        """Each stay's target and departure, as they are known before it leaves early."""
        world, stores = self._episode.world, self._meter.stores
        target_kwh, departure_h = np.zeros((2, len(stores.energy_kwh)))
        for (microgrid, fleet), visits in world.visits.items():
            known, at = visits.on_arrival(), stores.of_asset(microgrid, "fleets", fleet)
            target_kwh[at] = known.chargers.target_kwh
            departure_h[at] = np.minimum(known.stays.departure_h, world.clock.horizon_h)
        return target_kwh, departure_h

    def _places_of(self, places: list[np.ndarray]) -> np.ndarray:
        """Where in the array of all features each agent's stand, in the order of their names."""
        microgrids, number = self._episode.world.forecast.microgrids, self._meter.stores.number
        clock, by_bus, by_asset = places[0], places[1].reshape(-1, len(microgrids)), places[2].reshape(4, -1)
        rows = {"batteries": slice(1), "fleets": slice(1, 4)}
        parts = []
        for bus in self._episode.agent_buses:
            m = microgrids[bus]
            parts += [clock, by_bus[:, bus]]
            parts += [by_asset[rows[kind], number[m.name, kind, name]] for kind, name in controls_of(m)]
        return np.concatenate(parts)


def _renewable_kw(stacked: Stacked) -> Floats:
    total_kw = np.zeros(stacked.load_kw.shape)
    np.add.at(total_kw.T, stacked.renewable_bus, stacked.available_kw.T)
    return total_kw
