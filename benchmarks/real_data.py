"""The families that take a user's data, each against its specialist, on one thread.

python -m benchmarks.real_data [max-cut] [ica] [joint-diagonalization] [varimax]

Graphs and gene data come from STIEFEL_TEST_DATA, and are left out without it.
"""

import math
import os
import sys
import time
import warnings
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import threadpoolctl

import stiefel
from benchmarks.applications import log_cosh
from benchmarks.peers import PEERS, OutOfTime
from benchmarks.race import FIRST_SEED, kkt

DATA = Path(os.environ.get("STIEFEL_TEST_DATA", "no data"))
SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
RTOL = 1e-6
MOST_SWEEPS = 500  # of Jacobi's rotations; ten times what the slowest stack needs
# The relaxation's values. SDPLIB publishes those of G11, G32 and G60, and the others are feasible values.
GSET = {
    "G1": 12083.198,
    "G11": 629.1648,
    "G14": 3191.567,
    "G22": 14135.94,
    "G32": 1567.640,
    "G43": 7032.222,
    "G51": 4006.255,
    "G60": 15222.27,
}


def timed(call):
    """The answer, and the least CPU time of up to three calls."""
    times = []
    while len(times) < 3 and sum(times) < 0.5:
        began = time.process_time()
        answer = call()
        times.append(time.process_time() - began)
    return answer, min(times)


def to_goal(solve, problem, goal, loosest=1.0):
    """The answer and the time of `solve(tolerance)`, at the loosest tolerance that meets the judge's goal."""
    for halvings in range(6):
        X, seconds = timed(lambda: solve(loosest * goal / 2**halvings))  # noqa: B023
        if kkt(problem, X) <= goal:
            return X, seconds
    return X, math.inf


def auto(problem, x0, goal):
    return to_goal(lambda tolerance: stiefel.minimize(problem, x0, rtol=0, atol=tolerance).x, problem, goal)


def compared(problem, ours, theirs):
    """−1, 0 or 1 as our value is lower than theirs, the same or higher."""
    mine, other = (problem.value_and_gradient(X)[0] for X in [ours, theirs])
    return 0 if math.isclose(mine, other, rel_tol=1e-9) else 1 if mine > other else -1


def tally(comparisons):
    return " / ".join(str(comparisons.count(one)) for one in [-1, 0, 1])


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def max_cut():
    heading("graph", "nodes", "value", "proven bound", "cut", "seconds", "the proof's", "against pymanopt")
    for name, published in GSET.items() if (DATA / "gset").is_dir() else []:
        instance = stiefel.generate("max-cut", FIRST_SEED, matrix=stiefel.read_matrix(DATA / "gset" / name))
        problem, x0 = instance.problem, instance.x0
        began = time.process_time()
        result = stiefel.minimize(problem, x0)
        bound, proof = -result.lower_bound, time.process_time() - began - result.cpu_seconds
        assert result.success, name
        assert math.isclose(-result.fun, published, rel_tol=1e-6), name
        cut = instance.readout.figures(result.x, result.fun)["cut"]
        goal = RTOL * kkt(problem, x0)
        figures = f"{-result.fun:.4f}", f"{math.ceil(1e4 * bound) / 1e4:.4f}", f"{cut:.0f}"
        ratio = pymanopt_seconds(problem, x0, goal) / auto(problem, x0, goal)[1]
        row(name, str(x0.shape[1]), *figures, f"{result.cpu_seconds:.2f}", f"{proof:.2f}", f"{ratio:.1f}")


def pymanopt_seconds(problem, x0, goal):
    """The better of its trust regions and its conjugate gradients, which are stopped once well behind."""
    best = math.inf
    for name in ["TR", "CG"]:
        try:
            limit = min(300.0, 2 * best)
            X, seconds = timed(lambda: PEERS[name](problem, x0, goal, limit))  # noqa: B023
        except OutOfTime:
            continue
        best = min(best, seconds) if kkt(problem, X) <= goal else best
    return best


