import numpy as np
import pytest
import scipy.sparse

import stiefel

Q = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]
SPECTRA = np.array([[4.0, 1, -2, 0], [1, 3, 0, -1], [2, 2, 1, -1]])
STACK = (Q * SPECTRA[:, None]) @ Q.T


@pytest.mark.parametrize(
    "stack",
    [
        STACK,
        STACK[:1],
        [scipy.sparse.csr_array(A) for A in STACK],
        STACK + 1e-7 * np.tri(4),
        1e40 * STACK,
        1e-40 * STACK,
        STACK + 1e7 * np.eye(4),
        [*STACK, 1e-16 * np.tri(4)],
    ],
    ids=["plain", "one matrix", "sparse", "rounded", "huge", "tiny", "offset", "one is only rounding"],
)
def test_commuting_matrices_give_their_eigenvectors(stack):
    instance = stiefel.generate("joint-diagonalization", matrix=stack)
    result = stiefel.minimize(instance.problem, instance.x0)
    assert result.success
    assert abs(Q.T @ instance.solution(result.x)).max(axis=0) == pytest.approx(np.ones(4), abs=1e-8)
    assert instance.readout.figures(result.x, result.fun)["off_diagonal"] < 1e-9


@pytest.mark.parametrize("offset", [0, 1e3])
@pytest.mark.parametrize("p", [2, 4])
def test_the_value_and_the_share_off_the_diagonals_follow_their_formulas(offset, p):
    stack = STACK + offset * np.eye(4)
    instance = stiefel.generate("joint-diagonalization", matrix=stack, p=p)
    D = instance.x0.T @ stack @ instance.x0
    on = sum(np.diag(one) @ np.diag(one) for one in D)
    assert instance.problem.value_and_gradient(instance.x0)[0] == pytest.approx(-on, rel=1e-13)
    share = instance.readout.figures(instance.x0, -on)["off_diagonal"]
    assert share == pytest.approx(1 - on / (D * D).sum(), rel=1e-5)
    assert stiefel.check_gradient(instance.problem) > 1.9


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"matrix": np.triu(STACK)}, "matrix: .*differs from its transpose"),
        ({"matrix": STACK.T}, "matrix: .*4 × 3.*first axis.*last in a MATLAB"),
        ({"matrix": STACK[0]}, "matrix: expected a stack"),
        ({"matrix": "stack.npy"}, "matrix: .*read_matrix"),
        ({"matrix": 1j * STACK}, "matrix: is complex"),
        ({"matrix": 0 * STACK}, "matrix: has only zeros"),
        ({"matrix": STACK, "count": 3}, "count: describes a random"),
        ({"matrix": STACK, "p": 5}, "p: p = 5 exceeds n = 4"),
    ],
)
def test_what_is_no_symmetric_stack_is_refused_with_the_cause(parameters, message):
    with pytest.raises(ValueError, match=message):
        stiefel.generate("joint-diagonalization", **parameters)


@pytest.mark.parametrize(
    ("powers", "count"), [((1, 1, 1, 1e-9), 0), ((1, 1, 1e-3, 1e-3), 0), ((1, 1, 1e-9, 1e-9), 1)]
)
def test_two_columns_that_f_hardly_sees_bring_a_warning(powers, count):
    instance = stiefel.generate("joint-diagonalization", matrix=(Q * (SPECTRA * powers)[:, None]) @ Q.T)
    assert ["along 2 of the 4 columns" in doubt for doubt in instance.readout.doubts(Q)] == [True] * count
