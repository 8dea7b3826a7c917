from itertools import islice

import numpy as np
import pytest
from tests.solvers.sparse_cases import crowded_modes, linear_problem, near, soft, tangent_step_by_slsqp

import stiefel
from stiefel.problems import proximal_step
from stiefel.problems.central_path import central_path
from stiefel.problems.proximal_step import ProximalStep


def least_defect(X, Z, tau, B, changes):
    """And the Y that has it. Y = soft(Z + XS) with no defect is the solution, by the conditions of optimality."""
    steps = (soft(Z + X @ S, tau) - X for S in np.cumsum(list(changes), axis=0))
    return min(
        ((np.linalg.norm((X.T @ V + V.T @ X) / 2 - B), X + V) for V in steps), key=lambda pair: pair[0]
    )


@pytest.mark.parametrize("mu", [0.05, 1.0, 20.0])
@pytest.mark.parametrize("distance", [0, 1e-4, 5])
def test_it_leads_to_the_solution_of_the_quadratic_programme(distance, mu):
    X = near(linear_problem(2)[2], distance)
    G = np.cos(np.arange(X.size) ** 2).reshape(X.shape)
    Z, tau, B = X - 0.3 * G, 0.3 * mu, np.zeros((2, 2))
    _, Y = least_defect(X, Z, tau, B, central_path(X, Z, tau, B, 1.0))
    assert np.linalg.norm(Y - X - tangent_step_by_slsqp(X, G, 0.3, mu)) < 1e-5


@pytest.mark.parametrize("size", [0, 1e-9])
def test_crowded_modes_take_a_few_dozen_steps(size):
    X, G, t, mu = crowded_modes()
    Z, B = X - t * G, size * np.cos(np.add.outer(np.arange(16), np.arange(16)))
    assert least_defect(X, Z, t * mu, B, islice(central_path(X, Z, t * mu, B, 1.0), 70))[0] < 1e-12


def test_the_proximal_step_turns_to_it_where_newton_s_method_crawls(monkeypatch):
    X, G, t, mu = crowded_modes()
    monkeypatch.setattr(proximal_step, "_NEWTON_STEPS", 25)
    V = ProximalStep.at(stiefel.L1(mu), X, G, t).nearly_tangent(1e-6).V
    assert np.linalg.norm(X.T @ V + V.T @ X) < 1e-12
