"""From a rotation of whitened samples back to the user's variables."""

import math

import numpy as np

from stiefel.applications.ica.whitening import Whitened, signs_of_largest
from stiefel.linalg.arrays import Array
from stiefel.problems.readout import Readout

_GAUSSIAN_CONTRAST = 0.3745672075  # the mean of log cosh y for a standard normal y
_GAUSSIAN_SCATTER = 0.0795  # √m times the standard error of that mean, for m samples scaled to unit variance
_CLEARLY = 3.0  # standard errors
_FAINT = 1e-5  # of the largest spread: about what single precision or six digits leave of a dependence
_FEWEST_TICKS = 10  # samples; fewer may rise evenly by chance
_UNEVEN = 2.5  # the longest step of a clock over its shortest, since times are written with few digits


class UnmixingReadout(Readout):
    """W with a row for each component, so that (data − mean) @ W.T are the sources, of unit variance.

    The sparsest source comes first, and each has the sign with which it enters its strongest variable.
    """

    column_labels = "columns"

    def __init__(self, data: Array, whitened: Whitened) -> None:
        self._whitened, self._clocks = whitened, _evenly_rising(data)

    def solution(self, X: Array) -> Array:
        X = X[:, np.argsort(self._contrasts(X), kind="stable")]
        W: Array = (self._whitened.transform @ (X * signs_of_largest(X.T @ self._whitened.loadings))).T
        return W

    def doubts(self, X: Array) -> list[str]:
        doubts, error = [], _GAUSSIAN_SCATTER / math.sqrt(len(self._whitened.samples))
        lightness = (self._contrasts(X) - _GAUSSIAN_CONTRAST) / error
        # One Gaussian source does no harm. Light-tailed ones end up mixed, and then look almost Gaussian.
        if (count := int((lightness > -_CLEARLY).sum())) > 1 or (len(X) > 1 and lightness.max() > _CLEARLY):
            doubts.append(
                f"the last {count} of the {len(X)} components show no heavier tails than a Gaussian; "
                "log cosh separates only sources that have them, so mixtures may remain"
            )
        if self._whitened.weakest < _FAINT:
            doubts.append(
                f"the columns are collinear to {self._whitened.weakest:.1g} of their spread, so a component "
                "may be nothing but the rounding of the data; if so, give a smaller p"
            )
        if len(self._clocks):
            doubts.append(
                f"column {self._clocks[0] + 1} rises evenly, like a time or an index, and was unmixed with "
                "the others; if it is no signal, remove it or read it with labels="
            )
        return doubts

    def _contrasts(self, X: Array) -> Array:
        Y = self._whitened.samples @ X
        contrasts: Array = np.logaddexp(Y, -Y).mean(axis=0) - math.log(2)
        return contrasts


def _evenly_rising(data: Array) -> Array:
    """The columns that do."""
    steps = np.diff(data, axis=0)
    least = steps.min(axis=0)
    return np.flatnonzero((least > 0) & (steps.max(axis=0) / _UNEVEN <= least) & (len(data) >= _FEWEST_TICKS))
