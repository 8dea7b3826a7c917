"""Pending runs to Dask, and results back to the store."""
