"""Tieline: an agent-based multi-microgrid co-simulator. The names listed here are its whole public interface."""

from importlib import import_module
from typing import Any

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Scenario": "sims.scenario.spec",
    "load": "sims.setup",
    "run": "sims.simulate",
    "run_central": "sims.simulate",
    "compare": "sims.comparison",
    "optimize": "sims.lone.optimize",
    "bench": "sims.experiments.bench",
    "pareto": "sims.experiments.pareto",
    "paper": "sims.papers",
    "source_to_use": "sims.results.uses",
    "Experiment": "sims.experiments.experiment",
    "run_batch": "sims.batch.running",
    "generate_network": "sims.networks",
    "load_result": "sims.results.stored",
    "Result": "sims.results.result",
    "Comparison": "sims.comparison",
    "Batch": "sims.batch.result",
    "InputError": "sims.errors",
    "AuditError": "grid.audit",
    "register": "agents.registry",
    "Optimizer": "agents.optimizers.algorithms.base",
    "Problem": "agents.optimizers.algorithms.base",
    "Search": "agents.optimizers.algorithms.base",
    "BiddingStrategy": "agents.bidding",
    "VehicleBehaviour": "agents.behaviour",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tieline' has no attribute '{name}'")
    return getattr(import_module(f"tieline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
