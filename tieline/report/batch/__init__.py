"""The page of a batch, and the statistics that it shows."""
