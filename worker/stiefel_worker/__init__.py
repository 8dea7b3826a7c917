"""Runs batches on a Dask worker: builds each instance, times each solver, judges each answer."""
