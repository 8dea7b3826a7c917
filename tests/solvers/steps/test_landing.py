import numpy as np
import pytest
from tests.solvers.sparse_cases import crowded_modes, linear_problem, near, own_l1

import stiefel
from stiefel.problems import proximal_step
from stiefel.problems.proximal_step import ProximalStep
from stiefel.problems.regularizers import as_regularizer
from stiefel.steps.landing import landed


def step_to(Y, regularizer=stiefel.L1, mu=0.01):
    """A step whose X + V is Y."""
    h, p = as_regularizer(regularizer(mu)), Y.shape[1]
    return ProximalStep(h, near(Y, 0), Y + mu * np.sign(Y), 1.0, np.zeros((p, p)))


def infeasibility(X):
    return np.linalg.norm(X.T @ X - np.eye(X.shape[1]))


@pytest.mark.parametrize("regularizer", [stiefel.L1, own_l1])
@pytest.mark.parametrize("copies", [1, 18])
def test_a_sparse_matrix_near_the_manifold_keeps_its_zeros_where_the_polar_factor_would_not(
    copies, regularizer
):
    X = np.array([[1, 1, 0], [1, -1, 0], [0, 1, 1], [0, 1, -1], [0, 0, 1]]) / np.sqrt([2, 4, 3])
    X = np.kron(np.eye(copies), X)
    Y = X * (1 + 1e-4 * np.cos(np.arange(X.size)).reshape(X.shape))
    found = landed(stiefel.Stiefel(*X.shape), step_to(Y, regularizer))
    assert np.array_equal(found == 0, X == 0)
    assert infeasibility(found) < 1e-13
    assert np.linalg.norm(found - Y) <= np.linalg.norm(X - Y)


def test_two_oblique_columns_get_one_entry_more_each_and_a_third_column_none():
    Y = np.kron(np.eye(3), np.array([[0.8], [0.4], [0.4], [0.2]]))
    Y = np.vstack([Y, [1e-4, 1e-4, 0]])  # the polar factor fills in eight zeros
    X = landed(stiefel.Stiefel(13, 3), step_to(Y))
    assert np.argwhere((X != 0) & (Y == 0)).tolist() == [[0, 1], [4, 0]]
    assert infeasibility(X) < 1e-12
    assert np.linalg.norm(X - Y) < 2e-4


def test_the_rounding_of_a_heavy_weight_costs_no_zero():
    Y = linear_problem(3)[2]
    X = landed(stiefel.Stiefel(*Y.shape), step_to(Y, mu=1e9))
    assert np.array_equal(X == 0, Y == 0)
    assert infeasibility(X) < 1e-12


def test_without_a_multiplier_it_fills_in_zeros_in_p_rows_at_most(monkeypatch):
    Y = crowded_modes()[0]
    monkeypatch.setattr(proximal_step, "_NEWTON_STEPS", 0)
    Y = Y * (1 + 1e-6 * np.cos(np.arange(Y.size)).reshape(Y.shape))
    X = landed(stiefel.Stiefel(*Y.shape), step_to(Y, own_l1))
    assert np.count_nonzero(((X != 0) & (Y == 0)).any(axis=1)) <= 16
    assert infeasibility(X) < 1e-12


@pytest.mark.parametrize("Y", [np.array([[1.0, 1], [0, 0], [0, 0]]), np.zeros((3, 2))])
def test_it_reaches_the_manifold_from_anywhere(Y):
    assert infeasibility(landed(stiefel.Stiefel(3, 2), step_to(Y))) < 1e-12
