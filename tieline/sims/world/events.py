"""Outages and changes of mode, and the limits that they set in each step."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from tieline.grid.arrays import Flags, Floats
from tieline.grid.system import MODES_WITH_LINES, MODES_WITH_LINKS, Microgrid, Mode, System


class Target(NamedTuple):
    """What an event acts on."""

    kind: Literal["utility", "link", "line", "branch", "generator", "battery", "mode"]
    microgrid: str = ""
    asset: str = ""
    line: int | None = None
    branch: int | None = None  # of the feeder


@dataclass(frozen=True)
class Event:
    target: Target
    where: str
    at_h: float
    until_h: float
    first_step: int
    end_step: int  # exclusive
    announced: bool = False
    mode: Mode | None = None


def under_events(system: System, mode: Mode, events: Iterable[Event], first_step: int = 0) -> System:
    """Take out what the mode and the events take out. `system` has all in service, and begins at `first_step`."""
    steps = system.clock.steps
    events = [x for x in events if x.end_step > first_step and x.first_step < first_step + steps]
    if not events:
        return system.in_mode(mode)
    works: dict[Target, Flags] = defaultdict(lambda: np.ones(steps, dtype=bool))
    for event in events:
        works[event.target][_steps_of(event, first_step)] = False
    has_lines = _allowed_by(MODES_WITH_LINES, mode, events, first_step, steps)
    has_links = _allowed_by(MODES_WITH_LINKS, mode, events, first_step, steps)
    if system.feeder:
        return _on_feeder(system, works).on_terms(has_lines, has_links)
    lines = (
        replace(line, capacity_kw=line.capacity_kw * (works[Target("line", line=index)] & has_lines))
        for index, line in enumerate(system.lines)
    )
    microgrids = (_microgrid(m.connected_in(has_links), works) for m in system.microgrids)
    return replace(system, microgrids=tuple(microgrids), lines=tuple(lines))


def service_of(system: System) -> Floats:
    """A row for each thing that events can take out of service, and a column a step."""
    rows: list[Floats | Flags] = [line.capacity_kw for line in system.lines]
    if system.feeder and (terms := system.feeder_terms):
        rows += [*system.feeder.in_service.T, terms.has_utility, terms.with_each_other, terms.with_utility]
        rows += [m.connection.is_closed for m in system.microgrids if m.connection]
    for m in system.microgrids:
        rows += [m.import_kw, m.export_kw, *(x.available_kw for x in m.renewables)]
        rows += [x.available for x in m.generators] + [x.available for x in m.batteries]
    return np.array(rows)


def _on_feeder(system: System, works: dict[Target, Flags]) -> System:
    """The outage of a microgrid's link takes it off the feeder."""
    assert system.feeder and system.feeder_terms
    in_service = system.feeder.in_service.copy()
    for target in (target for target in works if target.kind == "branch"):
        in_service[:, target.branch] &= works[target]
    microgrids = []
    for m in system.microgrids:
        connection = m.connection and replace(m.connection, is_closed=works[Target("link", m.name)])
        microgrids.append(replace(_microgrid(m, works), connection=connection))
    feeder = replace(system.feeder, in_service=in_service)
    terms = replace(system.feeder_terms, has_utility=works[Target("utility")])
    return replace(system, microgrids=tuple(microgrids), feeder=feeder, feeder_terms=terms)


def _steps_of(event: Event, first_step: int) -> slice:
    return slice(max(event.first_step - first_step, 0), event.end_step - first_step)


def _allowed_by(modes: tuple[Mode, ...], mode: Mode, events: list[Event], first_step: int, steps: int) -> Flags:
    """The steps in one of `modes`. Of overlapping changes the latest holds; simultaneous ones must all allow it."""
    allowed = np.full(steps, mode in modes)
    changes = [event for event in events if event.mode]
    for change in sorted(changes, key=lambda event: (event.at_h, event.mode not in modes)):
        allowed[_steps_of(change, first_step)] = change.mode in modes
    return allowed


def _microgrid(m: Microgrid, works: dict[Target, Flags]) -> Microgrid:
    def limited(assets: tuple[Any, ...], kind: Any, field: str) -> tuple[Any, ...]:
        return tuple(replace(x, **{field: getattr(x, field) * works[Target(kind, m.name, x.name)]}) for x in assets)

    linked = works[Target("utility")] & works[Target("link", m.name)]
    return replace(
        m,
        import_kw=np.where(linked, m.import_kw, 0.0),
        export_kw=np.where(linked, m.export_kw, 0.0),
        generators=limited(m.generators, "generator", "available"),
        renewables=limited(m.renewables, "generator", "available_kw"),
        batteries=limited(m.batteries, "battery", "available"),
    )
