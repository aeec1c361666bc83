"""The cases of Mabrouk & Maach (2021) as reconstructed, with a central MILP's costs. See docs/validation.md."""

THERMAL, FULL = "two-microgrids-thermal-only", "two-microgrids"

# The paper's case, scenario, mode, EV strategy, the paper's cost, the reference cost
CASES = [
    ("0", THERMAL, "islanded", "uncoordinated", 23_157.10, 22_799.68),
    ("1", THERMAL, "islanded", "v2g", 22_906.90, 22_595.93),
    ("2", FULL, "cooperative", "uncoordinated", 21_728.87, 21_023.94),
    ("3", FULL, "cooperative", "v2g", 21_273.32, 20_881.13),
    ("4", FULL, "connected", "uncoordinated", 19_030.32, 18_269.78),
    ("5", FULL, "connected", "v2g", 18_775.73, 18_082.28),
    ("", FULL, "islanded", "uncoordinated", None, 21_108.26),
    ("", FULL, "islanded", "smart", None, 20_950.39),
    ("", FULL, "islanded", "v2g", None, 20_950.39),
    ("", FULL, "cooperative", "smart", None, 20_881.13),
    ("", FULL, "connected", "smart", None, 18_089.97),
]
