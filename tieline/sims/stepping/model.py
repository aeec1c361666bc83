"""`tieline.Model`."""

import inspect
from collections.abc import Mapping
from datetime import datetime
from numbers import Real
from typing import Any, TypedDict, Unpack

import mesa
import networkx as nx
import numpy as np
import pandas as pd
from mesa.discrete_space import Network

from tieline.agents.stated_units import as_written
from tieline.errors import InputError
from tieline.grid.connection import FEEDER
from tieline.grid.system import UTILITY, System
from tieline.results.result import Result
from tieline.scenario.delivery_spec import EventSpec
from tieline.scenario.loading import ScenarioLike
from tieline.scenario.validation import validate
from tieline.sims.progress import Progress, Tracker
from tieline.sims.setup import limits_from, set_up, warn_of_short_sight
from tieline.sims.simulation import Simulation
from tieline.sims.stepping.agents import AggregatorAgent, FeederAgent, MicrogridAgent, UtilityAgent, VehicleAgent
from tieline.sims.stepping.present import Present


class Seed(TypedDict, total=False):
    """`mesa.batch_run` overwrites any parameter that is named `seed`, even with None. So that one is not named."""

    seed: int | None


class Model(mesa.Model):
    """A Mesa model of a scenario. One step delivers one step of the scenario's time.

    It takes the keywords of `run`. `rng` is Mesa's name for the seed. Its agents stand on the network `grid`, and
    `datacollector` gets a row after each step.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        mode: str | None = None,
        ev_strategy: str | None = None,
        optimizer: str | Mapping[str, Any] | None = None,
        ev_optimizer: str | Mapping[str, Any] | None = None,
        settlement: str | None = None,
        gap: float | None = None,
        time_limit_s: float | None = None,
        prove: float | None = None,
        progress: Progress | None = None,
        market: str | None = None,
        rng: int | None = None,
        **seeded: Unpack[Seed],
    ) -> None:
        limits = limits_from(gap, time_limit_s, prove)
        choices = {"optimizer": optimizer, "ev_optimizer": ev_optimizer, "settlement": settlement, "market": market}
        setup = set_up(scenario, mode=mode, ev_strategy=ev_strategy, seed=_seed(rng, **seeded), **choices)
        warn_of_short_sight(setup)
        super().__init__(rng=setup.scenario.seed)
        self._simulation = Simulation(setup, limits, Tracker(progress))
        self._present = Present(self._simulation)
        self._result: Result | None = None
        self.grid = _network(setup.whole, self.random)
        self.microgrids: dict[str, MicrogridAgent] = {}
        self._add_agents()
        self.datacollector: Any = mesa.DataCollector(_REPORTERS)

    def step(self) -> None:
        """Deliver the next step. After the last, `running` is false."""
        if self._simulation.is_over:
            return
        self._simulation.passage.advance()
        self.running = not self._simulation.is_over
        if self.datacollector is not None:
            self.datacollector.collect(self)

    @property
    def now(self) -> datetime:
        """When the next step begins."""
        return self._time_of(self._simulation.now)

    @property
    def mode(self) -> str:
        """The mode of the next step. Setting it changes the mode from now on."""
        now = self._simulation.now
        changes = [x for x in self._simulation.world.events if x.mode and x.first_step <= now < x.end_step]
        return str(changes[-1].mode if changes else self._simulation.setup.scenario.mode)

    @mode.setter
    def mode(self, mode: str) -> None:
        self.change_mode(mode)

    def change_mode(self, mode: str, hours: float | None = None) -> None:
        """From the next step on, as a surprise. Without `hours`, to the end or to the next change."""
        self._add_event({"mode": mode}, hours)

    def start_outage(self, what: str | tuple[str, str] | list[str], hours: float | None = None) -> None:
        """From the next step on, as a surprise. `what` is named as in `events`. Without `hours`, to the end."""
        self._add_event({"outage": what}, hours)

    def result(self) -> Result:
        """The audited result, as `run` gives it. Before the end it has the days that are finished, and says so."""
        if not self._simulation.now:
            raise InputError("no step has been delivered yet", "Call step() or run_model() first.", place="result()")
        if not self._simulation.is_over:
            return self._simulation.result_so_far()
        self._result = self._result or self._simulation.result()
        return self._result

    def _run_unattended(self) -> Result:
        self.datacollector = None  # nobody could read it
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # through this table Mesa 3.3 would keep every run alive
        with self._simulation.unattended():
            self.run_model()
            return self.result()

    def _add_event(self, keys: dict[str, Any], hours: float | None) -> None:
        if self._simulation.is_over:
            raise InputError("the horizon has ended, so nothing can happen any more", "Make a new Model.")
        if hours is not None and not (isinstance(hours, Real) and 0 < hours < 1e6):
            raise InputError(f"hours is {hours}", "Give a number above 0, or leave it out.")
        keys["at"] = self.now
        if hours is not None:
            keys["until"] = (pd.Timestamp(self.now) + pd.Timedelta(hours=hours)).to_pydatetime(warn=False)
        self._simulation.add_event(validate(EventSpec, keys, self._simulation.setup.scenario._source))

    def _time_of(self, step: int) -> datetime:
        return pd.Timestamp(self._simulation.world.window(step, step + 1).start).to_pydatetime()

    def _add_agents(self) -> None:
        setup, present = self._simulation.setup, self._present
        for node, m in enumerate(setup.whole.stated_microgrids):
            strategy = setup.roster.strategies.get(m.name)
            self.microgrids[m.name] = MicrogridAgent(self, present, m, node, strategy and as_written(strategy))
            for fleet in m.fleets:
                aggregator = AggregatorAgent(self, present, m.name, fleet.name, node)
                for name in dict.fromkeys(fleet.stays.vehicle):
                    VehicleAgent(self, present, aggregator, name)
        if setup.whole.feeder:
            FeederAgent(self, present, setup.whole.microgrids[-1], len(self.microgrids), None)
        UtilityAgent(self, present, UTILITY, len(setup.whole.microgrids))


_REPORTERS = {
    "time": lambda model: model._time_of(model._simulation.now - 1),
    "total_cost": lambda model: model._present.total_cost,
    "load_kw": lambda model: float(model._present.load_kw[: len(model.microgrids)].sum()),
    "import_kw": lambda model: float(np.maximum(model._present.last_kw("utility_kw"), 0).sum()),
    "export_kw": lambda model: float(np.maximum(-model._present.last_kw("utility_kw"), 0).sum()),
    "sent_kw": lambda model: float(np.abs(model._present.last_kw("sent_kw")).sum()),
    "unserved_kw": lambda model: float(model._present.last_kw("unserved_kw").sum()),
    "mean_price": lambda model: float(model._present.price[: len(model.microgrids)].mean()),
}


def _seed(rng: int | None, seed: int | None = None) -> int | None:
    if rng is not None and seed is not None and rng != seed:
        raise InputError(f"seed is {seed}, and rng is {rng}", "They are two names for one thing. Give one of them.")
    chosen = rng if seed is None else seed
    return int(chosen) if isinstance(chosen, np.integer) else chosen


def _network(system: System, random: object) -> Network:
    """Mesa draws only nodes that are numbered from 0. The last is the utility."""
    number = {m.name: node for node, m in enumerate(system.microgrids)}
    graph = nx.Graph()
    graph.add_nodes_from((node, {"name": name}) for node, name in enumerate([*number, UTILITY]))
    graph.add_edges_from(((number[x.between[0]], number[x.between[1]]) for x in system.lines), kind="line")
    graph.add_edges_from(((number[m.name], len(number)) for m in system.microgrids if m.has_link), kind="link")
    if system.feeder:
        graph.add_edges_from(((number[m.name], number[FEEDER]) for m in system.stated_microgrids), kind="feeder")
    if "layout" in inspect.signature(Network).parameters:  # Mesa 3.5 would lay the graph out by springs, which is slow
        return Network(graph, random=random, layout=nx.circular_layout)
    return Network(graph, random=random)
