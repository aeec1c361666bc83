"""All that will happen, apart from what is known of it at any time."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tieline.grid.arrays import Floats
from tieline.grid.clock import Clock
from tieline.grid.cutting import cut
from tieline.grid.fleet import Fleet, planned_on_arrival_kw
from tieline.grid.flexible import unwrapped
from tieline.grid.schedule import Schedule, with_start_decided
from tieline.grid.stand_ins import without_stand_ins
from tieline.grid.system import UTILITY, Microgrid, System
from tieline.grid.units import Units
from tieline.scenario.build import bound_links
from tieline.scenario.choices import has_learners
from tieline.scenario.links import link_terms
from tieline.scenario.resolve import Resolver
from tieline.scenario.spec import Scenario
from tieline.sims.world.calendar import events_of
from tieline.sims.world.events import Event, under_events
from tieline.sims.world.forecasts import Address, Outturn, outturns_of, with_series
from tieline.sims.world.unrolling import unrolled
from tieline.sims.world.visits import FleetKey, Visits, visits_of
from tieline.sims.world.windows import NOT_CHOSEN, Windows, daily_windows, stated_windows, suited_windows


@dataclass(frozen=True, eq=False)
class World:
    scenario: Scenario
    forecast: System  # with everything in service, and unlimited links infinite
    events: tuple[Event, ...]
    outturns: Mapping[Address, Outturn]
    visits: Mapping[FleetKey, Visits]
    windows: Windows = NOT_CHOSEN  # they are chosen once, so that the plan and its delivery share them

    @classmethod
    def of(cls, scenario: Scenario, whole: System, resolver: Resolver) -> "World":
        events, outturns = events_of(scenario, whole, resolver), outturns_of(scenario, whole, resolver)
        forecast = whole
        if not whole.feeder:  # there, every view sets the links' limits anyway
            forecast = replace(whole, microgrids=tuple(_unlimited(m, scenario) for m in whole.microgrids))
        visits = visits_of(scenario, whole)
        seen = _seen_by_rules(whole, visits)
        forecast = with_series(forecast, scenario, {address: outturn.forecast for address, outturn in seen.items()})
        actual = with_series(whole, scenario, {address: outturn.actual for address, outturn in outturns.items()})
        forecast = without_stand_ins(forecast.above_prices_of(actual), actual)
        return cls(scenario, forecast, events, outturns | seen, visits).in_windows()

    @classmethod
    def certain(cls, scenario: Scenario, whole: System) -> "World":
        """Of a scenario in which nothing departs from the plan."""
        return cls(scenario, whole, (), {}, visits_of(scenario, whole)).in_windows()

    def in_(self, units: Units) -> "World":
        """The same world in working units."""
        outturns = {}
        for address, outturn in self.outturns.items():
            unit = units.price if address.group == "prices" else units.kw
            outturns[address] = replace(outturn, forecast=outturn.forecast / unit, actual=outturn.actual / unit)
        return replace(
            self, forecast=units.working(self.forecast), outturns=outturns, visits=units.working(self.visits)
        )

    @property
    def clock(self) -> Clock:
        return self.forecast.clock

    @property
    def look_ahead_steps(self) -> int:
        return self.windows.look_ahead_steps

    @property
    def every_steps(self) -> int:
        return self.windows.every_steps

    @property
    def rolls(self) -> bool:
        return (self.every_steps if self.windows.holds_each else self.look_ahead_steps) < self.clock.steps

    @property
    def cuts_billing_periods(self) -> bool:
        """Whether some peak or tier spans more than a window sees."""
        tariffs = (m.tariff for m in self.expected.microgrids if m.has_link and m.tariff and m.tariff.links_steps)
        return any(steps.stop - steps.start > self.look_ahead_steps for x in tariffs for steps, _, _ in x.periods())

    @cached_property
    def is_agent_led(self) -> bool:
        """Agents act for themselves day by day, so the run's own prices say little about the optimum."""
        return self.scenario.market == "spot" or has_learners(self.scenario)

    @property
    def is_cyclic(self) -> bool:
        return self.clock.repeats or any(x.cyclic for m in self.forecast.microgrids for x in m.batteries)

    @property
    def vehicles_surprise(self) -> bool:
        return any(visits.surprising for visits in self.visits.values())

    @property
    def surprises(self) -> bool:
        return bool(self.outturns) or self.vehicles_surprise or not all(x.announced for x in self.events)

    @cached_property
    def expected(self) -> System:
        """The system as it is known before the start."""
        fleets = {key: visits.expected() for key, visits in self.visits.items()}
        return self.view(0, self.clock.steps, [x for x in self.events if x.announced], {}, fleets)

    @cached_property
    def actual(self) -> System:
        series = {address: outturn.actual for address, outturn in self.outturns.items()}
        fleets = {key: visits.actual() for key, visits in self.visits.items()}
        return self.view(0, self.clock.steps, self.events, series, fleets)

    def view(
        self,
        first: int,
        end: int,
        events: Iterable[Event],
        series: Mapping[Address, Floats],
        fleets: Mapping[FleetKey, Fleet],
    ) -> System:
        """Some steps of the forecast, given these events, series and fleets and no others."""
        system = with_series(self.cut(first, end), self.scenario, series)
        microgrids = (replace(m, fleets=tuple(fleets[m.name, x.name] for x in m.fleets)) for m in system.microgrids)
        system = bound_links(replace(system, microgrids=tuple(microgrids)))
        return under_events(system, self.scenario.mode, events, first)

    def cut(self, first: int, end: int) -> System:
        return cut(self.forecast, self.window(first, end), slice(first, end))

    def window(self, first: int, end: int) -> Clock:
        start = pd.Timestamp(self.clock.start) + pd.Timedelta(minutes=self.clock.step_minutes * first)
        return replace(self.clock, start=start if first else self.clock.start, steps=end - first)

    def without_surprises(self) -> "World":
        return self._certain([x for x in self.events if x.announced], self.forecast, Visits.expected)

    def foreseen(self) -> "World":
        series = {address: outturn.actual for address, outturn in self.outturns.items()}
        events = [replace(event, announced=True) for event in self.events]
        return self._certain(events, with_series(self.forecast, self.scenario, series), Visits.actual)

    def without_lines(self) -> "World":
        events = tuple(event for event in self.events if event.target.kind != "line")
        terms = self.forecast.feeder_terms
        terms = terms and replace(terms, with_each_other=np.zeros(self.clock.steps, dtype=bool))
        return replace(self, forecast=replace(self.forecast, lines=(), feeder_terms=terms), events=events).in_windows()

    def part(self, names: Set[str]) -> "World":
        """Some microgrids and the lines among them."""
        lines = [index for index, line in enumerate(self.forecast.lines) if names >= set(line.between)]
        place = {None: None} | {index: new for new, index in enumerate(lines)}
        events = (
            replace(x, target=x.target._replace(line=place[x.target.line]))
            for x in self.events
            if x.target.line in place
        )
        outturns = {x: outturn for x, outturn in self.outturns.items() if x.owner in names or x.owner == UTILITY}
        visits = {key: each for key, each in self.visits.items() if key[0] in names}
        return World(self.scenario, self.forecast.part(names), tuple(events), outturns, visits).in_windows()

    def in_an_auction(self) -> "World":
        """The same world for truthful agents, against which those that act for themselves are judged."""
        stated = self.scenario
        microgrids = {name: m.model_copy(update={"bidding": None}) for name, m in stated.microgrids.items()}
        changes = {"market": "auction", "settlement": "nodal", "microgrids": microgrids}
        return replace(self, scenario=stated.model_copy(update=changes)).in_windows()

    def without_rules(self) -> "World":
        """With every battery planned."""
        microgrids = tuple(replace(m, battery_rule=None) for m in self.forecast.microgrids)
        return replace(self, forecast=replace(self.forecast, microgrids=microgrids))

    def unrolled(self, plan: Schedule | None = None) -> "World":
        """The same world with a start that no longer depends on its end. `plan` is for the expected system."""
        if not self.is_cyclic:
            return self
        visits, microgrids, clock = dict(self.visits), [], replace(self.clock, repeats=False)
        for m in self.forecast.microgrids:
            for index, fleet in enumerate(m.fleets if self.clock.repeats else ()):
                planned_kw = plan.microgrids[m.name].vehicle_kw[index] if plan else None
                visits[m.name, fleet.name] = unrolled(self.visits[m.name, fleet.name], planned_kw)
            battery_kw = plan.microgrids[m.name].battery_kw if plan else np.zeros((len(m.batteries), 1))
            batteries = (with_start_decided(*run, clock.step_h) for run in zip(m.batteries, battery_kw, strict=True))
            flexible_kw = plan.microgrids[m.name].flexible_kw if plan else [None] * len(m.flexible_loads)
            loads = (unwrapped(*run, clock.step_h) for run in zip(m.flexible_loads, flexible_kw, strict=True))
            microgrids.append(replace(m, batteries=tuple(batteries), flexible_loads=tuple(loads)))
        return replace(self, forecast=replace(self.forecast, clock=clock, microgrids=tuple(microgrids)), visits=visits)

    def in_windows(self) -> "World":
        learn = has_learners(self.scenario)
        if self.scenario.rolling:
            windows = stated_windows(self.scenario.rolling, self.forecast)
            return replace(self, windows=windows._replace(holds_each=learn))
        system = self.forecast if any(x.mode for x in self.events) else self.forecast.in_mode(self.scenario.mode)
        if self.is_agent_led:
            return replace(self, windows=daily_windows(system, learn))
        return replace(self, windows=suited_windows(system, bool(self.outturns) or self.vehicles_surprise))

    def _certain(self, events: list[Event], forecast: System, fleet_of: Callable[[Visits], Fleet]) -> "World":
        fleets = {key: fleet_of(visits) for key, visits in self.visits.items()}
        visits = {
            key: Visits(x, x.stays.arrival_h, x.stays.departure_h, np.zeros(len(x.stays), dtype=bool))
            for key, x in fleets.items()
        }
        return World(self.scenario, forecast, tuple(events), {}, visits, self.windows)


def _seen_by_rules(whole: System, visits: Mapping[FleetKey, Visits]) -> dict[Address, Outturn]:
    """What battery rules see of the fleets that plan, where their vehicles do not keep to their bookings."""
    seen = {}
    for m in whole.microgrids:
        own = [visits[m.name, fleet.name] for fleet in m.fleets]
        if m.battery_rule and any(each.surprising for each in own):
            expected_kw = planned_on_arrival_kw([each.expected() for each in own], whole.clock.steps)
            actual_kw = planned_on_arrival_kw([each.actual() for each in own], whole.clock.steps)
            seen[Address("rules", m.name, "planned_fleets_kw")] = Outturn(expected_kw, actual_kw)
    return seen


def _unlimited(m: Microgrid, scenario: Scenario) -> Microgrid:
    """Each view bounds such a link anew, from what it knows."""
    link = link_terms(scenario.microgrids[m.name].utility_link, scenario.utility)
    unlimited = [name for name in ("import_kw", "export_kw") if getattr(link, name) is None]
    return replace(m, **dict.fromkeys(unlimited, np.full(len(m.load_kw), np.inf)))  # type: ignore
