"""The Mesa model: agents on the network, and one market round a step."""

import inspect
from collections.abc import Callable, Sequence

import mesa
import networkx as nx
from mesa.discrete_space import Network

from tieline.agents.coordinator import CoordinatorAgent
from tieline.agents.microgrid import MicrogridAgent, UtilityAgent
from tieline.agents.outcome import Clearing, Limits, Outcome, Round
from tieline.agents.roster import Roster
from tieline.grid.audit import certify
from tieline.grid.system import System
from tieline.grid.topology import graph_of, islands

Progress = Callable[[str], None]  # told in a few words what is going on
NO_LIMITS = Limits()


class MarketModel(mesa.Model):
    def __init__(
        self,
        system: System,
        roster: Roster,
        limits: Limits = NO_LIMITS,
        going_alone: bool = True,
        precedents: Sequence[Outcome] = (),
    ) -> None:
        super().__init__(rng=int(roster.seed))
        graph = graph_of(system)
        self.network = _network(graph, self.random)
        self.microgrids = {m.name: MicrogridAgent(self, system, m, roster) for m in system.microgrids}
        for name, microgrid in self.microgrids.items():
            vehicles = (vehicle for aggregator in microgrid.aggregators for vehicle in aggregator.vehicles)
            agent: mesa.Agent
            for agent in (microgrid, *microgrid.aggregators, *vehicles):
                agent.cell = self.network[name]
        self.utility = UtilityAgent(self, system)
        self.coordinator = CoordinatorAgent(self, system, self.microgrids, self.utility)
        self.rounds: list[Round] = []
        self._auctions = self.coordinator.rounds(islands(graph), limits, going_alone, precedents)
        # Mesa 3.3 keeps every model alive through this table, which would grow without end in a batch.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def step(self) -> None:
        if (cleared := next(self._auctions, None)) is None:
            self.running = False
        else:
            self.rounds.append(cleared)


def clear(
    system: System,
    roster: Roster,
    limits: Limits = NO_LIMITS,
    progress: Progress | None = None,
    going_alone: bool = True,
    precedents: Sequence[Outcome] = (),
) -> Clearing:
    """Run the market to its end and audit what comes out. `going_alone` also clears each microgrid without lines."""
    model = MarketModel(system, roster, limits, going_alone, precedents)
    while model.running:
        model.step()
        if progress:
            progress(_describe(model.rounds[-1], len(model.rounds)))
    outcome, alone = model.coordinator.outcome, model.coordinator.alone
    assert outcome is not None
    for audited in filter(None, (outcome, alone)):
        at_least, at_most = audited.claimed_cost
        certify(system, audited.schedule, max(at_least, audited.bound), at_most)
    histories = {name: agent.history for name, agent in model.microgrids.items() if agent.history}
    return Clearing(outcome, alone, model.rounds, histories)


def _network(graph: nx.MultiGraph, random: object) -> Network:
    if "layout" in inspect.signature(Network).parameters:  # Mesa 3.5 would lay the graph out at random
        return Network(graph, random=random, layout={name: (index, 0) for index, name in enumerate(graph)})
    return Network(graph, random=random)


def _describe(cleared: Round, number: int) -> str:
    who = f"{cleared.island} going alone" if cleared.going_alone else f"{len(cleared.prices)} microgrid(s)"
    return f"round {number}, {who}, {cleared.phase}: cost {cleared.cost:,.2f}, bound {cleared.bound:,.2f}"
