"""Sizes past which a scenario is refused. They are listed in docs/limits.md."""

MAX_STEPS = 600_000  # a year at one minute
MAX_PLANNED_STEPS = 9_000  # in one market window: a year at one hour
MAX_MICROGRIDS = 5_000
MAX_LINES = 50_000
MAX_BUSES = 5_000
MAX_BUS_STEPS = 10_000_000  # a feeder's buses times steps
MAX_ASSET_STEPS = 50_000_000  # microgrids, assets and lines, times steps
MAX_STAYS = 2_000_000
MAX_VEHICLE_STEPS = 50_000_000
MAX_MAGNITUDE = 1e9  # of any power, energy or price
MAX_YAML_BYTES = 50_000_000
MAX_YAML_VALUES = 5_000_000  # with every alias written out
MAX_YAML_DEPTH = 50
