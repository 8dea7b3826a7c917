"""What `auto` promises under a regulariser."""

import numpy as np
import pytest
from tests.solvers.sparse_cases import linear_problem, near

import stiefel


def test_the_zeros_of_the_closed_form_come_out_exactly():
    problem, _, minimiser = linear_problem(3)
    X = stiefel.minimize(problem, near(minimiser, 0.5)).x
    assert np.array_equal(X == 0, minimiser == 0)


@pytest.mark.parametrize("mu", [0, 0.05, 1.0, 1e4])
@pytest.mark.parametrize(("n", "p"), [(3, 1), (4, 4), (30, 6)])
@pytest.mark.parametrize("family", ["sparse-pca", "sparse-pca l21", "compressed-modes"])
def test_it_converges_on_both_families_to_a_feasible_point_whose_small_entries_are_exact_zeros(
    family, n, p, mu
):
    name, *rows = family.split()
    instance = stiefel.generate(name, n=n, p=p, mu=mu, **({"regularizer": "l21"} if rows else {}))
    result = stiefel.minimize(instance.problem, instance.x0)
    assert result.success
    assert np.linalg.norm(result.x.T @ result.x - np.eye(p)) < 1e-12
    assert np.mean((result.x != 0) & (abs(result.x) < 1e-10)) < 0.05


def test_zeros_stay_exact_where_the_modes_are_crowded():
    instance = stiefel.generate("compressed-modes", n=50, p=8, mu=0.3)
    result = stiefel.minimize(instance.problem, instance.x0)
    assert (result.success, result.feasibility < 1e-12) == (True, True)
    assert np.mean(result.x == 0) > np.mean(abs(result.x) < 1e-10) - 0.05


def test_crowded_modes_end_as_soon_as_they_meet_the_tolerance():
    instance = stiefel.generate("compressed-modes", n=128, p=12)
    result = stiefel.minimize(instance.problem, instance.x0, rtol=1e-3, history=True)
    assert (result.success, np.mean(result.x == 0) > 0.6) == (True, True)
    assert np.count_nonzero(result.history["kkt"] < result.tolerance / 2) < 10


def test_it_needs_a_fraction_of_manpg_s_evaluations():
    instance = stiefel.generate("compressed-modes", n=64, p=4)
    result = stiefel.minimize(instance.problem, instance.x0)
    assert result.success
    assert not stiefel.minimize(
        instance.problem, instance.x0, "manpg", max_iterations=3 * result.nfev
    ).success


def test_a_warm_start_stays_with_its_minimum():
    A = np.diag([1.0, 2, 3])  # each axis is a local minimum, and the last is the worst
    problem = stiefel.Problem(
        stiefel.Stiefel(3, 1), lambda x: (np.vdot(x, A @ x), 2 * A @ x), regularizer=stiefel.L1(0.5)
    )
    assert stiefel.minimize(problem, near(np.eye(3)[:, 2:], 1e-3)).fun == pytest.approx(3.5)


def test_it_recovers_from_a_bound_on_the_curvature_that_is_far_too_low():
    given = stiefel.generate("compressed-modes", n=64, p=4).problem
    problem = stiefel.Problem(
        given.manifold,
        given.value_and_gradient,
        regularizer=given.regularizer,
        lipschitz=given.lipschitz / 100,
    )
    result = stiefel.minimize(problem)
    assert (result.success, result.fun) == (True, pytest.approx(1.424, abs=1e-3))
