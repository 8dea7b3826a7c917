"""Makes the runs of one instance, and judges them without taking a solver's word."""

import dataclasses
import itertools
import math
import os
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import stiefel
from stiefel.catalogue.registry import FAMILIES, SOLVERS
from stiefel.linalg.arrays import Array
from stiefel.plugins.octave.conversation import OctaveError
from stiefel.problems.family import Family
from stiefel.problems.instance import define, draw
from stiefel.problems.problem import ask_oracle
from stiefel.problems.regularizers import share_of_zeros
from stiefel.seeds import GENERATING, SOLVING, seed_global_generators
from stiefel.solving.augmented_lagrangian import SATISFIED, judge
from stiefel.solving.driver import Callback
from stiefel.solving.minimize import solve
from stiefel.solving.stopping import StopRules
from stiefel_worker.files.matrix_cache import MatrixCache
from stiefel_worker.files.spill import Spill, SpillError
from stiefel_worker.messages import (
    BY_SOLVER,
    CRASHED,
    ERROR,
    Batch,
    Job,
    Outcome,
    ProblemChoice,
    Run,
    Spilled,
    storable,
)

_WARM_UP_ITERATIONS = 2
_RENEWAL_SECONDS = 1.0  # within the grace that the supervisor adds to any limit
_OUR_FOLDERS = tuple(f"{Path(file).parent}{os.sep}" for file in [stiefel.__file__, __file__])


class Harness:
    def __init__(self, matrices: MatrixCache, spill: Spill) -> None:
        self._matrices = matrices
        self._spill = spill
        self._warm: set[object] = set()
        self._last_definition: tuple[ProblemChoice, Family] | None = None
        self._last_optimum: tuple[object, float | None] = None, None

    def outcomes(self, job: Job, batch: Batch, starting: Callable[[], None]) -> Iterator[Outcome]:
        """One outcome for each run, whatever happens. `starting` is called as a time limit begins."""
        try:
            with np.errstate(all="ignore"):
                instance, optimum = self._generate(job)
                manifold = instance.problem.manifold
                initial = ask_oracle(instance.problem, manifold.pack(instance.x0, "x0", "a start"))[0]
                if (regularizer := instance.problem.regularizer) is not None:
                    initial += regularizer.value(instance.x0)
        except (Exception, SystemExit) as error:
            yield from (_failure(run, error, "while generating the instance: ") for run in job.runs)
            return
        known: dict[str, Any] = {"optimum": optimum, "initial_fun": _finite(initial)}
        starting()
        for run in job.runs:
            try:
                if FAMILIES[job.problem.family].source_hash:  # the server could not check it
                    SOLVERS[run.solver.solver].require(
                        instance.problem.traits, run.solver.options, "this problem"
                    )
                if self._warm_up(instance, job, run):
                    starting()
                outcome = _measure(instance, job, run, batch, self._spill, known, starting)
            except SpillError:
                raise
            except (Exception, SystemExit) as error:
                outcome = _failure(run, error)._replace(**known)
            yield outcome

    def _generate(self, job: Job) -> tuple[stiefel.Instance, float | None]:
        problem = job.problem
        if is_plugin := FAMILIES[problem.family].source_hash is not None:
            seed_global_generators(job.seed, GENERATING)
        definition = self._define(problem)
        instance = draw(definition, job.seed)
        if not problem.matrices or is_plugin or definition.outline().seeded:
            return instance, _finite(instance.optimum)
        # A dataset's optimum can cost more than the runs, and every seed shares it.
        if self._last_optimum[0] != problem:
            self._last_optimum = problem, _finite(instance.optimum)
        return instance, self._last_optimum[1]

    def _define(self, problem: ProblemChoice) -> Family:
        """The seeds of a problem come in a row, and share its checked parameters."""
        if self._last_definition is not None and self._last_definition[0] is problem:
            return self._last_definition[1]
        matrices = {name: self._matrices[digest] for name, digest in problem.matrices.items()}
        definition = define(problem.family, {**problem.parameters, **matrices})
        # The cache must be free to drop a matrix, and a plug-in to change a list that it is given.
        is_shared = not matrices and FAMILIES[problem.family].source_hash is None
        self._last_definition = (problem, definition) if is_shared else None
        return definition

    def _warm_up(self, instance: stiefel.Instance, job: Job, run: Run) -> bool:
        """Keep lazy imports, first calls into BLAS, and code that is compiled for each shape off the clock."""
        problem, manifold = job.problem, instance.problem.manifold
        key = problem.sizes, manifold.shape, run.solver.setting
        if key in self._warm:
            return False
        self._warm.add(key)
        seed_global_generators(job.seed, SOLVING)  # an exception here becomes the run's, which must repeat
        if run.solver.solver == "auto":  # a lower limit would make it choose another method
            _solve(instance, run, problem.stop, callback=lambda progress: progress.nit >= _WARM_UP_ITERATIONS)
        else:
            limit = min(_WARM_UP_ITERATIONS, problem.stop.max_iterations)
            _solve(instance, run, dataclasses.replace(problem.stop, max_iterations=limit))
        return True