def image_patches(count=10_000, side=8):
    """Of a photograph that comes with scikit-learn."""
    from sklearn.datasets import load_sample_image
    from sklearn.feature_extraction.image import extract_patches_2d

    grey = load_sample_image("china.jpg").mean(axis=2)
    return extract_patches_2d(grey, (side, side), max_patches=count, random_state=0).reshape(count, -1)


def digits():
    from sklearn.datasets import load_digits

    return load_digits(return_X_y=True)


def ica():
    from picard import picard

    cases = {
        "10 Laplace sources, 1000 samples": {"n": 10, "samples": 1000},
        "30 Laplace sources, 3000 samples": {"n": 30},
        "60 Laplace sources, 20,000 samples": {"n": 60, "samples": 20_000},
        "30 graded sources, 10,000 samples": {"n": 30, "samples": 10_000, "sources": "graded"},
        "10,000 image patches, 30 components": {"matrix": image_patches(), "p": 30},
        "1797 digits, 20 components": {"matrix": digits()[0], "p": 20},
    }
    heading("data", "Picard-O's seconds", "auto", "auto, bare", "lower / same / higher")
    ratios = []
    for name, parameters in cases.items():
        times, values = [], []
        for seed in SEEDS:
            instance = stiefel.generate("ica", seed, **parameters)
            Z, x0 = instance.problem._samples, instance.x0
            judge, signals = log_cosh(Z), np.ascontiguousarray(Z.T)
            goal = RTOL * kkt(judge, x0)

            def theirs(tolerance, signals=signals, x0=x0):
                settings = {"extended": False, "whiten": False, "centering": False, "check_fun": False}
                return picard(signals, w_init=x0.T.copy(), tol=tolerance, max_iter=10_000, **settings)[1].T

            # Its tolerance is for the gradient's largest entry, which is at most the norm over √2.
            (X, peer), (Y, own) = to_goal(theirs, judge, goal, 0.5), auto(instance.problem, x0, goal)
            times.append([peer, peer / own, peer / auto(judge, x0, goal)[1]])
            values.append(compared(judge, Y, X))
        peer, own, bare = map(geometric_mean, zip(*times, strict=True))
        ratios.append([own, bare])
        row(name, f"{peer:.3f}", f"{own:.1f}", f"{bare:.1f}", tally(values))
    row("geometric mean", "", *(f"**{geometric_mean(one):.1f}**" for one in zip(*ratios, strict=True)), "")


def noisy_stack(seed, n, count, noise, decades=0):
    """Sample covariances, in effect, of sources whose powers spread over so many decades."""
    rng = np.random.default_rng(seed)
    Q, scales = np.linalg.qr(rng.standard_normal((n, n)))[0], np.logspace(0, -decades / 2, n)
    E = noise * rng.standard_normal((count, n, n))
    D = rng.uniform(0.2, 2, (count, n, 1)) * np.eye(n) + (E + E.transpose(0, 2, 1)) / 2
    return Q @ (D * scales * scales[:, None]) @ Q.T


def class_covariances(_):
    data, classes = digits()
    data = data @ np.linalg.svd(data - data.mean(axis=0), full_matrices=False)[2][:20].T
    return np.array([np.cov(data[classes == one].T) for one in range(10)])


def jacobi(A, problem, x0, goal):
    """pyriemann's `rjd`, with the loosest tolerance and the fewest sweeps that content the judge.

    It skips the rotations below its tolerance. By itself it would end only after a sweep that skips all.
    """
    from pyriemann.geometry.ajd import rjd

    start = x0.T @ A @ x0
    for eps in np.logspace(-4, -14, 21):
        X, D = x0, start
        for sweeps in range(1, MOST_SWEEPS):
            V, D = rjd(D, eps=eps, n_iter_max=1)
            if kkt(problem, X := X @ V) <= goal:
                return X, timed(lambda: rjd(start, eps=eps, n_iter_max=sweeps))[1]  # noqa: B023
            if np.array_equal(V, np.eye(len(V))):
                break
    return X, math.inf


