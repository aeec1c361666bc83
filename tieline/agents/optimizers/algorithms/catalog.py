"""The built-in search algorithms by name."""

from tieline.agents.optimizers.algorithms.base import Optimizer
from tieline.agents.optimizers.algorithms.ga import GeneticAlgorithm
from tieline.agents.optimizers.algorithms.pso import ParticleSwarm

ALGORITHMS: dict[str, type[Optimizer]] = {"ga": GeneticAlgorithm, "pso": ParticleSwarm}
