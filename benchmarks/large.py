"""Single large solves: peak memory, and the gain from BLAS threads. Each runs in a process of its own.

python -m benchmarks.large
"""

import multiprocessing
import os
import resource
import sys

import numpy as np
import scipy.sparse
import threadpoolctl

import stiefel


def peak_gigabytes(solver):
    n = 1_000_000
    A = scipy.sparse.diags_array([-1.0, np.linspace(2, 12, n), -1.0], offsets=[-1, 0, 1], shape=(n, n))
    instance = stiefel.generate("eigenspace", matrix=A.tocsr(), p=10)
    stiefel.minimize(instance.problem, instance.x0, solver, max_iterations=20)  # enough to fill any memory
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def gain_from_threads(threads):
    instance = stiefel.generate("brockett-dense", n=3000, p=100)

    def seconds(limit):
        with threadpoolctl.threadpool_limits(limit):
            return stiefel.minimize(instance.problem, instance.x0, max_iterations=30).wall_seconds

    one, many = np.min([(seconds(1), seconds(threads)) for _ in range(2)], axis=0)
    return one / many


def main():
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for solver in ["auto", "afbb"]:
            peak = pool.apply(peak_gigabytes, [solver])
            print(f"`{solver}`, n = 1,000,000, p = 10, sparse: {peak:.2f} GB at the peak.", flush=True)
        gain = pool.apply(gain_from_threads, [os.cpu_count()])
        print(
            f"`auto`, n = 3000, p = 100, dense: {gain:.2f} times as fast on {os.cpu_count()} threads as on one."
        )


if __name__ == "__main__":
    main()
