"""Sizes past which a data file is refused. They are listed in docs/data.md."""

MAX_FILE_BYTES = 256_000_000  # after unpacking
MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
CACHE_BYTES = 500_000_000  # of the tables that are kept, with an estimate for what is worked out from them
