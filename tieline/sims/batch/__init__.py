"""Batches: many runs of a study, on a Dask cluster."""
