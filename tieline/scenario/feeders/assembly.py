"""From a draft to the network that the substation feeds."""

import math
from collections import Counter
from dataclasses import replace

import networkx as nx

from tieline.grid.feeder import Branch, Bus, Network
from tieline.scenario.feeders.draft import BASE_KW, Draft, DraftBranch
from tieline.scenario.feeders.names import bus_label, some_buses
from tieline.scenario.limits import MAX_BUSES

LEAST_IMPEDANCE_PU = 2e-8  # below it, rounding swamps the voltage drop, so a line counts as a closed switch


def name_branches(draft: Draft) -> None:
    """A branch without a name goes by its kind and index. One that shares its name gets those added."""
    counts = Counter(drafted.branch.name for drafted in draft.branches)
    numbered = {f"{drafted.branch.kind} {drafted.branch.index}" for drafted in draft.branches}
    for drafted in draft.branches:
        name, number = drafted.branch.name, f"{drafted.branch.kind} {drafted.branch.index}"
        if not name:
            drafted.branch = replace(drafted.branch, name=number)
        elif counts[name] > 1 or (name in numbered and name != number):
            drafted.branch = replace(drafted.branch, name=f"{name} ({number})")


def assemble(draft: Draft, substation: int) -> Network:
    for drafted in draft.branches:
        if drafted.branch.kind != "transformer" and abs(drafted.branch.impedance_pu) < LEAST_IMPEDANCE_PU:
            drafted.branch = replace(drafted.branch, impedance_pu=0)
    fed = _fed_buses(draft, substation)
    if len(fed) > MAX_BUSES:
        raise draft.error(f"{len(fed):,} buses pass the limit of {MAX_BUSES:,}", "Keep only the part that you study.")
    places = {index: place for place, index in enumerate(fed)}
    nodes = _nodes(draft, fed)
    buses = {index: replace(draft.buses[index], node=nodes[index]) for index in fed}
    branches, open_branches = [], []
    for drafted in draft.branches:
        start, end = drafted.ends
        if drafted.closed and start in places:
            _check_voltages(draft, drafted.branch)
        if start in places and end in places:
            placed = replace(drafted.branch, from_bus=places[start], to_bus=places[end])
            if not drafted.closed:
                open_branches.append(placed)
            elif nodes[start] != nodes[end]:
                branches.append(placed)
                continue
        live_end = start if drafted.from_closed else end
        if live_end in places and drafted.branch.impedance_pu:
            buses[live_end] = replace(buses[live_end], shunt_pu=buses[live_end].shunt_pu + _as_shunt_pu(drafted))
    _note_rated_switches(draft)
    return Network(tuple(buses.values()), tuple(branches), places[substation], BASE_KW, tuple(open_branches))


def _as_shunt_pu(drafted: DraftBranch) -> complex:
    """What a branch that carries nothing through still draws: it is open at an end, or a switch bridges it."""
    ff, ft, tf, tt = drafted.branch.admittances_pu()
    if drafted.closed:
        return ff + ft + tf + tt
    if not drafted.branch.shunt_pu or not (drafted.from_closed or drafted.to_closed):
        return 0
    return ff - ft * tf / tt if drafted.from_closed else tt - ft * tf / ff


def _fed_buses(draft: Draft, substation: int) -> list[int]:
    graph = nx.Graph(drafted.ends for drafted in draft.branches if drafted.closed)
    graph.add_nodes_from(draft.buses)
    fed = nx.node_connected_component(graph, substation)
    if others := sorted(fed & draft.set_voltage_pu.keys() - {substation}):
        problem = f"external grids at {some_buses([draft.buses[x] for x in (substation, *others)])} feed one network"
        raise draft.error(problem, "A feeder has one substation. Take the other ext_grid out of service.")
    fed_by_others = set()
    for other in draft.set_voltage_pu.keys() - {substation}:
        fed_by_others |= nx.node_connected_component(graph, other)
    if fed_by_others:
        draft.notes.append(f"the {len(fed_by_others):,} buses that other external grids feed are left out")
    unfed = [bus for index, bus in sorted(draft.buses.items()) if index not in fed and index not in fed_by_others]
    if used := [bus for bus in unfed if bus.load_pu or bus.generation_pu or bus.storage_pu]:
        section = nx.node_connected_component(graph, used[0].index)
        problem = f"the section with {some_buses([draft.buses[index] for index in sorted(section)])} is unfed"
        raise draft.error(f"{problem}: nothing joins it to the substation", cure_for_unfed(draft, section))
    if unfed:
        draft.notes.append(f"nothing feeds {some_buses(unfed)}, where nothing is drawn either. That part is left out")
    return sorted(fed)


def cure_for_unfed(draft: Draft, section: set[int]) -> str:
    in_service = (x for x in draft.branches if draft.buses.keys() >= set(x.ends))
    ties = [x.branch.name for x in in_service if not x.closed and len(section.intersection(x.ends)) == 1]
    if others := [name for name in ties if name not in draft.opened]:
        return f"Close a branch to it, as with `close: [{others[0]!r}]` under feeder, or remove what stands there."
    if ties:
        return f"Take {ties[0]!r} out of `open`. To lose it for a time, make it an outage under `events`."
    return "Add a branch to it, or remove what stands there."


def _nodes(draft: Draft, fed: list[int]) -> dict[int, int]:
    joined = nx.Graph(x.ends for x in draft.branches if x.closed and not x.branch.impedance_pu)
    joined.add_nodes_from(fed)
    groups = sorted(nx.connected_components(joined.subgraph(fed)), key=min)
    return {index: node for node, group in enumerate(groups) for index in group}


def _check_voltages(draft: Draft, branch: Branch) -> None:
    start: Bus = draft.buses[branch.from_bus]
    end: Bus = draft.buses[branch.to_bus]
    if branch.kind != "transformer" and not math.isclose(start.rated_kv, end.rated_kv, rel_tol=1e-6):
        ends = f"{bus_label(start)} at {start.rated_kv:g} kV to {bus_label(end)} at {end.rated_kv:g} kV"
        raise draft.error(
            f"{branch.name!r} joins {ends}", "Correct a rated voltage, or put a transformer between them."
        )


def _note_rated_switches(draft: Draft) -> None:
    ideal = (x.branch for x in draft.branches if x.closed and not x.branch.impedance_pu)
    if rated := [switch.name for switch in ideal if math.isfinite(switch.from_rating_pu)]:
        draft.notes.append(
            f"the rating of {len(rated):,} switch(es) or line(s) without impedance, such as {rated[0]!r}, is left out, "
            "since their ends count as one bus"
        )
