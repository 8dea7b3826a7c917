import subprocess
import sys

import numpy as np
import pytest

import stiefel

A = np.diag(np.arange(1.0, 13))


def trace(X):
    return np.sum(X * (A @ X)), 2 * A @ X


def problem(oracle=trace, **structure):
    return stiefel.Problem(stiefel.Stiefel(12, 3), oracle, **structure)


def test_importing_the_library_loads_only_numpy_and_scipy():
    script = """
import sys, numpy, scipy.sparse
before = {name.split(".")[0] for name in sys.modules}
import stiefel
print({name.split(".")[0] for name in sys.modules} - before - sys.stdlib_module_names)"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "{'stiefel'}"


def test_the_result_describes_the_point_returned():
    result = stiefel.minimize(problem())
    X = result.x
    G = 2 * A @ X
    assert result.success
    assert result.status == "converged"
    assert result.fun == pytest.approx(1 + 2 + 3)
    assert result.kkt == pytest.approx(np.linalg.norm(G - X @ (X.T @ G + G.T @ X) / 2))
    assert result.feasibility == pytest.approx(np.linalg.norm(X.T @ X - np.eye(3)), abs=1e-15)


@pytest.mark.parametrize("solver", ["auto", "gpp", "expen-cg"])
def test_nfev_is_the_number_of_calls(solver):
    calls = []
    result = stiefel.minimize(problem(lambda X: calls.append(1) or trace(X)), solver=solver)
    assert result.nfev == len(calls)


def test_the_seed_fixes_the_start():
    first, again, other = (stiefel.minimize(problem(), seed=seed, max_iterations=0).x for seed in [1, 1, 2])
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    ("limit", "status", "nit"),
    [
        ({"max_iterations": 3}, "max_iterations", 3),
        ({"max_seconds": 0}, "max_seconds", 0),
        ({"callback": lambda progress: progress.nit == 2}, "interrupted", 2),
        ({"callback": lambda progress: next(iter([]))}, "interrupted", 1),
        ({"xtol": 10, "ftol": 10}, "stalled", 1),
    ],
)
@pytest.mark.parametrize("solver", ["afbb", "expen-cg"])
def test_having_stopped_is_not_having_converged(solver, limit, status, nit):
    result = stiefel.minimize(problem(), solver=solver, **limit)
    assert (result.status, result.nit, result.success) == (status, nit, False)
    assert np.linalg.norm(result.x.T @ result.x - np.eye(3)) < 1e-13


def test_the_window_rule_stops_at_the_first_mean_within_ten_tolerances():
    iterates = [stiefel.minimize(problem(), max_iterations=0).x]
    result = stiefel.minimize(
        problem(), rtol=0, xtol=1e-4, window=5, callback=lambda now: iterates.append(now.x)
    )
    moves = np.linalg.norm(np.diff(iterates, axis=0), axis=(1, 2)) / np.sqrt(12)
    met = [moves[k] <= 1e-4 or moves[max(0, k - 4) : k + 1].mean() <= 1e-3 for k in range(len(moves))]
    assert result.status == "stalled"
    assert met == [False] * (result.nit - 1) + [True]


def test_the_history_has_the_start_and_every_iteration():
    values = []
    result = stiefel.minimize(problem(), history=True, callback=lambda now: values.append(trace(now.x)[0]))
    history = result.history
    assert history["nit"].tolist() == list(range(result.nit + 1))
    assert history["fun"][1:] == pytest.approx(values)
    assert history["kkt"][-1] <= 1e-6 * history["kkt"][0] < history["kkt"][-2]


def test_the_clock_stands_still_during_a_callback(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])

    def slow(seconds, answer):
        now[0] += seconds
        return answer

    result = stiefel.minimize(problem(lambda X: slow(1, trace(X))), callback=lambda _: slow(1000, None))
    assert result.wall_seconds == result.nfev


def test_a_gradient_of_the_wrong_sign_ends_in_a_failed_search():
    result = stiefel.minimize(problem(lambda X: (trace(X)[0], -trace(X)[1])), solver="optm")
    assert result.status == "line_search_failed"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stiefel.Stiefel(3, 4), "p: p = 4 exceeds n = 3.*choose p <= n"),
        (lambda: stiefel.Stiefel(3.5, 1), "n: must be a whole number"),
        (lambda: stiefel.Problem((3, 2), trace), "manifold: expected"),
        (lambda: stiefel.minimize(problem(), solver="afb"), "solver: .*did you mean 'afbb'"),
        (lambda: stiefel.minimize(problem(), solver="afbb", options={"roh": 1}), "options.roh: .*'rho'"),
        (
            lambda: stiefel.minimize(problem(), solver="afbb", options={"rho": -1}),
            "options.rho: .*greater than 0",
        ),
        (lambda: stiefel.minimize(problem(), solver="afbb", options={"rho": np.nan}), "options.rho"),
        (lambda: stiefel.minimize(problem(), np.ones((12, 3))), "x0: is not on the manifold.*project"),
        (lambda: stiefel.minimize(problem(), np.eye(3, 12)), r"x0: .*\(3, 12\).*\(12, 3\)"),
        (lambda: stiefel.minimize(problem(), np.full((12, 3), np.nan)), "x0: has NaN"),
        (lambda: stiefel.minimize(problem(), rtol=-1), "rtol: must be"),
        (lambda: stiefel.minimize(problem(), window=5), "window: .*xtol or ftol"),
        (
            lambda: stiefel.minimize(problem(lambda X: (0.0, X.T))),
            r"value_and_gradient: .*\(3, 12\).*\(12, 3\)",
        ),
        (lambda: stiefel.minimize(problem(lambda X: 1.0)), r"value_and_gradient: .*\(value, gradient\)"),
        (
            lambda: stiefel.minimize(problem(lambda X: (X, 1.0))),
            "value_and_gradient: .*one real number first",
        ),
        (lambda: stiefel.generate("brocket"), "family: .*did you mean 'brockett'"),
        (lambda: stiefel.generate("brockett", n=5), "p: missing"),
        (lambda: stiefel.generate("brockett", n=5, p=True), "p: should be a number"),
        (lambda: stiefel.generate("brockett", seed=-1, n=5, p=2), "seed: "),
        (lambda: stiefel.generate("eigenspace", matrix=np.ones((3, 2))), "matrix: is 3 × 2, not square"),
        (lambda: stiefel.generate("eigenspace", matrix=np.tri(3)), "matrix: is not symmetric"),
        (lambda: stiefel.generate("eigenspace", matrix=np.eye(3) * np.nan), "matrix: has NaN"),
        (lambda: stiefel.generate("eigenspace", matrix="a.mtx"), "matrix: .*read_matrix"),
        (lambda: stiefel.generate("eigenspace", matrix=np.eye(3), p=4), "p: p = 4 exceeds n = 3"),
    ],
)
def test_bad_input_names_the_field_and_the_remedy(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_check_gradient_measures_a_second_order_remainder():
    assert stiefel.check_gradient(problem(hessian=lambda X, D: 2 * A @ D)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("factor", [0, 0.5, -1, 1.001])
def test_check_gradient_refuses_a_wrong_gradient(factor):
    with pytest.raises(ValueError, match="gradient does not match"):
        stiefel.check_gradient(problem(lambda X: (trace(X)[0], factor * trace(X)[1])))


def test_check_gradient_refuses_a_wrong_hessian():
    with pytest.raises(ValueError, match="Hessian product does not match"):
        stiefel.check_gradient(problem(hessian=lambda X, D: A @ D))
