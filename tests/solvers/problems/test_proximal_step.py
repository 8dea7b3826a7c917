import numpy as np
import pytest
from tests.solvers.sparse_cases import linear_problem, near, own_l1, tangent_step_by_slsqp

import stiefel
from stiefel.problems.proximal_step import ProximalStep
from stiefel.problems.regularizers import as_regularizer

POINTS = {
    "dense": near(np.eye(7, 3), 5),
    "square": near(np.eye(3), 5),
    "no common row": linear_problem(2)[2],
    "barely overlapping": near(linear_problem(2)[2], 1e-4),
}


@pytest.mark.parametrize("regularizer", [stiefel.L1, own_l1])
@pytest.mark.parametrize("mu", [0.05, 1.0, 20.0])
@pytest.mark.parametrize("point", POINTS)
def test_the_step_is_the_solution_of_its_quadratic_programme(point, mu, regularizer):
    X = POINTS[point]
    G = np.cos(np.arange(X.size) ** 2).reshape(X.shape)
    V = ProximalStep.at(as_regularizer(regularizer(mu)), X, G, 0.3).solved(1e-7).V
    assert np.linalg.norm(V - tangent_step_by_slsqp(X, G, 0.3, mu)) < 1e-5


def test_no_other_tangent_vector_is_lower_in_the_model_with_whole_rows():
    X, h, rng = POINTS["dense"], stiefel.L21(1.5), np.random.default_rng(0)
    G = rng.standard_normal(X.shape)
    V = ProximalStep.at(h, X, G, 0.5).solved(1e-9).V

    def model(D):
        return np.vdot(G, D) + np.vdot(D, D) + 1.5 * np.linalg.norm(X + D, axis=1).sum()

    assert np.linalg.norm(X.T @ V + V.T @ X) < 1e-8
    others = (V + 1e-3 * stiefel.Stiefel(7, 3).tangent(X, rng.standard_normal(X.shape)) for _ in range(200))
    assert model(V) < min(map(model, others))


def test_an_own_sum_over_the_entries_has_the_exact_derivative_however_near_its_kinks():
    """Crowded columns leave many entries this near, and a derivative that blurs them spoils the measure."""
    Z = np.array([[1 - 1e-9, 1 + 1e-9, 0.0], [-1 + 1e-9, -1 - 1e-9, 3.0]])
    h, D = as_regularizer(own_l1(1.0)), np.array([[1e6, -1, 1], [-1, 1, 1e-6]])
    change = h.derivative(Z, 1.0, h.prox(Z, 1.0)).apply(D)
    assert change == pytest.approx(D * (abs(Z) > 1), rel=1e-3)


def test_an_own_regulariser_that_couples_entries_is_not_taken_for_such_a_sum():
    """The map shortens a row of length 5 by 1, so a change across that row shrinks to 4/5."""
    rows, Z, across = stiefel.L21(1.0), np.array([[3.0, 4.0]]), np.array([[4.0, -3.0]])
    h = as_regularizer((rows.value, rows.prox))
    assert h.derivative(Z, 1.0, h.prox(Z, 1.0)).apply(across) == pytest.approx(0.8 * across)
