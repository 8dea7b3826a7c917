import numpy as np
import pytest
import scipy.linalg
from tests.solvers.sparse_cases import linear_problem, near

import stiefel
from stiefel.steps import support
from stiefel.steps.support import SupportProjection, orthonormal_on_support, with_most_zeros


@pytest.mark.parametrize("X", [near(np.eye(12, 3), 5), linear_problem(3)[2]], ids=["dense", "no common row"])
def test_the_projection_is_that_onto_the_null_space_of_all_constraints(X):
    free, D = abs(X) > 0.1, np.cos(np.arange(36.0)).reshape(X.shape)
    units = np.eye(36).reshape(36, *X.shape)
    basis = scipy.linalg.null_space(
        np.transpose([np.r_[(X.T @ E + E.T @ X).ravel(), E[~free]] for E in units])
    )
    assert SupportProjection(X, free)(D).ravel() == pytest.approx(basis @ (basis.T @ D.ravel()), abs=1e-7)


@pytest.mark.parametrize("copies", [1, 18], ids=["factorised", "by conjugate gradients"])
def test_a_sparse_matrix_near_the_manifold_keeps_its_zeros_where_the_polar_factor_would_not(copies):
    X = np.array([[1, 1, 0], [1, -1, 0], [0, 1, 1], [0, 1, -1], [0, 0, 1]]) / np.sqrt([2, 4, 3])
    X = np.kron(np.eye(copies), X)
    Y = X * (1 + 1e-4 * np.cos(np.arange(X.size)).reshape(X.shape))
    found = orthonormal_on_support(stiefel.Stiefel(*X.shape), Y, 1e-4)
    assert np.array_equal(found == 0, X == 0)
    assert np.linalg.norm(found.T @ found - np.eye(3 * copies)) < 1e-13
    assert np.linalg.norm(found - Y) <= np.linalg.norm(X - Y)


def test_the_last_resort_fills_in_one_zero_for_two_columns_that_stay_oblique(monkeypatch):
    monkeypatch.setattr(support, "_NEWTON_STEPS", 3)  # too few, as forty can be among crowded modes
    Y = np.kron(np.eye(3), np.full((4, 1), 0.5))
    Y = np.vstack([Y, [1e-4, 1e-4, 0]])  # the polar factor fills in eight zeros
    assert orthonormal_on_support(stiefel.Stiefel(13, 3), Y, 0.0) is None
    X = with_most_zeros(stiefel.Stiefel(13, 3), Y)
    assert np.count_nonzero(X[Y == 0]) == 1
    assert np.linalg.norm(X.T @ X - np.eye(3)) < 1e-12
    assert np.linalg.norm(X - Y) < 2e-4


def test_the_last_resort_reaches_the_manifold_from_anywhere():
    X = with_most_zeros(stiefel.Stiefel(3, 2), np.array([[1.0, 1], [0, 0], [0, 0]]))
    assert np.linalg.norm(X.T @ X - np.eye(2)) < 1e-12


def test_zeros_that_no_orthonormal_matrix_has_give_none():
    assert orthonormal_on_support(stiefel.Stiefel(3, 2), np.array([[1.0, 1], [0, 0], [0, 0]]), 1e-4) is None
