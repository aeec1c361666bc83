"""Tieline: an agent-based multi-microgrid co-simulator. The names listed here are its whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "AuditError",
    "Batch",
    "BiddingStrategy",
    "Community",
    "Comparison",
    "Experiment",
    "Feedback",
    "FlexibleOrder",
    "InputError",
    "MicrogridBid",
    "Model",
    "Offer",
    "Optimizer",
    "Problem",
    "Result",
    "Scenario",
    "Search",
    "SettlementRule",
    "Stay",
    "StorageOrder",
    "UnitOrder",
    "VehicleBehaviour",
    "bench",
    "compare",
    "env",
    "generate_network",
    "load",
    "load_result",
    "optimize",
    "paper",
    "parallel_env",
    "pareto",
    "register",
    "run",
    "run_batch",
    "run_central",
    "source_to_use",
]

if TYPE_CHECKING:
    from tieline.agents.behaviour import Stay, VehicleBehaviour
    from tieline.agents.bidding import BiddingStrategy, Feedback
    from tieline.agents.registry import register
    from tieline.errors import InputError
    from tieline.grid.audit import AuditError
    from tieline.market.bids import FlexibleOrder, MicrogridBid, Offer, StorageOrder, UnitOrder
    from tieline.market.rules import Community, SettlementRule
    from tieline.optimizers.algorithms.base import Optimizer, Problem, Search
    from tieline.results.batch import Batch
    from tieline.results.comparison import Comparison
    from tieline.results.experiment import Experiment
    from tieline.results.result import Result
    from tieline.results.stored import load_result
    from tieline.results.uses import source_to_use
    from tieline.scenario.loading import load
    from tieline.scenario.networks import generate_network
    from tieline.scenario.spec import Scenario
    from tieline.sims.batch.running import run_batch
    from tieline.sims.comparison import compare
    from tieline.sims.experiments.bench import bench
    from tieline.sims.experiments.pareto import pareto
    from tieline.sims.learning.making import env, parallel_env
    from tieline.sims.papers.catalog import paper
    from tieline.sims.simulate import run, run_central
    from tieline.sims.single_microgrid.optimize import optimize
    from tieline.sims.stepping.model import Model
else:
    # The same names, imported on first use so that the command line starts at once.
    _HOMES = {
        "AuditError": "grid.audit",
        "Batch": "results.batch",
        "BiddingStrategy": "agents.bidding",
        "Community": "market.rules",
        "Comparison": "results.comparison",
        "Experiment": "results.experiment",
        "Feedback": "agents.bidding",
        "FlexibleOrder": "market.bids",
        "InputError": "errors",
        "MicrogridBid": "market.bids",
        "Model": "sims.stepping.model",
        "Offer": "market.bids",
        "Optimizer": "optimizers.algorithms.base",
        "Problem": "optimizers.algorithms.base",
        "Result": "results.result",
        "Scenario": "scenario.spec",
        "Search": "optimizers.algorithms.base",
        "SettlementRule": "market.rules",
        "Stay": "agents.behaviour",
        "StorageOrder": "market.bids",
        "UnitOrder": "market.bids",
        "VehicleBehaviour": "agents.behaviour",
        "bench": "sims.experiments.bench",
        "compare": "sims.comparison",
        "env": "sims.learning.making",
        "generate_network": "scenario.networks",
        "load": "scenario.loading",
        "load_result": "results.stored",
        "optimize": "sims.single_microgrid.optimize",
        "paper": "sims.papers.catalog",
        "parallel_env": "sims.learning.making",
        "pareto": "sims.experiments.pareto",
        "register": "agents.registry",
        "run": "sims.simulate",
        "run_batch": "sims.batch.running",
        "run_central": "sims.simulate",
        "source_to_use": "results.uses",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tieline' has no attribute '{name}'")
        return getattr(import_module(f"tieline.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
