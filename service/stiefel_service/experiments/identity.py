"""Which runs of two plans are the same: the same instance, solver, options, rules and plug-in code."""

import json
from collections import Counter

import numpy as np

from stiefel.linalg.arrays import Array
from stiefel_service.experiments.plan import Plan
from stiefel_worker.messages import SolverChoice


def solver_identity(plan: Plan, choice: SolverChoice) -> str:
    return json.dumps(
        [choice.solver, choice.options, plan.plugins.get(f"solver {choice.solver}")], sort_keys=True
    )


def same_runs(old: Plan, new: Plan) -> tuple[Array, Array]:
    """Their numbers in each. A run of `old` counts only if it kept all that `new` keeps."""
    keeps_less = old.keep_history < new.keep_history or old.keep_solution < new.keep_solution
    solvers = [] if keeps_less or old.threads != new.threads else _same_solvers(old, new)
    instances = same_instances(old, new) if solvers else np.zeros((2, 0), int)
    before, now = (
        np.add.outer(instances[k] * len(plan.solvers), np.array([pair[k] for pair in solvers], int)).ravel()
        for k, plan in enumerate([old, new])
    )
    return before, now


def _same_solvers(old: Plan, new: Plan) -> list[tuple[int, int]]:
    """A label may change. Two labels for one solver are there to be timed apart, so those go by label."""
    counts = Counter(solver_identity(new, choice) for choice in new.solvers)

    def keys(plan: Plan) -> list[tuple[str, str]]:
        identities = (solver_identity(plan, choice) for choice in plan.solvers)
        return [(one, label * (counts[one] > 1)) for one, label in zip(identities, plan.labels, strict=True)]

    before = {key: position for position, key in enumerate(keys(old))}
    return [(before[key], position) for position, key in enumerate(keys(new)) if key in before]


def same_instances(old: Plan, new: Plan) -> Array:
    def keys(plan: Plan) -> list[object]:
        return [
            (one.identity(plan.datasets), one.block.stop, plan.plugins.get(f"family {one.family}"))
            for one in plan.problems
        ]

    def seeds(plan: Plan, problem: int) -> list[int]:
        return [plan.seed_of(problem, position) for position in range(len(plan.seed_values))]

    before = {key: position for position, key in enumerate(keys(old))}
    pairs = [np.zeros((2, 0), int)]
    for problem, key in enumerate(keys(new)):
        if (earlier := before.get(key)) is not None:
            _, then, now = np.intersect1d(seeds(old, earlier), seeds(new, problem), return_indices=True)
            pairs.append(
                np.array([earlier * len(old.seed_values) + then, problem * len(new.seed_values) + now])
            )
    return np.hstack(pairs)
