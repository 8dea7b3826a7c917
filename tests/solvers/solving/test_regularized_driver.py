import time

import numpy as np
import pytest
from scipy.linalg import lapack
from tests.solvers.cases import DIAGONAL, diagonal_problem, trace
from tests.solvers.sparse_cases import crowded_modes, linear_problem, own_l1

import stiefel
from stiefel.catalogue.registry import SOLVERS
from stiefel.problems import proximal_step
from stiefel.solving.augmented_lagrangian import judge
from stiefel.solving.minimize import solve
from stiefel.solving.stopping import StopRules

INSTANCE = stiefel.generate("sparse-pca", n=20, p=2, mu=0.3)


def test_measuring_is_off_the_clock_and_outside_the_count(monkeypatch):
    """On a clock that ticks only for the oracle and for proximal steps, of which `subgradient` takes none itself."""
    now, begin = [0.0], proximal_step.ProximalStep.__init__

    def ticking(function, seconds):
        def call(*arguments):
            now[0] += seconds
            return function(*arguments)

        return call

    monkeypatch.setattr(proximal_step.ProximalStep, "__init__", ticking(begin, 1000))
    monkeypatch.setattr(time, "process_time", lambda: now[0])
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    problem = diagonal_problem(ticking(trace, 1), regularizer=stiefel.L1(0.1))
    result = stiefel.minimize(problem, solver="subgradient", max_seconds=22)
    assert now[0] > 20_000
    # The start and the probe for the rounding level are two evaluations, as without a regulariser.
    assert (result.status, result.nit, result.nfev) == ("max_seconds", 20, 22)
    assert result.cpu_seconds == result.wall_seconds == 22


@pytest.mark.parametrize("solver", ["auto", "slpg", "soc", "manial"])
def test_watching_changes_nothing_and_shows_the_whole_objective(solver):
    problem, seen = INSTANCE.problem, []
    plain = stiefel.minimize(problem, INSTANCE.x0, solver, rtol=1e-3)
    watched = stiefel.minimize(problem, INSTANCE.x0, solver, rtol=1e-3, history=True, callback=seen.append)
    assert (watched.nit, watched.nfev, watched.x.tolist()) == (plain.nit, plain.nfev, plain.x.tolist())
    for progress in seen[:5]:
        X = problem.manifold.project(progress.x)
        assert progress.fun == pytest.approx(problem.value_and_gradient(X)[0] + 0.3 * abs(X).sum())
        assert progress.kkt == pytest.approx(stiefel.minimize(problem, X, max_iterations=0).kkt, rel=0.05)
    assert watched.history["fun"][1:-1].tolist() == [progress.fun for progress in seen[:-1]]
    assert watched.tolerance == pytest.approx(1e-3 * watched.history["kkt"][0])


@pytest.mark.parametrize("iterations", [0, 3, 45])
def test_a_run_that_is_cut_short_still_reports_the_whole_objective(iterations):
    result = stiefel.minimize(INSTANCE.problem, INSTANCE.x0, rtol=0, max_iterations=iterations)
    assert result.fun == pytest.approx(
        INSTANCE.problem.value_and_gradient(result.x)[0] + 0.3 * abs(result.x).sum()
    )


def test_a_minimiser_as_the_start_converges_at_once():
    problem, _, minimiser = linear_problem(3)
    result = stiefel.minimize(problem, minimiser, "manpg")
    assert (result.status, result.nit) == ("converged", 0)


def test_a_stall_rule_ends_a_run():
    result = stiefel.minimize(INSTANCE.problem, INSTANCE.x0, "manpg", rtol=0, ftol=1e-4)
    assert (result.status, result.ended_by) == ("stalled", "rule")


def test_several_starts_find_the_distinct_minima():
    # On the circle, xᵀdiag(1, 2)x + 10‖x‖₁ has its minima on the axes.
    A = DIAGONAL[:2, :2]
    problem = stiefel.Problem(
        stiefel.Stiefel(2, 1), lambda x: (np.vdot(x, A @ x), 2 * A @ x), regularizer=stiefel.L1(10)
    )
    result = stiefel.minimize(problem, solver="manpg", starts=40)
    assert (result.fun, result.minima) == (pytest.approx(11), pytest.approx([11, 12]))


