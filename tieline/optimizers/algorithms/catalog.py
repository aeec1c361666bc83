"""The built-in search algorithms by name."""

from tieline.agents.optimizers.algorithms.base import Optimizer
from tieline.agents.optimizers.algorithms.bpso import BinarySwarm
from tieline.agents.optimizers.algorithms.cuckoo import CuckooSearch
from tieline.agents.optimizers.algorithms.firefly import Firefly
from tieline.agents.optimizers.algorithms.ga import GeneticAlgorithm
from tieline.agents.optimizers.algorithms.gsa import GravitationalSearch
from tieline.agents.optimizers.algorithms.jaya import Jaya
from tieline.agents.optimizers.algorithms.krill import KrillHerd
from tieline.agents.optimizers.algorithms.pso import ParticleSwarm

ALGORITHMS: dict[str, type[Optimizer]] = {
    "ga": GeneticAlgorithm,
    "pso": ParticleSwarm,
    "bpso": BinarySwarm,
    "krill": KrillHerd,
    "firefly": Firefly,
    "cuckoo": CuckooSearch,
    "gsa": GravitationalSearch,
    "jaya": Jaya,
}
