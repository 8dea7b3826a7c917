"""A problem family of your own. Its keyword parameters become the grid."""

import numpy as np

import stiefel


@stiefel.register_family("nearest-frame")
def nearest_frame(rng, *, n: int, p: int):
    """The matrix with orthonormal columns that is nearest to a Gaussian one."""
    B = rng.standard_normal((n, p))
    problem = stiefel.Problem(stiefel.Stiefel(n, p), lambda X: (0.5 * np.sum((X - B) ** 2), X - B))
    # Returning the problem alone will do. An Instance can add a start or the optimum.
    return stiefel.Instance(problem, optimum=0.5 * np.sum((np.linalg.svd(B, compute_uv=False) - 1) ** 2))
