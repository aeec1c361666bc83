"""Particle swarm optimization with falling inertia, a ring neighbourhood and turbulence."""

from dataclasses import dataclass

import numpy as np

from tieline.optimizers.algorithms.base import Floats
from tieline.optimizers.algorithms.population import Population, PopulationOptimizer, Trials, draw
from tieline.optimizers.kernels import kernel, spread


@dataclass(frozen=True)
class ParticleSwarm(PopulationOptimizer):
    inertia_start: float = 0.7
    inertia_end: float = 0.3
    cognitive: float = 1.5
    social: float = 1.5
    turbulence: float = 0.5  # chance that a particle is thrown to a random place in one dimension

    def __post_init__(self) -> None:
        super().__post_init__()
        shares, pulls = (self.inertia_start, self.inertia_end, self.turbulence), (self.cognitive, self.social)
        if not (all(0 <= share <= 1 for share in shares) and all(0 <= pull <= 4 for pull in pulls)):
            raise ValueError(
                "an option is out of range. Give inertia and turbulence 0 to 1, cognitive and social 0 to 4."
            )

    def trials(self, members: Population) -> Trials:
        position, velocity = members.genomes.copy(), np.zeros_like(members.genomes)
        for inertia in np.linspace(self.inertia_start, self.inertia_end, self.iterations):
            weights = float(inertia), float(self.cognitive), float(self.social), float(self.turbulence)
            spread(_fly, len(members.streams), position.size, members, position, velocity, weights)
            yield position


@kernel
def _fly(
    begin: int,
    end: int,
    members: Population,
    position: Floats,
    velocity: Floats,
    weights: tuple[float, float, float, float],
) -> None:
    best, costs, lower, upper, first, streams, _ = members
    inertia, cognitive, social, turbulence = weights
    size = len(position)
    for problem in range(begin, end):
        state, low, genes = streams[problem], first[problem], first[problem + 1] - first[problem]
        for particle in range(size if genes else 0):
            leader = particle
            for offset in range(-2, 3):
                neighbour = (particle + offset) % size
                if costs[neighbour, problem] < costs[leader, problem]:
                    leader = neighbour
            for gene in range(low, low + genes):
                state, own = draw(state)
                state, shared = draw(state)
                here = position[particle, gene]
                pull = cognitive * own * (best[particle, gene] - here) + social * shared * (best[leader, gene] - here)
                moved = min(max(here + inertia * velocity[particle, gene] + pull, lower[gene]), upper[gene])
                position[particle, gene], velocity[particle, gene] = moved, moved - here
            state, chance = draw(state)
            if chance < turbulence:
                state, value = draw(state)
                gene = low + int(chance / turbulence * genes)
                position[particle, gene] = lower[gene] + value * (upper[gene] - lower[gene])
        streams[problem] = state
