import numpy as np
import pytest
import scipy.sparse
from tests.solvers.cases import solved

import stiefel

SIMPLE = np.kron(np.diag([0.9, 0.7, 0.5]), np.ones((3, 1)))
MIXED = SIMPLE @ np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]


def rotated(A, x0=None, **parameters):
    instance = stiefel.generate("varimax", matrix=A, **parameters)
    result = stiefel.minimize(instance.problem, instance.x0 if x0 is None else x0)
    assert result.success
    return instance.solution(result.x)


@pytest.mark.parametrize("scale", [1, 1e-15, 1e15])
def test_a_simple_structure_comes_back_in_order_and_with_positive_signs(scale):
    assert rotated(scale * MIXED) / scale == pytest.approx(SIMPLE, abs=1e-5)


def test_sparse_loadings_and_an_empty_factor_are_rotated():
    A = scipy.sparse.csr_array(np.column_stack([np.zeros(9), MIXED]))
    assert rotated(A, gamma=0) == pytest.approx(np.column_stack([SIMPLE, np.zeros(9)]), abs=1e-4)


def test_a_run_from_a_stationary_identity_still_rotates():
    B = rotated(np.array([[1.0, 1], [1, -1]] * 3), x0=np.eye(2))
    assert np.sort(abs(B)) == pytest.approx(np.tile([0, np.sqrt(2)], (6, 1)), abs=1e-5)


@pytest.mark.parametrize("gamma", [0, 1, 1.5])
def test_two_factors_reach_the_best_of_all_angles(gamma):
    A = np.random.default_rng(1).standard_normal((12, 2))
    turned = (A @ [1, 1j])[:, None] * np.exp(1j * np.linspace(0, np.pi / 2, 4000))
    criterion = sum((S * S).sum(0) - gamma * S.sum(0) ** 2 / 12 for S in [turned.real**2, turned.imag**2])
    assert solved("varimax", matrix=A, gamma=gamma).fun == pytest.approx(-criterion.max() / 4, rel=1e-6)


def test_kaisers_normalisation_ignores_the_rows_lengths_and_gives_them_back():
    A = np.random.default_rng(2).standard_normal((10, 2))
    lengths = np.linalg.norm(A, axis=1, keepdims=True)
    B, of_unit_rows = rotated(A, normalize=True), rotated(A / lengths)
    assert np.sort(abs(B)) == pytest.approx(np.sort(abs(lengths * of_unit_rows)), abs=1e-4)
    assert not rotated(np.vstack([A, [0, 0]]), normalize=True)[-1].any()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"matrix": MIXED.T}, "matrix: has 3 variables .*transpose it"),
        ({"matrix": 0 * MIXED}, "matrix: has only zeros"),
        ({"matrix": 1e80 * MIXED}, "matrix: .*range of floating point"),
        ({"matrix": MIXED, "p": 2}, "p: describes a random"),
        ({"n": 5}, "p: missing"),
        ({"n": 2, "p": 3}, "p: 3 factors exceed"),
    ],
)
def test_what_cannot_be_loadings_is_refused_with_the_cause(parameters, message):
    with pytest.raises(ValueError, match=message):
        stiefel.generate("varimax", **parameters)


def test_the_further_starts_do_not_depend_on_the_last_digits_of_the_first():
    instance = stiefel.generate("varimax", n=12, p=3)
    oracle = instance.problem.value_and_gradient

    def first_points(x0):
        asked = []
        instance.problem.value_and_gradient = lambda X: asked.append(X) or oracle(X)
        stiefel.minimize(instance.problem, x0)
        return np.array(asked[:12])

    assert first_points(np.nextafter(instance.x0, 2)) == pytest.approx(first_points(instance.x0), abs=1e-6)
