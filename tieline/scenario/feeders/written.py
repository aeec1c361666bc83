"""A network that is written as buses and branches, in a scenario or in a bundled file."""

import math
from dataclasses import replace
from pathlib import Path

from tieline.errors import Key
from tieline.grid.feeder import Branch, Bus
from tieline.scenario.feeders.draft import BASE_KW, Draft, DraftBranch, Nameplate, line, transformer
from tieline.scenario.feeders.spec import BusSpec, FeederLineSpec, FeederSpec, TransformerSpec
from tieline.scenario.messages import suggestion
from tieline.scenario.source import Source
from tieline.scenario.validation import validate
from tieline.scenario.yaml_reader import read_yaml


def bundled(name: str) -> Draft:
    data, source = read_yaml(Path(__file__).with_name(f"{name}.yaml"))
    return written(validate(FeederSpec, data, source), source)


def written(spec: FeederSpec, source: Source) -> Draft:
    buses = {name: _bus(name, index, spec, source) for name, index in _indexes(list(spec.buses)).items()}

    def bus_named(name: str, key: Key) -> Bus:
        if name not in buses:
            raise source.error(key, f"there is no bus '{name}'", f"{suggestion(name, buses)} Or add it to buses.")
        return buses[name]

    draft = Draft(lambda problem, cure: source.error(("feeder",), problem, cure))
    draft.buses = {bus.index: bus for bus in buses.values()}
    draft.set_voltage_pu[bus_named(spec.substation or "", ("feeder", "substation")).index] = 1
    names: set[str] = set()
    for place, stated in enumerate(spec.branches):
        key = ("feeder", "branches", place)
        start, end = (bus_named(name, (*key, "between")) for name in stated.between)
        if start is end:
            raise source.error(key, f"the branch joins '{start.name}' to itself", "Name two buses.")
        if stated.name in names:
            raise source.error((*key, "name"), f"two branches are named '{stated.name}'", "Rename one of them.")
        names.update(filter(None, [stated.name]))
        name = stated.name or f"{start.name}-{end.name}"
        if isinstance(stated, TransformerSpec):
            branch = _transformer(name, start, end, stated)
        elif start.rated_kv == end.rated_kv:
            branch = _line(name, start, end, stated)
        else:
            problem = f"the line joins {start.rated_kv:g} kV to {end.rated_kv:g} kV"
            cure = "Correct rated_kv, or make it a transformer with rating_kva and impedance_percent."
            raise source.error(key, problem, cure)
        draft.branches.append(DraftBranch(replace(branch, index=place), stated.in_service, stated.in_service))
    return draft


def _indexes(names: list[str]) -> dict[str, int]:
    """A bus that is named by a number has that index. The others follow, in order of name."""
    indexes = {name: int(name) for name in names if name.isdecimal() and len(name) < 16 and name == str(int(name))}
    first = max(indexes.values(), default=-1) + 1
    return indexes | {name: index for index, name in enumerate(sorted(set(names) - set(indexes)), first)}


def _bus(name: str, index: int, feeder: FeederSpec, source: Source) -> Bus:
    spec: BusSpec = feeder.buses[name]
    rated_kv = spec.rated_kv or feeder.rated_kv
    if rated_kv is None:
        cure = "Give it rated_kv, or give the feeder one for all its buses."
        raise source.error(("feeder", "buses", name), "the bus has no rated voltage", cure)
    return Bus(
        index,
        name,
        rated_kv,
        node=0,
        position=spec.position,
        load_pu=complex(spec.load_kw, spec.load_kvar) / BASE_KW,
        generation_pu=spec.generation_kw / BASE_KW,
        shunt_pu=1j * spec.capacitor_kvar / BASE_KW,
    )


def _line(name: str, start: Bus, end: Bus, spec: FeederLineSpec) -> Branch:
    impedance_ohm = complex(spec.r_ohm, spec.x_ohm)
    branch = line(name, start, end, impedance_ohm, 1e-6j * spec.b_microsiemens, spec.rating_a or math.inf)
    return branch if impedance_ohm else replace(branch, kind="switch")


def _transformer(name: str, start: Bus, end: Bus, spec: TransformerSpec) -> Branch:
    high, low = (start, end) if start.rated_kv >= end.rated_kv else (end, start)
    plate = Nameplate(
        spec.rating_kva,
        high.rated_kv,
        low.rated_kv,
        spec.impedance_percent,
        spec.resistance_percent,
        spec.iron_loss_kw,
        high_tap=1 + spec.tap_percent / 100,
    )
    return transformer(name, high, low, plate)
