"""Names for optimizers, bidding strategies, vehicle behaviours and settlement rules, by which scenarios choose."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from tieline.agents.behaviour import VehicleBehaviour
from tieline.agents.bidding import BiddingStrategy, Markup
from tieline.agents.roth_erev import RothErev
from tieline.market.rules import BUILT_IN_RULES, SettlementRule
from tieline.optimizers.algorithms.base import Optimizer
from tieline.optimizers.algorithms.catalog import ALGORITHMS

T = TypeVar("T", bound=type)


@dataclass(frozen=True)
class Exact:
    """Stands for exact planning wherever an optimizer is chosen."""


Planner = Optimizer | Exact

REGISTRY: dict[type, dict[str, type]] = {
    Optimizer: {"exact": Exact, **ALGORITHMS},
    BiddingStrategy: {"markup": Markup, "roth_erev": RothErev},
    VehicleBehaviour: {},
    SettlementRule: {},
}
BUILT_IN = {(base, name) for base, named in REGISTRY.items() for name in named}


def register(name: str) -> Callable[[T], T]:
    """Class decorator: let scenarios use a class by this name.

    It derives from `Optimizer`, `BiddingStrategy`, `VehicleBehaviour` or `SettlementRule`.
    """

    def add(extension: T) -> T:
        base = next((base for base in REGISTRY if issubclass(extension, base)), None)
        if base is None:
            bases = "Optimizer, BiddingStrategy, VehicleBehaviour or SettlementRule"
            raise TypeError(f"{extension.__name__} must derive from {bases}.")
        if (base, name.lower()) in BUILT_IN or (base is SettlementRule and name.lower() in BUILT_IN_RULES):
            raise ValueError(f"'{name}' is a built-in name. Choose another.")
        REGISTRY[base][name.lower()] = extension
        return extension

    return add
