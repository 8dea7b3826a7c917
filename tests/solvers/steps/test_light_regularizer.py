"""What `auto` does when a light h must choose among points that f does not tell apart."""

import numpy as np
import pytest

import stiefel
from stiefel.steps import envelope_bfgs, light_regularizer


def test_a_light_regulariser_still_chooses_the_rotation_that_f_ignores():
    """f is constant on the square matrices, so the minima are the signed permutations."""
    problem = stiefel.generate("sparse-pca", n=12, p=12, mu=1e-7).problem
    result = stiefel.minimize(problem, rtol=1e-5, max_iterations=3000)
    assert result.success
    assert result.fun + 12 == pytest.approx(12e-7, rel=1e-4)


def test_it_converges_under_a_light_regulariser_with_more_columns_than_samples():
    instance = stiefel.generate("sparse-pca", n=20, p=10, mu=1e-6, samples=5)
    assert stiefel.minimize(instance.problem, instance.x0, rtol=1e-10).success


def test_heavier_weights_that_lead_to_a_worse_minimum_are_undone(monkeypatch):
    """A weight of 100 would take this start to the second axis, where it would stay. The minimum is the first."""
    monkeypatch.setattr(light_regularizer, "_PATIENCE", 0)
    monkeypatch.setattr(light_regularizer, "_HEAVIEST", 1e3)
    monkeypatch.setattr(envelope_bfgs, "_COLD", np.inf)
    A = np.diag([1.0, 2])
    problem = stiefel.Problem(
        stiefel.Stiefel(2, 1), lambda x: (np.vdot(x, A @ x), 2 * A @ x), regularizer=stiefel.L1(0.1)
    )
    result = stiefel.minimize(problem, np.array([[0.6], [0.8]]), history=True)
    assert (result.history["fun"].max(), result.fun) == (pytest.approx(2.1, abs=0.05), pytest.approx(1.1))


def rotated_blocks(angle):
    """Two columns with disjoint supports, the same mixed by a rotation, and the projection away from their span."""
    sparse = np.kron(np.eye(2), np.ones((4, 1))) / 2
    mixed = sparse @ np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return sparse, mixed, np.eye(8) - sparse @ sparse.T


def test_one_rotation_reaches_the_sparse_basis_of_a_span_with_a_single_evaluation(monkeypatch):
    """A proximal step moves X by about mu, which is far less than the angle."""
    monkeypatch.setattr(light_regularizer, "_GAP", 1)
    sparse, mixed, P = rotated_blocks(0.5)
    problem = stiefel.Problem(
        stiefel.Stiefel(8, 2), lambda X: (np.vdot(X, P @ X), 2 * P @ X), regularizer=stiefel.L1(1e-7)
    )
    monkeypatch.setattr(envelope_bfgs, "_COLD", np.inf)
    result = stiefel.minimize(problem, mixed, rtol=1e-3, max_iterations=3)
    assert result.x == pytest.approx(sparse, abs=1e-4)
    assert result.nfev < 10


def test_a_rotation_is_not_kept_where_f_minds_it_after_all(monkeypatch):
    """f's slope along the rotations vanishes at its minimum, but its curvature does not."""
    monkeypatch.setattr(light_regularizer, "_GAP", 0)
    monkeypatch.setattr(envelope_bfgs, "_COLD", np.inf)
    _, mixed, _ = rotated_blocks(0.5)
    problem = stiefel.Problem(
        stiefel.Stiefel(8, 2),
        lambda X: (np.vdot(X - mixed, X - mixed), 2 * (X - mixed)),
        regularizer=stiefel.L1(1e-5),
        lipschitz=2,
    )
    result = stiefel.minimize(problem, mixed, history=True)
    assert result.success
    assert result.history["fun"].max() < 1e-4  # h is 5.4e-5 at the start, and f is 0.49 at the sparse basis


def test_a_run_that_ends_under_a_heavier_weight_returns_the_lower_point_before_it(monkeypatch):
    """F is 1.78 at the start, and a weight of 100 leads to the second axis, where it is 2.1."""
    monkeypatch.setattr(light_regularizer, "_PATIENCE", 0)
    monkeypatch.setattr(light_regularizer, "_HEAVIEST", 1e3)
    monkeypatch.setattr(envelope_bfgs, "_COLD", np.inf)
    A, start = np.diag([1.0, 2]), np.array([[0.6], [0.8]])
    problem = stiefel.Problem(
        stiefel.Stiefel(2, 1), lambda x: (np.vdot(x, A @ x), 2 * A @ x), regularizer=stiefel.L1(0.1)
    )
    result = stiefel.minimize(problem, start, xtol=1e9)
    assert (result.status, result.nit, result.fun) == ("stalled", 1, pytest.approx(1.78))
    assert result.x == pytest.approx(start)


def test_a_run_that_ends_while_the_kinks_are_rounded_off_is_no_higher_than_its_start():
    """F is 0 at the start. Rounded off, h lets the first column tilt, which raises F."""
    C = np.array([[1.0, 0], [0, 1], [0.5, 0], [0, 1.2]])
    problem = stiefel.Problem(
        stiefel.Stiefel(4, 2), lambda X: (-np.vdot(C, X), -C), regularizer=stiefel.L1(1.0), lipschitz=1
    )
    assert stiefel.minimize(problem, np.eye(4, 2), max_iterations=1).fun <= 1e-12
