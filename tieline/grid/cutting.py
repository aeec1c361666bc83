"""A system in some of its steps."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from tieline.grid.clock import Clock
from tieline.grid.feeder import Network
from tieline.grid.fleet import Fleet


def cut(node: Any, clock: Clock, steps: slice) -> Any:
    """A system or any part of it in some of its steps. Fleets and networks are left as they are."""
    if isinstance(node, np.ndarray):
        return node[steps]
    if isinstance(node, Clock):
        return clock
    if isinstance(node, tuple):
        return tuple(cut(item, clock, steps) for item in node)
    if isinstance(node, Mapping):
        return {key: cut(item, clock, steps) for key, item in node.items()}
    if hasattr(node, "__dataclass_fields__") and not isinstance(node, Fleet | Network):
        return replace(node, **{x.name: cut(getattr(node, x.name), clock, steps) for x in fields(node)})
    return node
