"""Dask clusters: the one that the server starts, and the parts of one that spans machines."""
