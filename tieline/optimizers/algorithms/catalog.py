"""The built-in search algorithms by name."""

from tieline.optimizers.algorithms.base import Optimizer
from tieline.optimizers.algorithms.bpso import BinarySwarm
from tieline.optimizers.algorithms.cuckoo import CuckooSearch
from tieline.optimizers.algorithms.firefly import Firefly
from tieline.optimizers.algorithms.ga import GeneticAlgorithm
from tieline.optimizers.algorithms.gsa import GravitationalSearch
from tieline.optimizers.algorithms.jaya import Jaya
from tieline.optimizers.algorithms.krill import KrillHerd
from tieline.optimizers.algorithms.pso import ParticleSwarm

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
