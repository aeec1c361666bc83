"""Files in the layouts of pandapower's `to_json`, of an invented network that has one of everything."""

import copy
import json

CABLE = {"r_ohm_per_km": 0.3, "x_ohm_per_km": 0.12, "c_nf_per_km": 250, "max_i_ka": 0.2}
TRAFO = {"sn_mva": 0.4, "vn_hv_kv": 20, "vn_lv_kv": 0.42, "vk_percent": 6, "vkr_percent": 1.4, "pfe_kw": 1.2}
TRAFO |= {"i0_percent": 0.5, "shift_degree": 150, "tap_side": "hv", "tap_neutral": 0, "tap_step_percent": 2.5}

# Tables, each a mapping from index to row.
TOWN = {
    "bus": {
        10: {"name": "Source", "vn_kv": 20},
        11: {"name": "Mill", "vn_kv": 20},
        12: {"name": "Mill yard", "vn_kv": 20},
        13: {"name": "Farm", "vn_kv": 20},
        14: {"name": "Village", "vn_kv": 0.4},
        15: {"name": "Pump", "vn_kv": 20},
        16: {"name": "Ruin", "vn_kv": 20, "in_service": False},
    },
    "ext_grid": {0: {"bus": 10, "vm_pu": 1.02}},
    "line": {
        0: {"name": "Main", "from_bus": 10, "to_bus": 11, "length_km": 8, "parallel": 2, "df": 0.8, **CABLE},
        1: {"from_bus": 12, "to_bus": 13, "length_km": 5, "g_us_per_km": 2, **CABLE},
        2: {"name": "Tie", "from_bus": 10, "to_bus": 13, "length_km": 12, **CABLE},
        3: {"from_bus": 13, "to_bus": 16, "length_km": 3, **CABLE},
        4: {"from_bus": 10, "to_bus": 15, "length_km": 1, "in_service": False, **CABLE},
    },
    "trafo": {0: {"hv_bus": 13, "lv_bus": 14, "tap_pos": -1, "tap_changer_type": "Ratio", **TRAFO}},
    "switch": {
        0: {"bus": 11, "element": 12, "et": "b", "closed": True},
        1: {"bus": 13, "element": 2, "et": "l", "closed": False},
        2: {"bus": 13, "element": 15, "et": "b", "closed": True, "z_ohm": 1.5},
    },
    "load": {
        0: {"bus": 12, "p_mw": 2, "q_mvar": 0.8, "scaling": 0.9},
        1: {"bus": 14, "p_mw": 0.3, "q_mvar": 0.1},
        2: {"bus": 15, "p_mw": 0.9, "q_mvar": 0.4},
        3: {"bus": 15, "p_mw": 50, "q_mvar": 0, "in_service": False},
        4: {"bus": 16, "p_mw": 50, "q_mvar": 0},
    },
    "sgen": {0: {"bus": 14, "p_mw": 0.1, "q_mvar": -0.02, "scaling": 0.5}},
    "storage": {0: {"bus": 13, "p_mw": 0.2, "max_e_mwh": 1}},
    "shunt": {0: {"bus": 11, "p_mw": 0.001, "q_mvar": -0.2, "vn_kv": 21, "step": 2, "max_step": 2}},
}


def town(changes=None):
    """`changes` has rows by table and index, whose cells are added."""
    tables = copy.deepcopy(TOWN)
    for (table, index), cells in (changes or {}).items():
        tables.setdefault(table, {}).setdefault(index, {}).update(cells)
    return tables


def frame(rows, orient="split"):
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    if orient == "split":
        cells = {"columns": columns, "index": list(rows), "data": [[x.get(c) for c in columns] for x in rows.values()]}
    else:
        cells = {column: {index: row.get(column) for index, row in rows.items()} for column in columns}
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(cells), "orient": orient}


def wrapped(parts):
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": parts}


def as_json(tables, orient="split", wrap=wrapped):
    return json.dumps(wrap({name: frame(rows, orient) for name, rows in tables.items()} | {"f_hz": 50}))