@pytest.mark.parametrize("part", [0, 1], ids=["value", "prox"])
def test_a_regulariser_that_gives_nan_ends_the_run_as_non_finite(part):
    value, prox = own_l1(0.1)
    broken = [(lambda X: np.nan, prox), (value, lambda Z, t: np.nan * Z)][part]
    assert stiefel.minimize(diagonal_problem(regularizer=broken)).status == "non_finite"


def test_an_oracle_in_single_precision_converges_at_its_rounding_level():
    A = DIAGONAL.astype(np.float32)

    def oracle(X):
        G = 2 * A @ X.astype(np.float32)
        return np.vdot(X.astype(np.float32), G) / 2, G

    result = stiefel.minimize(diagonal_problem(oracle, regularizer=stiefel.L1(0.01)), rtol=1e-12)
    assert (result.success, result.fun) == (True, pytest.approx(6.03, abs=1e-4))


def test_watching_does_not_change_the_count_of_a_run_that_is_cut_short():
    plain, watched = (
        stiefel.minimize(INSTANCE.problem, INSTANCE.x0, max_iterations=5, history=one)
        for one in [False, True]
    )
    assert plain.nfev == watched.nfev


def test_a_run_ends_at_the_first_iterate_whose_full_measure_meets_the_tolerance(monkeypatch):
    third = stiefel.minimize(INSTANCE.problem, INSTANCE.x0, "manpg", max_iterations=3)
    solved = proximal_step.ProximalStep.solved

    def as_high_as_allowed(step, share):
        exact = solved(step, 1e-9)
        exact.length *= 1 + share
        return exact

    monkeypatch.setattr(proximal_step.ProximalStep, "solved", as_high_as_allowed)
    assert stiefel.minimize(INSTANCE.problem, INSTANCE.x0, "manpg", atol=1.001 * third.kkt).nit <= 3


@pytest.mark.parametrize("reports", [False, True])
def test_a_plug_in_is_charged_for_its_own_evaluations_and_not_for_the_measure_s(monkeypatch, reports):
    monkeypatch.setattr(SOLVERS, "_entries", dict(SOLVERS._built_in()))

    def iterates(problem, x0):
        """Like a splitting method, it evaluates f beside the points that it gives."""
        while True:
            yield (x0 := problem.manifold.project(x0 - 0.01 * problem.value_and_gradient(1.01 * x0)[1]))

    def reporting(problem, x0, report):
        for X in iterates(problem, x0):
            report(X)

    stiefel.register_solver("mine")(reporting if reports else iterates)
    mine, soc = (stiefel.minimize(INSTANCE.problem, solver=one, max_iterations=10) for one in ["mine", "soc"])
    assert mine.nfev == soc.nfev == 13  # with the start, the probe for the rounding level, and the answer
    assert mine.fun == pytest.approx(INSTANCE.problem.value_and_gradient(mine.x)[0] + 0.3 * abs(mine.x).sum())


def test_by_default_one_stiff_direction_does_not_end_the_run_far_from_a_minimum():
    A = np.diag([*range(9), 1e8])
    problem = stiefel.Problem(
        stiefel.Stiefel(10, 1), lambda x: (np.vdot(x, A @ x), 2 * A @ x), regularizer=stiefel.L1(0.01)
    )
    start = np.full((10, 1), 10**-0.5)
    assert stiefel.minimize(problem, start, rtol=1e-6).fun > 1  # which is what that tolerance asks for
    result = stiefel.minimize(problem, start, max_iterations=500)
    assert not result.success or result.fun == pytest.approx(0.01, abs=1e-3)
    assert result.fun < 0.1


@pytest.mark.parametrize("seed", range(4))
def test_by_default_both_components_of_the_square_matrices_are_tried(seed):
    problem = stiefel.Problem(
        stiefel.Stiefel(3, 3), lambda X: (-np.trace(X), -np.eye(3)), regularizer=stiefel.L1(0.001)
    )
    assert stiefel.minimize(problem, seed=seed).fun == pytest.approx(-2.997)


