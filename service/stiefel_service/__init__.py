"""The experiment service: specifications in, runs on a Dask cluster, tables and profiles out."""