def _solve(
    instance: stiefel.Instance,
    run: Run,
    rules: StopRules,
    history: bool = False,
    callback: Callback | None = None,
    measuring: Callable[[], None] | None = None,
) -> stiefel.Result:
    problem, solver = instance.problem, SOLVERS[run.solver.solver]
    x0 = problem.manifold.pack(instance.x0, "x0", "a start")  # a copy
    return solve(problem, solver, run.solver.options, x0, rules, callback, history, measuring)


def _measure(
    instance: stiefel.Instance,
    job: Job,
    run: Run,
    batch: Batch,
    spill: Spill,
    known: dict[str, Any],
    starting: Callable[[], None],
) -> Outcome:
    if SOLVERS[run.solver.solver].source_hash or FAMILIES[job.problem.family].source_hash:
        seed_global_generators(job.seed, SOLVING)
    is_sparse = instance.problem.regularizer is not None
    result = _solve(
        instance,
        run,
        job.problem.stop,
        batch.keep_history,
        measuring=_renewing(starting) if is_sparse else None,
    )
    X = instance.problem.manifold.pack(result.x, "x", "a point")
    with np.errstate(all="ignore"):
        fun, kkt, feasibility = judge(instance.problem, X, result.multipliers, _renewing(starting))
    solved = math.isfinite(fun) and kkt <= result.tolerance and feasibility <= SATISFIED
    # Only an oracle that answers differently the second time can make the judge disagree.
    refuted = result.success and not solved
    status = stiefel.Status.STALLED if refuted else result.status
    return Outcome(
        run=run.number,
        status=status.value,
        solved=bool(solved and result.success),
        fun=_finite(fun),
        kkt=_finite(kkt),
        feasibility=_finite(feasibility),
        nit=result.nit,
        nfev=result.nfev,
        cpu_seconds=result.cpu_seconds,
        wall_seconds=result.wall_seconds,
        history=None if result.history is None else _packed_history(result.history, spill),
        solution=_packed_solution(X, spill) if batch.keep_solution else None,
        tolerance=_finite(result.tolerance),
        ended_by=BY_SOLVER if refuted else result.ended_by,
        zeros=share_of_zeros(X) if is_sparse and math.isfinite(fun) else None,
        **known,
    )


def _renewing(starting: Callable[[], None]) -> Callable[[], None]:
    """Measuring can take longer than solving, and the supervisor's limit is on the real time.

    So that limit begins anew while iterates keep coming. The driver then stops the run by the solver's clock.
    """
    renewed = time.monotonic()

    def renew() -> None:
        nonlocal renewed
        if (now := time.monotonic()) > renewed + _RENEWAL_SECONDS:
            renewed = now
            starting()

    return renew


def _failure(run: Run, error: BaseException, context: str = "") -> Outcome:
    if isinstance(error, MemoryError):
        return Outcome(run.number, CRASHED, error=storable(f"{context}out of memory: {error}"))
    if isinstance(error, OctaveError):  # it has its own traceback
        return Outcome(run.number, ERROR, error=storable(str(error)[:6000]))
    summary = traceback.format_exception_only(error)[-1].strip()[:1000]
    stack = traceback.extract_tb(error.__traceback__)
    theirs = list(itertools.dropwhile(lambda frame: frame.filename.startswith(_OUR_FOLDERS), stack))
    frames = "".join(traceback.format_list((theirs or stack)[-6:]))
    text = f"{context}{summary}\nTraceback (most recent call last):\n{frames}"[:6000]
    return Outcome(run.number, ERROR, error=storable(text))


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def _packed_history(history: Mapping[str, Any], spill: Spill) -> bytes | Spilled:
    size = sum(column.nbytes for column in history.values())
    return spill.keep(lambda file: np.savez_compressed(file, **history), size)


def _packed_solution(X: Array, spill: Spill) -> bytes | Spilled:
    return spill.keep(lambda file: np.save(file, X, allow_pickle=False), X.nbytes)
