"""Binary PSO (Kennedy and Eberhart 1997) with falling inertia and restarts, as Rochd et al. (2025) use it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.optimizers.algorithms.base import Flags, Floats, Ints
from tieline.optimizers.algorithms.population import (
    Population,
    PopulationOptimizer,
    Trials,
    check_range,
    draw,
    extremes,
)
from tieline.optimizers.kernels import kernel, spread


@dataclass(frozen=True)
class BinarySwarm(PopulationOptimizer):
    """A bit is 1 with the sigmoid of its velocity. A switch is one bit, and any other gene `bits` in Gray code."""

    inertia_start: float = 0.9
    inertia_end: float = 0.6
    cognitive: float = 2.0
    social: float = 2.0
    max_velocity: float = 6.0
    swarms: int = 1  # they fly one after another, each from scratch, and share the iterations
    bits: int = 6

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, 0, 1.5, "inertia_start", "inertia_end")
        check_range(self, 0, 100, "cognitive", "social", "max_velocity")
        check_range(self, 1, 30, "bits")
        check_range(self, 1, 1_000_000, "swarms")
        if self.bits % 1 or self.swarms % 1:
            raise ValueError("bits and swarms are counts. Give whole numbers.")

    def trials(self, members: Population) -> Trials:
        bits = np.where(members.switches, 1, int(self.bits))
        first_bit, count = np.concatenate([[0], np.cumsum(bits)]), len(members.streams)
        share = (members.genomes - members.lower) / np.maximum(members.upper - members.lower, 1e-300)
        level = np.rint(share * (2**bits - 1)).astype(np.int64)
        gene = np.repeat(np.arange(len(bits)), bits)
        position = ((level ^ level >> 1)[:, gene] >> first_bit[gene + 1] - 1 - np.arange(len(gene))) & 1 > 0
        position = np.ascontiguousarray(position)
        swarm = _Swarm(position, np.zeros(position.shape), position.copy(), members.costs.copy(), first_bit)
        trial, costs = np.empty_like(members.genomes), members.costs.copy()
        for number, iterations in enumerate(
            np.array_split(np.arange(self.iterations), min(int(self.swarms), self.iterations))
        ):
            for flight, inertia in enumerate(np.linspace(self.inertia_start, self.inertia_end, len(iterations))):
                if number == flight == 0:
                    continue  # the first swarm's first positions have been evaluated
                # With no velocity left every bit is a coin's toss, which starts a new swarm.
                terms = (
                    float(inertia),
                    float(self.cognitive),
                    float(self.social),
                    float(self.max_velocity * (flight > 0)),
                )
                spread(_fly, count, 4 * position.size, members, swarm, costs, trial, terms)
                if flight == 0:
                    swarm.best_costs[:] = np.inf
                costs = yield trial


class _Swarm(NamedTuple):
    position: Flags
    velocity: Floats
    best: Flags
    best_costs: Floats
    first_bit: Ints  # of each gene, and one more entry


@kernel
def _fly(
    begin: int, end: int, members: Population, swarm: _Swarm, costs: Floats, trial: Floats, terms: tuple[float, ...]
) -> None:
    _, _, lower, upper, first, streams, _ = members
    position, velocity, best, best_costs, first_bit = swarm
    inertia, cognitive, social, most = terms
    for problem in range(begin, end):
        for particle in range(len(position)):
            if costs[particle, problem] < best_costs[particle, problem]:
                best_costs[particle, problem] = costs[particle, problem]
                for bit in range(first_bit[first[problem]], first_bit[first[problem + 1]]):
                    best[particle, bit] = position[particle, bit]
        state, leader = streams[problem], extremes(best_costs, problem)[0]
        for particle in range(len(position)):
            for gene in range(first[problem], first[problem + 1]):
                level = levels = 0
                for bit in range(first_bit[gene], first_bit[gene + 1]):
                    state, own = draw(state)
                    state, shared = draw(state)
                    state, chance = draw(state)
                    here = 1.0 * position[particle, bit]
                    pull = cognitive * own * (best[particle, bit] - here) + social * shared * (best[leader, bit] - here)
                    velocity[particle, bit] = min(max(inertia * velocity[particle, bit] + pull, -most), most)
                    position[particle, bit] = chance * (1 + np.exp(-velocity[particle, bit])) < 1
                    level, levels = 2 * level + ((level & 1) ^ position[particle, bit]), 2 * levels + 1
                trial[particle, gene] = min(lower[gene] + level / levels * (upper[gene] - lower[gene]), upper[gene])
        streams[problem] = state
