"""The library alone: separate mixed signals by independent component analysis."""

import numpy as np

import stiefel

rng = np.random.default_rng(0)
sources = rng.laplace(size=(5000, 4))
mixed = sources @ rng.standard_normal((4, 4))

# After whitening, all that is left to find is a rotation.
white = np.linalg.svd(mixed - mixed.mean(axis=0), full_matrices=False)[0] * np.sqrt(len(mixed))


def contrast(X):
    """log cosh is least for heavy-tailed signals, which mixtures are not."""
    signals = white @ X
    return np.log(np.cosh(signals)).sum() / len(white), white.T @ np.tanh(signals) / len(white)


result = stiefel.minimize(stiefel.Problem(stiefel.Stiefel(4, 4), contrast))
correlations = abs(np.corrcoef(sources.T, (white @ result.x).T)[:4, 4:]).max(axis=1)
print(f"{result.status} after {result.nit} iterations; correlation with each source: {correlations.round(4)}")
