"""Results: their tables, their summary, and the folders that hold them."""
