"""Samples as uncorrelated variables of unit variance."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from stiefel.errors import InputError
from stiefel.linalg.arrays import EPSILON, Array

_ROUNDING = 100 * EPSILON  # of a column's largest entry: variation below it is no signal
_ACCURATE_AXES = 1e-6  # of the first spread: the axis of a smaller one has fewer than ten digits
_TIED = 1e-8  # sizes that are this near each other may change places by rounding
_NAMED = 8  # columns, in a message
_INVOLVED = 0.01  # of the largest coefficient in a linear dependence


class Whitened(NamedTuple):
    """samples = (data − mean) @ transform, and data − mean is nearest to samples @ loadings."""

    samples: Array
    transform: Array
    loadings: Array
    weakest: float  # the least spread that is kept, against the largest, once the columns have one scale


def whiten(data: Array, count: int) -> Whitened:
    """Onto the `count` leading principal components. Nothing in the result depends on LAPACK's signs.

    The columns are brought to one scale first, so their units affect neither the rank nor the accuracy.
    """
    m, n = data.shape
    peaks = abs(data).max(axis=0)
    peaks[peaks == 0] = 1.0
    centred = data / peaks
    for _ in range(2):  # the first mean's rounding would count as a direction
        centred -= centred.mean(axis=0)
    spreads = centred.std(axis=0)
    varies = spreads > _ROUNDING
    if not varies.any():
        raise InputError("matrix", "every column is constant; give one sample in each row")
    U, sizes, Vt = np.linalg.svd(centred[:, varies] / (spreads[varies] * math.sqrt(m)), full_matrices=False)
    rank = max(1, int((sizes > _ROUNDING * np.linalg.norm(1 / spreads[varies])).sum()))
    if rank < count:
        raise InputError("matrix", _shortfall(varies, Vt[rank:], rank, count))
    units = (peaks * spreads)[varies]
    loadings = sizes[:rank, None] * Vt[:rank] * units
    turn = Vt if count == n else _principal_axes(loadings, count)
    transform, all_loadings = np.zeros((n, count)), np.zeros((count, n))
    transform[varies] = (Vt[:rank].T / sizes[:rank] / units[:, None]) @ turn
    all_loadings[:, varies] = turn.T @ loadings
    if count < n:
        transform = _least_norm(transform, all_loadings)
    weakest = 1 / (sizes[0] * np.linalg.norm(turn / sizes[:rank, None], 2))
    return Whitened(U[:, :rank] @ (math.sqrt(m) * turn), transform, all_loadings, float(weakest))


def signs_of_largest(rows: Array) -> Array:
    """For each row, the sign of its entry of the largest size, or of the first such entry."""
    are_largest = abs(rows) >= (1 - _TIED) * abs(rows).max(axis=1, keepdims=True)
    return np.where(rows[np.arange(len(rows)), are_largest.argmax(axis=1)] < 0, -1.0, 1.0)


def _principal_axes(loadings: Array, count: int) -> Array:
    """Pivoting sorts the scales, and QR iteration then finds the small axes too. A plain SVD loses them."""
    Q, R, order = scipy.linalg.qr(loadings / abs(loadings).max(), mode="economic", pivoting=True)
    left, sizes, right = scipy.linalg.svd(R, full_matrices=False, lapack_driver="gesvd")
    if count < len(sizes) and sizes[count] >= (1 - _TIED) * sizes[count - 1]:
        raise InputError(
            "p",
            f"principal components {count} and {count + 1} have the same variance, as in data that are "
            f"whitened already, so no {count} of them lead; choose another p, or leave it out",
        )
    axes: Array = Q @ left[:, :count] * signs_of_largest(right[:count, np.argsort(order)])
    return axes


def _least_norm(transform: Array, loadings: Array) -> Array:
    """Under collinear columns, many transforms give the same samples. The usual one lies along the principal axes."""
    _, sizes, axes = np.linalg.svd(loadings / abs(loadings).max(), full_matrices=False)
    return axes.T @ (axes @ transform) if sizes[-1] > _ACCURATE_AXES * sizes[0] else transform


def _shortfall(varies: Array, dependences: Array, rank: int, count: int) -> str:
    causes = []
    if not varies.all():
        causes.append(f"constant columns: {_listed(np.flatnonzero(~varies))}")
    if len(dependences):
        shares = np.linalg.norm(dependences, axis=0)
        causes.append(
            f"collinear columns: {_listed(np.flatnonzero(varies)[shares > _INVOLVED * shares.max()])}"
        )
    return (
        f"has rank {rank} once it is centred, too low for {count} components "
        f"({'; '.join(causes)}; counted from 1); give p={rank} or less"
    )


def _listed(columns: Array) -> str:
    more = f" and {len(columns) - _NAMED} more" if len(columns) > _NAMED else ""
    return ", ".join(str(column + 1) for column in columns[:_NAMED]) + more
