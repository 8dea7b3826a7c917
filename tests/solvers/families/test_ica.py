import numpy as np
import pytest
import scipy.sparse

import stiefel

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
SOURCES = RNG.laplace(size=(4000, 3))
DATA = SOURCES @ np.array([[1, 2, 0.5], [-1, 1, 1], [0.3, 0, 2]]) + [5, -3, 0]


def unmixed(data, seed=0, **parameters):
    instance = stiefel.generate("ica", seed, matrix=data, **parameters)
    result = stiefel.minimize(instance.problem, instance.x0)
    assert result.success
    return instance.solution(result.x), result.fun


@pytest.mark.parametrize(
    ("data", "p"),
    [
        (DATA, None),
        (scipy.sparse.csr_array(DATA), None),
        (DATA * [1e-200, 1, 1e200], None),
        (DATA + 1e7, None),
        (np.column_stack([np.full(4000, 0.1), DATA, DATA[:, 0] - DATA[:, 2]]), 3),
        (np.column_stack([DATA, 1e-3 * RNG.standard_normal((4000, 2))]), 3),
    ],
    ids=["plain", "sparse", "units", "offset", "constant and collinear", "reduced"],
)
def test_the_unmixing_matrix_recovers_the_sources_from_the_users_variables(data, p):
    W, value = unmixed(data, p=p)
    data = data.toarray() if scipy.sparse.issparse(data) else data
    Y = (data - data.mean(axis=0)) @ W.T
    assert pytest.approx(np.eye(3), abs=1e-8) == Y.T @ Y / len(Y)
    assert abs(np.corrcoef(Y.T, SOURCES.T)[:3, 3:]).max(axis=0).min() > 0.99
    assert value == pytest.approx(np.log(np.cosh(Y)).sum() / len(Y), rel=1e-7)


def test_order_and_signs_do_not_depend_on_the_start():
    W = unmixed(DATA)[0]
    assert unmixed(DATA, seed=1)[0] == pytest.approx(W, abs=1e-4)
    mixing = np.linalg.inv(W)
    assert (mixing.max(axis=0) == abs(mixing).max(axis=0)).all()
    assert (np.diff(np.log(np.cosh((DATA - DATA.mean(axis=0)) @ W.T)).mean(axis=0)) > 0).all()


def test_more_variables_than_samples_work_with_the_leading_principal_components():
    data = np.random.default_rng(1).laplace(size=(20, 50))
    instance = stiefel.generate("ica", matrix=data, p=4)
    W, axes = instance.readout.solution(instance.x0), np.linalg.svd(data - data.mean(axis=0))[2][:4]
    assert pytest.approx(W, abs=1e-10) == W @ axes.T @ axes


def test_an_outlier_does_not_overflow_the_contrast():
    data = np.zeros((600_000, 1))
    data[0] = 1  # whitened, it lies at 775, where cosh overflows
    y = (data - data.mean()) / data.std()
    value = stiefel.generate("ica", matrix=data).problem.value_and_gradient(np.eye(1))[0]
    assert value == pytest.approx((np.logaddexp(y, -y) - np.log(2)).mean(), rel=1e-9)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (RNG.random((4000, 3)), "no heavier tails than a Gaussian"),
        (np.column_stack([DATA, DATA.sum(axis=1)]).astype(np.float32), "collinear.*smaller p"),
    ],
    ids=["uniform sources", "collinear to single precision"],
)
def test_data_that_do_not_suit_the_model_bring_a_warning(data, message):
    with pytest.warns(UserWarning, match=message):
        unmixed(data)


def test_a_column_of_times_among_the_signals_brings_a_warning():
    instance = stiefel.generate("ica", matrix=np.column_stack([DATA, np.round(np.arange(4000) / 256, 3)]))
    assert any("column 4 rises evenly" in doubt for doubt in instance.readout.doubts(instance.x0))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"matrix": DATA.T}, "matrix: has 3 samples .*transpose it"),
        ({"matrix": np.column_stack([DATA, np.full(4000, 0.1)])}, "constant columns: 4;.*p=3"),
        (
            {"matrix": np.column_stack([DATA, DATA[:, 0] - DATA[:, 2]]) + 1e6},
            "collinear columns: 1, 3, 4;.*p=3",
        ),
        ({"matrix": np.ones((9, 2))}, "every column is constant"),
        ({"matrix": DATA, "p": 4}, "p: .*exceeds the 3 variables"),
        (
            {"matrix": np.linalg.qr(DATA - DATA.mean(axis=0))[0], "p": 2},
            "p: .*2 and 3 have the same variance",
        ),
        ({"matrix": DATA, "samples": 10}, "samples: describes a random"),
        ({"n": 5, "samples": 5}, "samples: 5 are too few"),
    ],
)
def test_data_that_cannot_be_whitened_are_refused_with_the_cause(parameters, message):
    with pytest.raises(ValueError, match=message):
        stiefel.generate("ica", **parameters)


def test_auto_begins_in_single_precision_and_ends_in_double():
    data = np.random.default_rng(2).laplace(size=(7001, 3))
    instance = stiefel.generate("ica", matrix=data)
    problem, calls = instance.problem, []
    exact = problem.value_and_gradient
    problem.value_and_gradient = lambda X: calls.append(1) or exact(X)
    result = stiefel.minimize(problem, instance.x0, rtol=1e-10)
    assert result.success
    assert len(calls) < result.nfev
    Y = (data - data.mean(axis=0)) @ instance.solution(result.x).T
    assert result.fun == pytest.approx(np.log(np.cosh(Y)).sum() / len(Y), rel=1e-13)
    M = Y.T @ np.tanh(Y) / len(Y)
    assert np.linalg.norm(M - M.T) / 2 <= result.tolerance + 1e-14


@pytest.mark.parametrize("powers", [(-24, -16, -8, 0, 8), (-16, 8, -24, -8, 0), (0, -24, -16, 8, -8)])
def test_columns_in_units_far_apart_are_reduced_to_the_largest(powers):
    rng, powers = np.random.default_rng(3), np.array(powers)
    data = rng.laplace(size=(300, 5)) @ (np.eye(5) + 0.3 * rng.random((5, 5)))
    instance = stiefel.generate("ica", matrix=data * 10.0**powers, p=3)
    W = instance.readout.solution(instance.x0) * 10.0**powers
    assert abs(W[:, powers < -8]).max() < 1e-6


def test_a_column_and_its_negative_leave_no_sign_to_rounding():
    def value(factor):
        data = np.column_stack([10 * DATA[:, 0], -10 * factor * DATA[:, 0], DATA[:, 1:]])
        instance = stiefel.generate("ica", matrix=data, p=3)
        return instance.problem.value_and_gradient(instance.x0)[0]

    assert value(1 + 1e-12) == pytest.approx(value(1 - 1e-12), rel=1e-9)
