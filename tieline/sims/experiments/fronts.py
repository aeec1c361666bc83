"""A single microgrid's front of cost and emission, by search and by epsilon constraints."""

import math
from typing import NamedTuple

import moocore
import numpy as np

from tieline.grid.arrays import Floats
from tieline.grid.audit import certify
from tieline.grid.costs import emissions_kg, total_cost
from tieline.grid.schedule import Schedule
from tieline.grid.seeds import stream
from tieline.grid.system import System
from tieline.grid.units import Units
from tieline.optimizers.algorithms.emojaya import MultiJaya, non_dominated
from tieline.optimizers.algorithms.jaya import Jaya
from tieline.optimizers.problems.front import CostAndEmission
from tieline.proof.central import CentralModel, chord_error
from tieline.sims.progress import Tracker
from tieline.sims.setup import Setup
from tieline.sims.single_microgrid.objective import lost_kg_per_kwh, weighted, with_tie_break
from tieline.sims.single_microgrid.plan import search_problem
from tieline.sims.single_microgrid.vehicles import planned_fleets

GAP = 1e-4
REFERENCE = 1.1  # of the exact front's range, from its best values


class Plans(NamedTuple):
    """Audited schedules that do not beat one another, cheapest first."""

    points: Floats  # rows of true cost and kg
    schedules: list[Schedule]

    @classmethod
    def of(cls, system: System, schedules: list[Schedule]) -> "Plans":
        points = np.array([(total_cost(system, x), emitted_kg(system, x)) for x in schedules])
        # Rounding must not let a dearer plan pass for a cleaner one.
        rows = non_dominated(np.round(points / np.maximum(np.abs(points).max(axis=0), 1e-12), 9))
        return cls(points[rows], [schedules[row] for row in rows])


def emitted_kg(system: System, schedule: Schedule) -> float:
    """All gases together."""
    each = (emissions_kg(system, m, schedule.microgrids[m.name]) for m in system.microgrids)
    return float(sum(kg.sum() for gases in each for kg in gases.values()))


def searched_front(setup: Setup, algorithm: MultiJaya) -> tuple[Plans, int]:
    """The repository's plans, and the evaluations that they took."""
    system = setup.system
    lone = search_problem(setup, system, planned_fleets(system, setup.roster, Jaya()))
    problem = CostAndEmission(lone, lost_kg_per_kwh(system))
    front = algorithm.minimize(problem, stream(setup.scenario.seed, "front", lone.microgrid.name))
    found = [problem.schedule(genome) for genome in front.members.genomes]
    for schedule, claimed in found:
        certify(system, schedule, claimed - chord_error(system), claimed)
    return Plans.of(system, [schedule for schedule, _ in found]), front.evaluations


def exact_front(system: System, points: int, tracker: Tracker) -> Plans:
    """The cheapest plan under each of evenly spaced caps on emission, between the cheapest plan and the cleanest."""
    tracker.tell("its ends")
    cheapest = cheapest_plan(system)
    cleanest = CentralModel(weighted(system, with_tie_break({"emission": 1}), Units())).solve(GAP / 100).schedule
    certify(system, cleanest)
    schedules, most_kg, least_kg = [cheapest], emitted_kg(system, cheapest), emitted_kg(system, cleanest)
    for number, cap_kg in enumerate(np.linspace(most_kg, least_kg, points)[1:] if most_kg > least_kg else (), 2):
        tracker.tell(f"point {number} of {points}", number / (points + 1))
        schedules.append(cheapest_plan(system, cap_kg * (1 + 1e-7) + 1e-7))
    return Plans.of(system, schedules)


def cheapest_plan(system: System, cap_kg: float = math.inf) -> Schedule:
    model, (microgrid,), step_h = CentralModel(system), system.microgrids, system.clock.step_h
    bus, cap = model.buses[microgrid.name], model.program.rows(1, upper=cap_kg)
    sources = [
        (system.utility, bus.link[0]),
        *zip(microgrid.generators, (unit.output for unit in bus.units), strict=True),
        *zip(microgrid.batteries, (discharge for discharge, _ in bus.batteries), strict=True),
    ]
    for source, columns in sources:
        model.program.put(cap, columns, sum(source.emissions_kg_per_kwh.values()) * step_h)  # type: ignore
    found = model.solve(GAP)
    certify(system, found.schedule, found.bound, found.cost)
    return found.schedule


def hypervolumes(searched: Floats, exact: Floats) -> tuple[float, float]:
    """Of both fronts, scaled so that the exact one spans 0 to 1.

    The exact points are joined by straight lines: as steps, a few of them would be easy to beat.
    """
    ideal, span = exact.min(axis=0), np.ptp(exact, axis=0)
    span = np.where(span > 0, span, np.maximum(np.abs(ideal), 1e-12))
    searched, exact = (searched - ideal) / span, (exact - ideal) / span
    corners = np.abs(np.diff(exact, axis=0).prod(axis=1)).sum() / 2
    found, best = (float(moocore.hypervolume(x, ref=[REFERENCE, REFERENCE])) for x in (searched, exact))
    return found, best + float(corners)