@pytest.mark.parametrize("lipschitz", [1e15, 1e30])
def test_a_step_that_rounding_hides_is_no_success(lipschitz):
    result = stiefel.minimize(diagonal_problem(regularizer=stiefel.L1(0.1), lipschitz=lipschitz))
    assert result.status == "unverified"
    assert "go on from this x with lipschitz=2e+01" in result.message


def test_an_f_whose_curvature_falls_by_many_powers_of_ten_is_no_success_far_from_its_minimum():
    weights = np.arange(10.0)[:, None]

    def oracle(x):
        value = np.exp(10 * np.vdot(x, weights * x))
        return value, 20 * value * weights * x

    result = stiefel.minimize(stiefel.Problem(stiefel.Stiefel(10, 1), oracle, regularizer=stiefel.L1(0.1)))
    assert not result.success or result.fun == pytest.approx(1.1)


def test_a_start_that_is_far_steeper_than_the_answer_makes_no_false_success():
    """L suits the minimum, where F is 1.1. The rounding level of the start is above the whole slope there."""
    weights = np.array([[0.0], [45]])

    def oracle(x):
        value = np.exp(np.vdot(x, weights * x))
        return value, 2 * value * weights * x

    problem = stiefel.Problem(stiefel.Stiefel(2, 1), oracle, regularizer=stiefel.L1(0.1), lipschitz=100)
    result = stiefel.minimize(problem, np.array([[0.1], [np.sqrt(0.99)]]))
    assert not result.success or result.fun == pytest.approx(1.1)


def test_a_step_that_single_precision_hides_is_no_success():
    def oracle(X):
        value, G = trace(X)
        return np.float32(value), G.astype(np.float32)

    result = stiefel.minimize(diagonal_problem(oracle, regularizer=stiefel.L1(0.1), lipschitz=1e9))
    assert result.status == "unverified"


def test_a_weight_under_which_any_point_would_pass_is_refused():
    with pytest.raises(ValueError, match=r"regularizer: .* rounding hides the measure"):
        stiefel.minimize(stiefel.generate("sparse-pca", n=20, p=2, mu=1e15).problem)


@pytest.mark.parametrize("solver", ["auto", "manpg", "rpn-cg"])
@pytest.mark.parametrize("method", ["Newton", "interior point"])
def test_the_time_limit_stops_a_solver_within_a_long_proximal_step(monkeypatch, method, solver):
    """Here each Newton direction, or each factorisation, takes a second, and nothing else takes any time."""
    X, _, _, mu = crowded_modes()
    given = stiefel.generate("compressed-modes", n=128, p=16, mu=mu).problem
    owner, name = (proximal_step, "_solve_on_support") if method == "Newton" else (lapack, "dpotrf")
    now, slow = [0.0], getattr(owner, name)

    def ticking(*arguments):
        now[0] += 1
        return slow(*arguments)

    monkeypatch.setattr(owner, name, ticking)
    monkeypatch.setattr(proximal_step, "_PATIENCE", -8)  # so the path takes over at once
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    if method == "Newton":
        monkeypatch.setattr(proximal_step, "_MOST_FACTORIZED", 0)
        monkeypatch.setattr(proximal_step, "_NEWTON_STEPS", 10)
    result = stiefel.minimize(given, X, solver, rtol=1e-3, max_seconds=1.5)
    assert (result.status, result.wall_seconds) == ("max_seconds", 2)


def test_a_long_measure_keeps_telling_whoever_watches_the_real_time():
    """Otherwise an experiment kills a run that has ended in time, while its answer is measured."""
    X, _, _, mu = crowded_modes()
    problem, calls = stiefel.generate("compressed-modes", n=128, p=16, mu=mu).problem, []
    solve(problem, SOLVERS["auto"], {}, X, StopRules(max_iterations=0), measuring=lambda: calls.append(1))
    judge(problem, X, measuring=lambda: calls.append(2))
    assert min(calls.count(1), calls.count(2)) > 3
