"""Buses and branches by what a user calls them."""

from collections.abc import Iterable, Sequence

from tieline.data.text import shown
from tieline.grid.feeder import Branch, Bus, Network
from tieline.scenario.messages import suggestion

_KINDS = {"line": "line", "transformer": "transformer", "trafo": "transformer", "switch": "switch"}
_FOLDERS = {"lines": "line", "transformers": "transformer", "trafos": "transformer", "branches": "", "feeder": ""}


class UnknownName(Exception):
    """Its arguments are the problem and the cure."""


def bus_label(bus: Bus) -> str:
    return f"bus {bus.index}" if bus.name == str(bus.index) else f"bus {bus.index} ({shown(bus.name)})"


def some_buses(buses: Sequence[Bus], most: int = 3) -> str:
    more = f" and {len(buses) - most:,} more" if len(buses) > most else ""
    return ", ".join(map(bus_label, buses[:most])) + more


def find_bus(buses: Iterable[Bus], stated: str) -> Bus:
    """By its index, else by its name."""
    buses = list(buses)
    found = [bus for bus in buses if str(bus.index) == stated] or [bus for bus in buses if bus.name == stated]
    if len(found) > 1:
        indexes = ", ".join(str(bus.index) for bus in found[:10])
        raise UnknownName(f"{len(found):,} buses are named {shown(stated)}", f"Give the index of one: {indexes}.")
    if found:
        return found[0]
    indexes = f"Give a bus's name, or its index, which runs from {min(x.index for x in buses)}"
    cure = f"{indexes} to {max(x.index for x in buses)}."
    if not stated.isdecimal() and (names := [bus.name for bus in buses if bus.name != str(bus.index)]):
        cure = f"{suggestion(stated, names, most=8)} Or give a bus's index."
    raise UnknownName(f"the feeder has no bus {shown(stated)}", cure)


def find_branch(branches: Sequence[Branch], stated: str, kind: str = "") -> int:
    """Its place among the branches: by its name, else by its kind and index, as in `line 5`."""
    word, _, number = stated.rpartition(" ")
    kind = _KINDS.get(word, "") if word else kind or "line"
    named = [place for place, branch in enumerate(branches) if branch.name == stated]
    numbered = [place for place, branch in enumerate(branches) if (branch.kind, str(branch.index)) == (kind, number)]
    if found := named or numbered:
        return found[0]
    cure = suggestion(stated, (branch.name for branch in branches), most=8)
    raise UnknownName(f"the feeder has no branch {shown(stated)}", cure)


def branches_in_outage(network: Network, outage: str | tuple[str, str]) -> list[int] | None:
    """The places of the branches that an outage names, or None if it is not of that form.

    `lines/NAME`, `transformers/NAME` and `branches/NAME` take a name or an index. Two buses mean all between them.
    """
    if isinstance(outage, tuple):
        ends = {find_bus(network.buses, end).node for end in outage}
        pairs = enumerate(zip(network.from_nodes, network.to_nodes, strict=True))
        if found := [place for place, pair in pairs if set(pair) == ends]:
            return found
        problem = f"no branch in service joins the buses {shown(outage[0])} and {shown(outage[1])}"
        raise UnknownName(problem, "Name the two ends of one branch.")
    folder, slash, name = outage.partition("/")
    if not slash or folder not in _FOLDERS:
        return None
    place = find_branch((*network.branches, *network.open_branches), name, _FOLDERS[folder])
    if place >= len(network.branches):
        raise UnknownName(f"the branch {shown(name)} is open already", "Name one in service, or list it under `close`.")
    return [place]