def joint_diagonalization():
    cases = {
        "10 of order 10": lambda seed: noisy_stack(seed, 10, 10, 0.05),
        "20 of order 40": lambda seed: noisy_stack(seed, 40, 20, 0.05),
        "20 of order 30, powers over three decades": lambda seed: noisy_stack(seed, 30, 20, 0.05, 3),
        "10 covariances of digits, of order 20": class_covariances,
    }
    heading("stack", "`rjd`'s seconds", "auto", "lower / same / higher")
    for name, make in cases.items():
        times, values = [], []
        for seed in SEEDS:
            instance = stiefel.generate("joint-diagonalization", seed, matrix=(A := make(seed)))
            problem, x0 = instance.problem, instance.x0
            goal = RTOL * kkt(problem, x0)
            (X, peer), (Y, own) = jacobi(A, problem, x0, goal), auto(problem, x0, goal)
            times.append([peer, peer / own])
            values.append(compared(problem, Y, X))
        peer, own = map(geometric_mean, zip(*times, strict=True))
        row(name, f"{peer:.3f}", f"{own:.1f}", tally(values))


def principal_loadings(data, p):
    data = data[:, data.std(axis=0) > 0]
    _, sizes, axes = np.linalg.svd((data - data.mean(axis=0)) / data.std(axis=0), full_matrices=False)
    return axes[:p].T * sizes[:p] / math.sqrt(len(data))


def loadings():
    """Lists of them, by name."""
    seeds = range(FIRST_SEED, FIRST_SEED + 20)
    cases = {
        f"{n} × {p}, simple structure": [
            stiefel.generate("varimax", one, n=n, p=p).problem._A for one in seeds
        ]
        for n, p in [(24, 4), (300, 15)]
    }
    cases["60 × 8, Gaussian"] = [0.3 * np.random.default_rng(one).standard_normal((60, 8)) for one in seeds]
    cases["digits, 2 to 21 factors"] = [principal_loadings(digits()[0], p) for p in range(2, 22)]
    if (path := DATA / "genes" / "Lymph.mat").exists():
        genes = stiefel.read_matrix(path, variable="X")
        cases["587 genes, 2 to 8 factors"] = [principal_loadings(genes, p) for p in range(2, 9)]
    return cases


def varimax():
    from statsmodels.multivariate.factor_rotation import rotate_factors

    heading("loadings", "its milliseconds", "auto", "the default call", "lower / same / higher")
    for name, matrices in loadings().items():
        times, values = [], []
        for seed, A in enumerate(matrices, FIRST_SEED):
            instance = stiefel.generate("varimax", seed, matrix=A)
            problem, identity = instance.problem, np.eye(A.shape[1])
            goal = RTOL * kkt(problem, identity)

            def theirs(tolerance, A=A):
                return rotate_factors(A, "varimax", tol=tolerance, max_tries=2000)[1]

            X, peer = to_goal(theirs, problem, goal)
            result, default = timed(lambda: stiefel.minimize(problem, instance.x0))  # noqa: B023
            assert result.success, name
            values.append(compared(problem, result.x, X))
            if math.isfinite(peer):
                times.append([1e3 * peer, peer / auto(problem, identity, goal)[1], peer / default])
        row(name, *(f"{geometric_mean(one):.1f}" for one in zip(*times, strict=True)), tally(values))


RACES = {"max-cut": max_cut, "ica": ica, "joint-diagonalization": joint_diagonalization, "varimax": varimax}


def main(*names):
    stiefel.list_solvers()
    warnings.filterwarnings("ignore", "Convergence not reached")  # `rjd` says so after each single sweep
    with threadpoolctl.threadpool_limits(1):
        for name in names or RACES:
            RACES[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
