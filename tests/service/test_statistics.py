"""Verdicts, scaling and comparisons, on tables worked out on paper and against SciPy."""

import numpy as np
import pytest
import scipy.stats
from tests.service.tables import FAILED, plan_of, runs_of

from stiefel_service.analysis.comparison import compare
from stiefel_service.analysis.convergence import thinned
from stiefel_service.analysis.profiles import make_profile
from stiefel_service.analysis.provenance import environment_warnings
from stiefel_service.analysis.runs import Criterion, Metric
from stiefel_service.analysis.scaling import make_scaling
from stiefel_service.analysis.verdict import holm, make_verdict

NIT, TIME = Criterion(Metric.NIT), Criterion()


def test_holm_s_correction_steps_down():
    # Sorted: 0.005·4, 0.01·3, 0.03·2, and 0.04·1 raised to the one before.
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_the_ratio_its_interval_and_the_test_are_scipy_s():
    a, b = np.random.default_rng(0).lognormal([[3], [3.4]], 0.5, (2, 30))
    verdict = make_verdict(runs_of({"b": b, "a": a}), NIT)
    leader, second = verdict.solvers
    interval = scipy.stats.ttest_1samp(np.log(b / a), 0).confidence_interval()
    assert (leader.solver, second.ratio) == ("a", pytest.approx(scipy.stats.gmean(b / a)))
    assert (second.low, second.high) == pytest.approx(np.exp(interval))
    assert verdict.tests[0].p_value == pytest.approx(scipy.stats.wilcoxon(np.log(b / a)).pvalue)
    assert verdict.sentence.startswith("a is clearly ahead in iterations, and solved 30 of 30 instances.")


def test_five_wins_out_of_five_are_no_clear_difference_but_six_are():
    # The exact two-sided p-values are 2/2⁵ and 2/2⁶.
    few, enough = (make_verdict(runs_of({"a": [1] * n, "b": range(2, n + 2)}), NIT) for n in [5, 6])
    assert (few.tests[0].p_value, enough.tests[0].p_value) == (pytest.approx(1 / 16), pytest.approx(1 / 32))
    assert few.sentence == "On 5 instances there is no clear difference in iterations between a and b."
    assert enough.tests[0].winner == "a"


def test_a_third_solver_makes_the_same_six_wins_too_few():
    verdict = make_verdict(runs_of({"a": [1] * 6, "b": range(2, 8), "c": [k * k for k in range(2, 8)]}), NIT)
    assert [test.p_holm for test in verdict.tests] == pytest.approx([3 / 32] * 3)
    assert "no clear difference in iterations between a, b and c" in verdict.sentence


def test_noise_is_rarely_called_a_difference():
    tables = np.random.default_rng(1).lognormal(3, 1, (300, 3, 20))
    claims = [
        any(test.winner for test in make_verdict(runs_of(dict(zip("abc", t, strict=True))), NIT).tests)
        for t in tables
    ]
    assert np.mean(claims) < 0.07


def test_a_fast_solver_that_mostly_fails_loses():
    verdict = make_verdict(runs_of({"fast": [1] * 3 + [FAILED] * 17, "sure": [9] * 20}), NIT)
    assert [(one.solver, one.share_solved, one.both_solved) for one in verdict.solvers] == [
        ("sure", 1, 20),
        ("fast", 0.15, 3),
    ]
    assert verdict.tests[0].winner == "sure"


def test_equal_costs_and_no_successes_are_said_plainly():
    assert "no clear difference" in make_verdict(runs_of({"a": [3] * 9, "b": [3] * 9}), NIT).sentence
    assert (
        make_verdict(runs_of({"a": [FAILED], "b": [FAILED]}), NIT).sentence
        == "No solver met the tolerance on any of 1 instance."
    )


def test_short_runs_and_different_workers_get_warnings():
    short, long = (runs_of({"a": [seconds] * 3}) for seconds in [0.0005, 0.5])
    assert "0.5 ms, which is too short to time" in make_verdict(short, TIME).warnings[0]
    assert make_verdict(long, TIME).warnings == make_verdict(short, NIT).warnings == []
    [warning] = environment_warnings([{"cpu": "x", "numpy": "2"}, {"cpu": "y", "numpy": "2"}])
    assert "differed in cpu (x; y)" in warning


def test_bands_are_those_of_resampling_instances():
    rng = np.random.default_rng(0)
    a, b = rng.lognormal(3, 1, (2, 50))
    curve = make_profile(runs_of({"a": a, "b": b}), NIT, bands=True).as_json()["curves"]["a"]
    resampled = (rng.choice(a / np.minimum(a, b), (20_000, 50)) <= curve["ratio"][5]).mean(axis=1)
    assert (curve["low"][5], curve["high"][5]) == pytest.approx(
        np.quantile(resampled, [0.025, 0.975]), abs=0.021
    )


def test_scaling_gives_quartiles_and_the_exponent_and_a_failure_is_infinitely_slow():
    quadratic = [factor * n * n for n in [10, 20, 40] for factor in [1, 2, 3]]
    failing = [5, 5, 5, 10, 10, FAILED, 1, FAILED, FAILED]
    curves = make_scaling(runs_of({"a": quadratic, "b": failing}, sizes=[10, 20, 40]), "n", NIT).as_json()[
        "curves"
    ]
    assert curves["a"] == {
        "lower": [150, 600, 2400],
        "median": [200, 800, 3200],
        "upper": [250, 1000, 4000],
        "exponent": pytest.approx(2),
    }
    assert (curves["b"]["median"], curves["b"]["upper"], curves["b"]["exponent"]) == (
        [5, 10, np.inf],
        [5, np.inf, np.inf],
        pytest.approx(1),
    )


def test_a_thinned_history_keeps_its_ends_and_its_spikes():
    y = np.linspace(1, 0, 100_000)
    y[54_321] = 7
    kept = thinned(y)
    assert len(kept) <= 402
    assert {0, 54_321, 99_999} <= set(kept)


def test_a_comparison_pairs_common_instances_whatever_their_order():
    old = runs_of({"a": [*range(10, 18), *range(100, 108)], "gone": [1] * 16}, sizes=[10, 20])
    new = runs_of({"a": [*np.arange(100, 108) / 2, *[1] * 8]}, sizes=[20, 30])
    [change] = compare(
        (plan_of(["a"], 8, [20, 30]), plan_of(["a", "gone"], 8, [10, 20])), (new, old), NIT, []
    ).solvers
    assert (change.instances, change.ratio) == (8, pytest.approx(0.5))
    assert change.sentence == "a: clearly better on 8 common instances, at 0.5 times the iterations."
    with pytest.raises(ValueError, match="no instance"):
        compare((plan_of(["a"], 8, [30, 40]), plan_of(["a", "gone"], 8, [10, 20])), (new, old), NIT, [])
