"""The shipped runs as pandas reads them, apart from the code that ranks them."""

import pandas as pd

from stiefel_service.results.shipped import folder_of

ON_OBLIQUE = ["correlation", "max-cut"]


def shipped_instances(suite):
    return pd.read_csv(folder_of(suite) / "instances.csv")


def shipped_runs(suite):
    return pd.read_csv(folder_of(suite) / "runs.csv").merge(shipped_instances(suite), on="instance")
