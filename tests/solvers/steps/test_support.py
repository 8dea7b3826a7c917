import numpy as np
import pytest
import scipy.linalg
from tests.solvers.sparse_cases import linear_problem, near

from stiefel.steps.support import SupportProjection


@pytest.mark.parametrize("X", [near(np.eye(12, 3), 5), linear_problem(3)[2]], ids=["dense", "no common row"])
def test_the_projection_is_that_onto_the_null_space_of_all_constraints(X):
    free, D = abs(X) > 0.1, np.cos(np.arange(36.0)).reshape(X.shape)
    units = np.eye(36).reshape(36, *X.shape)
    basis = scipy.linalg.null_space(
        np.transpose([np.r_[(X.T @ E + E.T @ X).ravel(), E[~free]] for E in units])
    )
    assert SupportProjection(X, free)(D).ravel() == pytest.approx(basis @ (basis.T @ D.ravel()), abs=1e-7)
