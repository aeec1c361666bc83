"""From a scenario's `feeder` to the network on its clock, and the place of each microgrid on it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tieline.errors import Key
from tieline.grid.arrays import Floats
from tieline.grid.feeder import Feeder, Network
from tieline.grid.power_flow import power_flow
from tieline.scenario.feeders.assembly import assemble, cure_for_unfed, name_branches
from tieline.scenario.feeders.draft import Draft, base_a
from tieline.scenario.feeders.names import UnknownName, bus_label, find_branch, find_bus, some_buses
from tieline.scenario.feeders.pandapower import read_pandapower
from tieline.scenario.feeders.spec import FeederSpec
from tieline.scenario.feeders.written import bundled, written
from tieline.scenario.limits import MAX_BUS_STEPS
from tieline.scenario.resolve import Resolver
from tieline.scenario.source import Source

_SET_VOLTAGE_RANGE_PU = (0.5, 1.5)


def resolve_feeder(spec: FeederSpec, buses: Mapping[str, str], resolver: Resolver) -> tuple[Feeder, dict[str, int]]:
    """`buses` has each microgrid's bus as it is stated. It comes back as a place in the network's buses."""
    source, steps = resolver.source, resolver.clock.steps
    draft = _draft(spec, resolver)
    name_branches(draft)
    _switch(draft, spec, source)
    _rate_lines(draft, spec, resolver)
    substation = _substation(draft, spec, source)
    with resolver.blaming(("feeder",)):
        network = assemble(draft, substation)
    for note in draft.notes:
        resolver.note(spec.file or "feeder", note)
    if len(network.buses) * steps > MAX_BUS_STEPS:
        problem = f"{len(network.buses):,} buses times these steps pass the limit of {MAX_BUS_STEPS:,}"
        raise source.error(("time", "steps"), problem, "Use longer steps or a shorter horizon.")
    places = {name: _place(draft, network, bus, ("microgrids", name, "bus"), source) for name, bus in buses.items()}
    feeder = Feeder(
        network,
        substation_voltage_pu=_set_voltage_pu(spec, draft.set_voltage_pu[substation], resolver),
        load_scale=resolver.series(spec.load_scale, ("feeder", "load_scale"), "ratio", least=0),
        generation_scale=resolver.series(spec.generation_scale, ("feeder", "generation_scale"), "ratio", least=0),
        in_service=np.ones((steps, len(network.branches)), dtype=bool),
        min_voltage_pu=spec.voltage_pu[0],
        max_voltage_pu=spec.voltage_pu[1],
        enforce=spec.enforce,
    )
    _check_own_flow(feeder, resolver)
    _note_idle_scales(spec, network, resolver)
    _note_namesakes(network, buses, resolver)
    return feeder, places


@contextmanager
def naming(key: Key, source: Source) -> Iterator[None]:
    """Turn an unknown bus or branch into an error at the key that names it."""
    try:
        yield
    except UnknownName as unknown:
        raise source.error(key, *unknown.args) from None


def _draft(spec: FeederSpec, resolver: Resolver) -> Draft:
    if spec.file:
        key = ("feeder", "file")
        with resolver.blaming(key):
            return read_pandapower(resolver.path(spec.file, key))
    if spec.name:
        return replace(bundled(spec.name), error=lambda *texts: resolver.source.error(("feeder",), *texts))
    return written(spec, resolver.source)


def _switch(draft: Draft, spec: FeederSpec, source: Source) -> None:
    branches = [drafted.branch for drafted in draft.branches]
    states: dict[int, bool] = {}
    for action, closed in ("close", True), ("open", False):
        for item, name in enumerate(getattr(spec, action)):
            key = ("feeder", action, item)
            with naming(key, source):
                place = find_branch(branches, name)
            drafted = draft.branches[place]
            if states.setdefault(place, closed) != closed:
                raise source.error(key, f"{name!r} is both closed and opened", "Remove it from one list.")
            if closed and not draft.buses.keys() >= set(drafted.ends):
                raise source.error(
                    key, f"a bus of {name!r} is out of service", "Put that bus into service in the file."
                )
            drafted.from_closed = drafted.to_closed = closed
            if not closed:
                draft.opened.add(drafted.branch.name)


def _rate_lines(draft: Draft, spec: FeederSpec, resolver: Resolver) -> None:
    if spec.line_rating_a is None:
        return
    lines = (x for x in draft.branches if x.branch.kind == "line" and x.closed)
    unrated = [x for x in lines if math.isinf(x.branch.from_rating_pu)]
    for drafted in unrated:
        rating_pu = spec.line_rating_a / base_a(draft.buses[drafted.branch.from_bus].rated_kv)
        drafted.branch = replace(drafted.branch, from_rating_pu=rating_pu, to_rating_pu=rating_pu)
    if not unrated:
        resolver.note(("feeder", "line_rating_a"), "it has no effect, since every line has a rating of its own")


def _substation(draft: Draft, spec: FeederSpec, source: Source) -> int:
    grids = [draft.buses[index] for index in sorted(draft.set_voltage_pu)]
    if not grids:
        raise draft.error("no external grid is in service, so all is unfed", "Add an ext_grid at the substation's bus.")
    if spec.substation is None:
        if len(grids) > 1:
            problem = f"the network has an ext_grid at each of {some_buses(grids)}, and a feeder has one substation"
            cure = f"Choose one, as with `substation: {grids[0].index}`. What the others feed is then left out."
            raise source.error(("feeder",), problem, cure)
        return grids[0].index
    key = ("feeder", "substation")
    with naming(key, source):
        bus = find_bus(draft.buses.values(), spec.substation)
    if bus.index not in draft.set_voltage_pu:
        raise source.error(key, f"no external grid stands at {bus_label(bus)}", f"Name one of: {some_buses(grids)}.")
    return bus.index


def _place(draft: Draft, network: Network, stated: str, key: Key, source: Source) -> int:
    with naming(key, source):
        bus = find_bus([*draft.buses.values(), *draft.buses_out_of_service.values()], stated)
    for place, fed in enumerate(network.buses):
        if fed.index == bus.index:
            return place
    if bus.index in draft.buses_out_of_service:
        raise source.error(key, f"{bus_label(bus)} is out of service", "Choose another, or put it into service.")
    problem = f"{bus_label(bus)} is unfed: nothing joins it to the substation"
    raise source.error(key, problem, cure_for_unfed(draft, draft.buses.keys() - {x.index for x in network.buses}))


def _set_voltage_pu(spec: FeederSpec, of_the_file_pu: float, resolver: Resolver) -> Floats:
    key = ("feeder", "substation_voltage_pu")
    stated = of_the_file_pu if spec.substation_voltage_pu is None else spec.substation_voltage_pu
    voltage_pu = resolver.series(stated, key, "ratio")
    least_pu, most_pu = _SET_VOLTAGE_RANGE_PU
    for extreme_pu in voltage_pu.min(), voltage_pu.max():
        held = f"the substation is held at {extreme_pu:g} pu"
        if not least_pu <= extreme_pu <= most_pu:
            raise resolver.source.error(key, held, "Give a share of its rated voltage, such as 1.02.")
        if not spec.voltage_pu[0] <= extreme_pu <= spec.voltage_pu[1]:
            resolver.note(("feeder", "voltage_pu"), f"{held}, outside these limits, which no schedule can change")
    return voltage_pu


def _check_own_flow(feeder: Feeder, resolver: Resolver) -> None:
    demand_kva = feeder.own_demand_kva()
    converged = power_flow(feeder, demand_kva).converged
    if not converged.all():
        step = int(converged.argmin())
        problem = (
            f"the power flow diverges at {resolver.clock.label(step)}, even without the microgrids: "
            f"the feeder cannot carry its own net demand of {demand_kva[step].real.sum():,.0f} kW"
        )
        scale = "load_scale" if demand_kva[step].real.sum() >= 0 else "generation_scale"
        cure = f"Lower {scale}, or check the units of the network's powers, impedances and rated voltages."
        raise resolver.source.error(("feeder", scale), problem, cure)


def _note_idle_scales(spec: FeederSpec, network: Network, resolver: Resolver) -> None:
    for what in "load", "generation":
        if getattr(spec, f"{what}_scale") != 1 and not any(getattr(bus, f"{what}_pu") for bus in network.buses):
            resolver.note(("feeder", f"{what}_scale"), f"it has no effect, since the feeder has no {what} of its own")


def _note_namesakes(network: Network, buses: Mapping[str, str], resolver: Resolver) -> None:
    """Converted cases often name their buses from 1 and index them from 0."""
    indexes = {str(bus.index) for bus in network.buses}
    namesakes = {bus.name: bus.index for bus in network.buses if bus.name != str(bus.index)}
    for name, stated in buses.items():
        if stated in indexes and stated in namesakes:
            words = f"{stated} is taken as an index. The bus that is named {stated} has the index {namesakes[stated]}"
            resolver.note(("microgrids", name, "bus"), words)
