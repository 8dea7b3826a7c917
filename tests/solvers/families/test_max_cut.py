import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from tests.solvers.cases import solved

import stiefel

PENTAGON = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
ITS_VALUE = 2.5 * (1 + np.cos(np.pi / 5))  # neighbours lie 4π/5 apart


@pytest.mark.parametrize(
    ("matrix", "value"),
    [
        (PENTAGON, ITS_VALUE),
        (PENTAGON > 0, ITS_VALUE),
        (scipy.sparse.coo_array(PENTAGON), ITS_VALUE),
        (PENTAGON + 1e15 * np.eye(5), ITS_VALUE),
        (1e80 * PENTAGON, 1e80 * ITS_VALUE),
        (1e-80 * PENTAGON, 1e-80 * ITS_VALUE),
        (scipy.linalg.block_diag(PENTAGON, np.zeros((40, 40)), 3 * PENTAGON), 4 * ITS_VALUE),
        (1 - np.eye(12), 36),
        (np.array([[0, 2, -1], [2, 0, 3], [-1, 3, 0]]), 5),
    ],
    ids=["plain", "boolean", "sparse", "loops", "huge", "tiny", "disconnected", "complete", "signed"],
)
def test_the_value_and_the_bound_enclose_a_closed_form(matrix, value):
    result = solved("max-cut", matrix=matrix)
    assert result.success
    assert result.message.startswith("A global minimum")
    assert result.lower_bound <= min(result.fun, -value * (1 - 1e-15))
    assert [result.lower_bound / value, result.fun / value] == pytest.approx([-1, -1], rel=1.1e-7)


def test_a_graph_with_only_negative_weights_is_best_left_whole():
    result = solved("max-cut", matrix=-PENTAGON)
    assert result.success
    assert [result.lower_bound, result.fun] == pytest.approx([0, 0], abs=1e-9)


def test_too_low_a_rank_gives_a_local_minimum_and_a_bound_that_shows_it():
    low, enough = (solved("max-cut", n=80, degree=20, rank=rank) for rank in [2, None])
    assert low.message.startswith("A local minimum")
    assert low.lower_bound < enough.lower_bound <= enough.fun < low.fun


@pytest.mark.parametrize(("n", "degree", "edges"), [(7, 6, 21), (8, 100, 28), (50, 4, 100)])
def test_a_random_graph_is_simple_and_has_its_mean_degree(n, degree, edges):
    W = stiefel.generate("max-cut", n=n, degree=degree, edges="signed").problem._weights.toarray()
    assert np.array_equal(W, W.T)
    assert not W.diagonal().any()
    assert (np.count_nonzero(W), set(W.ravel())) == (2 * edges, {-1, 0, 1})


@pytest.mark.parametrize(
    ("name", "value"),
    [("G14", 3191.567), pytest.param("G11", 629.1648, marks=[pytest.mark.slow, pytest.mark.long])],
)
def test_gset_graphs_reach_their_values(public_data, name, value):
    result = solved("max-cut", matrix=stiefel.read_matrix(public_data / "gset" / name))
    assert result.success
    assert [-result.fun, -result.lower_bound] == pytest.approx([value, value], rel=3e-7)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "n: missing"),
        ({"matrix": PENTAGON, "degree": 3}, "degree: describes a random"),
        ({"matrix": np.triu(PENTAGON)}, r"matrix: is not symmetric.*give A \+ Aᵀ, .*triangle=mirror"),
        ({"matrix": np.triu(PENTAGON) + 1e15 * np.eye(5)}, "matrix: is not symmetric"),
        ({"matrix": np.ones((5, 3))}, "matrix: is 5 × 3.*layout=edges"),
        ({"matrix": 2 * np.eye(5) - PENTAGON}, "matrix: is a Laplacian"),
        ({"matrix": np.eye(5)}, "matrix: has no edge"),
        ({"matrix": 1j * PENTAGON}, "matrix: is complex"),
        ({"matrix": 1e200 * PENTAGON}, "matrix: .*range of floating point"),
    ],
)
def test_what_is_no_graph_is_refused_with_the_cause(parameters, message):
    with pytest.raises(ValueError, match=message):
        stiefel.generate("max-cut", **parameters)


def test_a_kept_point_gives_its_bound_without_a_step():
    V = np.array([np.cos(angles := 0.8 * np.pi * np.arange(5)), np.sin(angles)])
    problem = stiefel.generate("max-cut", matrix=PENTAGON, rank=2).problem
    result = stiefel.minimize(problem, V, rtol=0, max_iterations=0)
    assert -ITS_VALUE - 1e-8 < result.lower_bound <= -ITS_VALUE
