"""Problems with a regulariser whose answers are known, and the solvers that take them."""

from functools import cache

import numpy as np
import scipy.optimize

import stiefel

# Every solver and step rule that can meet a tight tolerance. That leaves out `subgradient`.
ACCURATE = ["auto", "manpg", "manpg adaptive", "manpg barzilai-borwein", "manial", "rpn-cg", "slpg", "soc"]
TO_ROUNDING = {"rtol": 1e-9}


def solved_by(solver, problem, x0=None, **rules):
    name, *rule = solver.split()
    return stiefel.minimize(problem, x0, name, options={"rule": rule[0]} if rule else {}, **rules)


def soft(Z, threshold):
    return np.sign(Z) * np.maximum(abs(Z) - threshold, 0)


def own_l1(mu):
    return lambda X: mu * abs(X).sum(), lambda Z, t: soft(Z, t * mu)


def linear_problem(p=1, regularizer=stiefel.L1, scale=1.0, **keywords):
    """−<C, X> + μ‖X‖₁, its minimum and its minimiser.

    A unit column x has at least −‖soft(c, μ)‖, which it reaches at the direction of soft(c, μ). Those directions have
    no row in common here, so they are orthogonal. With p = 1 there is no other local minimum.
    """
    C = np.kron(np.eye(p), [[3.0], [-2.0], [1.5], [0.0]]) + 0.4 * np.sin(np.arange(4 * p * p)).reshape(
        4 * p, p
    )
    kept = soft(C, 1.0)
    lengths = np.linalg.norm(kept, axis=0)
    problem = stiefel.Problem(
        stiefel.Stiefel(*C.shape),
        lambda X: (-scale * np.vdot(C, X), -scale * C),
        regularizer=regularizer(scale),
        **keywords,
    )
    return problem, -scale * lengths.sum(), kept / lengths


def near(X, distance):
    noise = np.random.default_rng(0).standard_normal(X.shape)
    U, _, Vt = np.linalg.svd(X + distance * noise / np.linalg.norm(noise), full_matrices=False)
    return U @ Vt


def tangent_step_by_slsqp(X, G, t, mu):
    """The V of the measure, from the quadratic programme in X + V = P − N with P, N >= 0."""
    size, upper = X.size, np.triu_indices(X.shape[1])

    def step(z):
        return (z[:size] - z[size:]).reshape(X.shape) - X

    def model(z):
        V = step(z)
        slope = (t * G + V).ravel()
        return t * np.vdot(G, V) + np.vdot(V, V) / 2 + t * mu * z.sum(), np.r_[slope, -slope] + t * mu

    def defect(z):
        return (X.T @ step(z) + step(z).T @ X)[upper]

    jacobian = np.transpose([defect(unit) - defect(0 * unit) for unit in np.eye(2 * size)])
    found = scipy.optimize.minimize(
        model,
        np.maximum(np.r_[X.ravel(), -X.ravel()], 0),
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * (2 * size),
        constraints={"type": "eq", "fun": defect, "jac": lambda _: jacobian},
        options={"ftol": 1e-15, "maxiter": 500},
    )
    return step(found.x)


@cache
def crowded_modes():
    """Sixteen modes near a minimum, most pairs of which barely overlap or not at all. Gives X, G, t and μ."""
    instance = stiefel.generate("compressed-modes", n=128, p=16, mu=0.1)
    X = stiefel.minimize(instance.problem, instance.x0, rtol=1e-7).x
    return X, instance.problem.value_and_gradient(X)[1], 1 / instance.problem.lipschitz, 0.1
