"""When a cost, or the count of solved runs, does not mean what it seems to."""

import numpy as np

from stiefel.linalg.arrays import Array
from stiefel.plugins.octave import is_function_file
from stiefel_service.analysis.runs import Criterion, Metric, Runs, Solved
from stiefel_service.analysis.statistics.evidence import counted
from stiefel_service.experiments.rows import GAVE_UP, UNEXPLAINED

_TOO_SHORT_SECONDS = 0.002
_UNEQUAL_EVALUATIONS = 5  # line searches and retractions alone seldom make an evaluation this much dearer
_EIGENSOLVERS = ["pencorr", "seminewton", "scf"]


def timing_warnings(costs: Array, criterion: Criterion) -> list[str]:
    best = costs.min(axis=1)
    best = best[np.isfinite(best)]
    if not (
        criterion.metric.is_time and len(best) and (typical := float(np.median(best))) < _TOO_SHORT_SECONDS
    ):
        return []
    return [
        f"The best run of an instance typically takes {1e3 * typical:.2g} ms, which is too short to time well, "
        "and measures Python's overhead more than the methods. Compare evaluations, or use larger problems."
    ]


def octave_warnings(runs: Runs, criterion: Criterion) -> list[str]:
    """By the plan's own record of its files, since the plug-in need not be loaded."""
    plan = runs.plan
    solvers = {label: plan.choice_of(label).solver for label in runs.labels}
    in_octave = [
        label for label in solvers if is_function_file(plan.files.get(f"solver {solvers[label]}", ""))
    ]
    if not in_octave:
        return []
    found, names = [], ", ".join(in_octave)
    if criterion.metric.is_time:
        found.append(
            f"The runtimes differ: {names} ran in Octave, whose interpreter and BLAS are neither Python's nor "
            "MATLAB's. Times compare implementations as much as methods, so compare evaluations (nfev) as well."
        )
    if criterion.metric is Metric.NIT:
        found.append(
            f"The iterations of {names} are inferred from the calls of fun, unless the code calls opts.report. "
            "Evaluations (nfev) are counted exactly."
        )
    returned = dict(zip(runs.labels, runs.ended(GAVE_UP).sum(axis=0).tolist(), strict=True))
    return found + [
        f"{label} returned short of the tolerance in {counted(returned[label], 'run')}. If a rule of its own "
        "ended them, such as a relative gtol, switch that off in its options."
        for label in in_octave
        if returned[label]
    ]


def criterion_warnings(runs: Runs, criterion: Criterion) -> list[str]:
    if criterion.solved is Solved.VALUE:
        return [
            "Under solved=value a run is charged its whole cost, also for what it did after reaching the target."
        ]
    if criterion.solved is Solved.TOLERANCE:
        return []
    reasons = {
        GAVE_UP: "ended by the solver itself, short of every rule, which does not count as solved",
        UNEXPLAINED: "stalled under a release that did not record why; such instances are left out",
    }
    return [
        f"{label}: {counted(count, 'run')} {reason}."
        for ending, reason in reasons.items()
        for label, count in zip(runs.labels, runs.ended(ending).sum(axis=0).tolist(), strict=True)
        if count
    ]


def saddle_warnings(runs: Runs) -> list[str]:
    """Descent from a random start next to never ends at a saddle, but a Krylov method can."""
    plan = runs.plan
    return [
        f"{label} can miss a copy of a repeated eigenvalue and still meet the tolerance. "
        "Compare its fun with the optimum, or set stop: {verify: true}."
        for label in runs.labels
        if plan.choice_of(label).solver == "arpack" and not all(block.stop.verify for block in plan.blocks)
    ]


def uncounted_work_note(runs: Runs, labels: list[str], criterion: Criterion) -> str:
    """For counts that come without times, so that no clock can show whose work they miss."""
    if criterion.metric is Metric.NIT:
        return "an iteration may hold any amount of work, so compare evaluations as well"
    plan = runs.plan
    known = [label for label in labels if plan.choice_of(label).solver in _EIGENSOLVERS]
    such = f", such as the eigendecompositions of {', '.join(sorted(known))}" * bool(known)
    return f"evaluations leave out a solver's other work{such}"


def uncounted_work_warnings(runs: Runs, criterion: Criterion) -> list[str]:
    """Of solvers that are known to work beside the oracle, and of any that the clock shows to."""
    if criterion.metric is not Metric.NFEV or len(runs.labels) < 2:
        return []
    each = runs.measures["cpu_seconds"] / runs.measures["nfev"]
    relative = each / np.maximum(np.fmin.reduce(each, axis=1, keepdims=True), np.finfo(float).tiny)
    found = []
    for label, column in zip(runs.labels, relative.T, strict=True):
        known = column[np.isfinite(column)]
        if runs.plan.choice_of(label).solver in _EIGENSOLVERS:
            reason = "its eigendecompositions"
        elif len(known) and (factor := np.median(known)) > _UNEQUAL_EVALUATIONS:
            reason = (
                f"its other work, with which each takes {factor:.0f} times as long as the cheapest solver's"
            )
        else:
            continue
        found.append(f"The evaluations (nfev) of {label} leave out {reason}. Compare times as well.")
    return found
