"""From the events and failure rates of a scenario to events on its steps."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import time

from tieline.errors import Key
from tieline.grid.clock import Clock
from tieline.grid.seeds import stream
from tieline.grid.system import UTILITY, System
from tieline.scenario.delivery_spec import EventSpec, FailureSpec, Outage
from tieline.scenario.feeders.names import branches_in_outage
from tieline.scenario.feeders.resolve import naming
from tieline.scenario.messages import suggestion
from tieline.scenario.resolve import Resolver
from tieline.scenario.spans import span_h
from tieline.scenario.spec import Scenario
from tieline.sims.world.events import Event, Target

MAX_FAILURES = 100_000  # expected of one entry

Named = tuple[Target, str]  # and the words for it


def events_of(scenario: Scenario, system: System, resolver: Resolver) -> tuple[Event, ...]:
    """The stated events and the drawn ones, in an order that does not depend on the file's."""
    names, events = _Names(scenario, system, resolver), []
    for index, spec in enumerate(scenario.events):
        key = ("events", index)
        named = [(Target("mode"), f"mode {spec.mode}")] if spec.outage is None else names.find(spec.outage, key)
        events += _stated(spec, named, key, resolver)
    seen: Counter[str] = Counter()
    entries = sorted(enumerate(scenario.failures), key=lambda x: (x[1].failures_per_h, x[1].repairs_per_h))
    for index, failure in entries:
        for target, where in names.find(failure.outage, ("failures", index)):
            if system.clock.horizon_h * min(failure.failures_per_h, failure.repairs_per_h) > MAX_FAILURES:
                problem = f"these rates give more than {MAX_FAILURES:,} outages"
                raise resolver.source.error(("failures", index), problem, "Give rates per hour, not per year.")
            seen[where] += 1
            seed = scenario.seed, "failure", where, str(seen[where])
            events += _drawn(failure, (target, where), seed, system.clock)
    return tuple(sorted(events, key=lambda x: (x.at_h, x.until_h, x.where, x.target.line or 0, x.announced)))


class _Names:
    """Everything that can fail, by the name that a scenario gives it."""

    def __init__(self, scenario: Scenario, system: System, resolver: Resolver) -> None:
        self._system, self._source, self._error = system, resolver.source, resolver.source.error
        self._named: dict[str, list[Named]] = defaultdict(list)
        self._lines: dict[frozenset[str], list[Named]] = defaultdict(list)
        self._named[UTILITY].append((Target("utility"), UTILITY))
        for m in system.stated_microgrids:
            targets = [Target("link", m.name)] * bool(m.connection or scenario.microgrids[m.name].utility_link)
            targets += [Target("generator", m.name, x.name) for x in (*m.generators, *m.renewables)]  # type: ignore
            for target in [*targets, *(Target("battery", m.name, x.name) for x in m.batteries)]:
                name = f"{m.name}/{target.asset or UTILITY}"
                self._named[name].append((target, name))
        for index, line in enumerate(system.lines):
            self._lines[frozenset(line.between)].append((Target("line", line=index), line.name))
            if line.stated_name:
                self._named[f"lines/{line.stated_name}"].append((Target("line", line=index), line.name))

    def find(self, outage: Outage, key: Key) -> list[Named]:
        """A pair of microgrids stands for all the lines between them."""
        key = (*key, "outage")
        if (feeder := self._system.feeder) and outage not in list(self._named):
            with naming(key, self._source):
                places = branches_in_outage(feeder.network, outage)
            if places:
                return [(Target("branch", branch=place), feeder.network.branches[place].name) for place in places]
        if not isinstance(outage, str):
            if frozenset(outage) not in self._lines:
                lines = [f"[{', '.join(line.between)}]" for line in self._system.lines]
                problem = f"there is no line between '{outage[0]}' and '{outage[1]}'"
                raise self._error(key, problem, suggestion(f"[{', '.join(outage)}]", lines))
            return self._lines[frozenset(outage)]
        if outage not in self._named:
            cure = (
                f"{suggestion(outage, self._named)} A line is written as [north, south], or by its name as lines/east."
            )
            raise self._error(key, f"there is no link, generator, renewable or battery '{outage}'", cure)
        if len(self._named[outage]) > 1:
            raise self._error(key, f"'{outage}' names two things", "Rename one of them.")
        return self._named[outage]


def _stated(spec: EventSpec, named: list[Named], key: Key, resolver: Resolver) -> list[Event]:
    clock = resolver.clock
    at_h, until_h = _span_h(spec, key, resolver)
    begin, end = max(at_h, 0) / clock.step_h, min(until_h, clock.horizon_h) / clock.step_h
    first_step = math.floor(begin + 1e-9)
    end_step = max(math.ceil(end - 1e-9), first_step + 1)
    if end_step - first_step > end - begin + 1e-6:
        held = f"{clock.label(first_step)} to {clock.label(end_step)}"
        resolver.note(key, f"it begins or ends inside a step, so it holds from {held}; shorter steps follow it closer")
    if clock.repeats and until_h > clock.horizon_h + 1e-9:
        resolver.note(key, "it is cut at the end of the horizon, since events do not repeat")
    known = spec.announced or at_h < 0  # what has already begun surprises nobody
    return [Event(*each, at_h, until_h, first_step, end_step, known, spec.mode) for each in named]


def _span_h(spec: EventSpec, key: Key, resolver: Resolver) -> tuple[float, float]:
    clock, error = resolver.clock, resolver.source.error
    at_h, until_h = span_h(spec.at, spec.until, key, resolver)
    if spec.until is not None and (until_h <= at_h or spec.until == spec.at):
        raise error((*key, "until"), f"the event ends at {spec.until}, which is not after it begins", "End it later.")
    if at_h > clock.horizon_h - 1e-9 or until_h < 1e-9:
        begins = f"{spec.at:%H:%M}" if isinstance(spec.at, time) else f"{spec.at:%Y-%m-%d %H:%M}"
        problem = f"the event from {begins} lies outside the horizon, {clock.label(0)} to {clock.label(clock.steps)}"
        raise error((*key, "at"), problem, "Move it or remove it.")
    return at_h, until_h


def _drawn(spec: FailureSpec, named: Named, seed: tuple[int, str, str, str], clock: Clock) -> Iterator[Event]:
    """Each end moves to the nearest step boundary, which keeps the share of time out whatever the step."""
    rng, until_h = stream(*seed), 0.0
    while spec.failures_per_h and (at_h := until_h + rng.exponential(1 / spec.failures_per_h)) < clock.horizon_h:
        until_h = min(at_h + rng.exponential(1 / spec.repairs_per_h), clock.horizon_h)
        first_step, end_step = round(at_h / clock.step_h), round(until_h / clock.step_h)
        if first_step < end_step:
            yield Event(*named, first_step * clock.step_h, end_step * clock.step_h, first_step, end_step)
