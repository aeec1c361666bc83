"""Names for optimizers, bidding strategies and vehicle behaviours, so that a scenario can choose them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.bidding import BiddingStrategy, Markup
from tieline.optimizers.algorithms.base import Optimizer
from tieline.optimizers.algorithms.catalog import ALGORITHMS

T = TypeVar("T", bound=type)


@dataclass(frozen=True)
class Exact:
    """Stands for exact planning wherever an optimizer is chosen."""


Planner = Optimizer | Exact

REGISTRY: dict[type, dict[str, type]] = {
    Optimizer: {"exact": Exact, **ALGORITHMS},
    BiddingStrategy: {"markup": Markup},
    VehicleBehaviour: {},
}
BUILT_IN = {(base, name) for base, named in REGISTRY.items() for name in named}


def register(name: str) -> Callable[[T], T]:
    """Class decorator: let scenarios use an `Optimizer`, `BiddingStrategy` or `VehicleBehaviour` by this name."""

    def add(extension: T) -> T:
        base = next((base for base in REGISTRY if issubclass(extension, base)), None)
        if base is None:
            raise TypeError(f"{extension.__name__} must derive from Optimizer, BiddingStrategy or VehicleBehaviour.")
        if (base, name.lower()) in BUILT_IN:
            raise ValueError(f"'{name}' is a built-in name. Choose another.")
        REGISTRY[base][name.lower()] = extension
        return extension

    return add
