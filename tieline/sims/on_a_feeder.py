"""What a result shows of the market on a feeder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tieline.agents.outcome import Round
from tieline.grid.arrays import Floats
from tieline.grid.connection import FEEDER
from tieline.grid.schedule import Schedule
from tieline.grid.sections import DEAD, Sections
from tieline.grid.system import System
from tieline.market.feeder.prices import FeederPrices
from tieline.market.settlement import Prices
from tieline.results.frames import timed

OF_MICROGRIDS_ONLY = ("dispatch", "prices", "round_prices", "microgrids")


def without_the_party(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The feeder's own party is no microgrid. The table `substation` has its rows."""
    kept = dict(tables)
    for name in (name for name in OF_MICROGRIDS_ONLY if name in kept):
        kept[name] = kept[name][kept[name].microgrid != FEEDER].reset_index(drop=True)
    return kept


def substation_table(system: System, schedule: Schedule, prices: Prices) -> pd.DataFrame:
    assert schedule.feeder
    columns = {
        "utility_kw": schedule.utility_kw,
        "load_kw": system.microgrids[-1].load_kw,
        "unserved_kw": schedule.microgrids[FEEDER].unserved_kw,
        "loss_kw": schedule.feeder.loss_kw,
        "price": prices[FEEDER],
    }
    return timed(system.clock, np.arange(system.clock.steps), columns)


def price_parts(system: System, prices: Prices, parts: FeederPrices) -> dict[str, Floats]:
    """Columns of the table `prices`, which add up to its price.

    A microgrid that is off the feeder or on its own meter has an energy price of its own. Otherwise, whatever sets
    its price apart from that of its bus is the limit of its connection, and so congestion.
    """
    assert system.feeder_terms
    price = np.column_stack([prices[m.name] for m in system.stated_microgrids])
    is_on = Sections.of(system).of_microgrid != DEAD
    has_own_price = ~is_on | system.feeder_terms.is_separate[:, None]
    loss, congestion, voltage = (part * is_on for part in (parts.loss, parts.congestion, parts.voltage))
    rest = price - parts.energy * is_on - loss - congestion - voltage
    columns = {
        "energy_price": parts.energy * is_on + rest * has_own_price,
        "loss_price": loss,
        "congestion_price": congestion + rest * ~has_own_price,
        "voltage_price": voltage,
    }
    return {name: np.where(np.abs(part) > 1e-12, part, 0).ravel() for name, part in columns.items()}


def with_proven_bounds(rounds: Sequence[Round]) -> list[Round]:
    """Until an auction on a feeder ends, its bound is an estimate. No more of that is shown than was then proven."""
    shown, proven = [], np.inf
    for cleared in reversed(rounds):
        proven = cleared.bound if cleared.phase == "final" else proven
        shown.append(replace(cleared, bound=min(cleared.bound, proven)))
    return shown[::-1]
