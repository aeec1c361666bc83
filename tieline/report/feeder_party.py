"""A result with the feeder's own users as one more microgrid, for figures in which all energy must add up."""

import numpy as np
import pandas as pd

from tieline.grid.connection import FEEDER
from tieline.report.record import Record

MISMATCH_KW = 0.01  # the audit lets the market's losses differ from its own by less


def with_feeder_party(result: Record) -> Record:
    """Any other result comes back as it is."""
    if "substation" not in result.tables or FEEDER in set(result.microgrids.microgrid):
        return result
    tables = dict(result.tables)
    tables["microgrids"] = pd.concat([result.microgrids, pd.DataFrame({"microgrid": [FEEDER]})], ignore_index=True)
    for prefix in "", "plan_":
        if (substation := tables.get(f"{prefix}substation")) is not None:
            dispatch, prices = tables[f"{prefix}dispatch"], tables[f"{prefix}prices"]
            tables[f"{prefix}dispatch"] = pd.concat([dispatch, *_own_rows(substation, dispatch)], ignore_index=True)
            own_prices = substation[["step", "time", "price"]].assign(microgrid=FEEDER)
            tables[f"{prefix}prices"] = pd.concat([prices, own_prices], ignore_index=True)
    return Record(result.summary, tables)


def _own_rows(substation: pd.DataFrame, dispatch: pd.DataFrame) -> list[pd.DataFrame]:
    def of_microgrids_kw(rows: pd.DataFrame) -> np.ndarray:
        return rows.groupby("step").power_kw.sum().reindex(substation["step"], fill_value=0).to_numpy()

    powers_kw = {
        "load": -substation.load_kw,
        "unserved": substation.unserved_kw,
        "loss": -substation.loss_kw,
        "utility": substation.utility_kw - of_microgrids_kw(dispatch[dispatch["kind"] == "utility"]),
    }
    rest_kw = -of_microgrids_kw(dispatch) - np.sum(list(powers_kw.values()), axis=0)
    powers_kw["own"] = np.where(np.abs(rest_kw) > MISMATCH_KW, rest_kw, 0)
    steps = substation[["step", "time"]]
    return [steps.assign(microgrid=FEEDER, asset=kind, kind=kind, power_kw=kw) for kind, kw in powers_kw.items()]
