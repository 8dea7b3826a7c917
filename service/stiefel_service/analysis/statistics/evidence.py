"""Which instances are independent. Copies count once, and instances that share a matrix or a draw are a cluster."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from stiefel.catalogue.registry import plugin_hashes
from stiefel.linalg.arrays import Array
from stiefel_service.analysis.runs import Criterion, Runs
from stiefel_service.experiments.plan import GridPoint, Plan


@dataclass(frozen=True)
class Evidence:
    """Costs with a row for each distinct instance, and the independent draw that each row belongs to."""

    costs: Array
    problem: Array
    cluster: Array  # numbered from 0, without gaps
    copies: int = 0  # instances that only repeated another
    one_problem: bool = False  # the draws are the seeds of one fixed problem, and say nothing of any other

    @classmethod
    def of(cls, runs: Runs, criterion: Criterion) -> "Evidence":
        """From the instances that every solver has finished, with a known outcome."""
        runs = runs.complete()
        if (doubtful := runs.in_doubt(criterion)).any():
            runs = runs.select(np.flatnonzero(~doubtful.any(axis=1)))
        return cls.with_costs(runs, runs.costs(criterion))

    @classmethod
    def with_costs(cls, runs: Runs, costs: Array) -> "Evidence":
        if not len(costs):
            return cls(costs, runs.problem, runs.problem)
        source, stream, repeats = _origins(runs)
        kept, distinct = _without_copies(costs, runs.problem, repeats)
        problem, copies = runs.problem[kept], len(costs) - len(distinct)
        if len(problem) > 1 and (problem == problem[0]).all():
            return cls(distinct, problem, np.arange(len(problem)), one_problem=bool(source[problem[0]] >= 0))
        return cls(distinct, problem, _clusters(source[problem], stream[problem], runs.seed[kept]), copies)

    @property
    def instances(self) -> int:
        return len(self.costs)

    @property
    def draws(self) -> int:
        return int(self.cluster.max(initial=-1)) + 1

    @property
    def extent(self) -> str:
        """Such as "45 instances in 9 independent draws"."""
        if self.one_problem:
            return f"{self.instances:,} seeds of one problem"
        clustered = f" in {counted(self.draws, 'independent draw')}" * (self.draws < self.instances)
        return counted(self.instances, "instance") + clustered

    def warnings(self) -> list[str]:
        found = []
        if self.copies:
            found.append(
                "The seed changes nothing in some problems, so their seeds are copies. "
                f"Each such problem counts once, at its median cost, which leaves out {self.copies:,}."
            )
        if self.one_problem:
            found.append(
                "All seeds share one problem's data, so this holds for that problem and says nothing of others."
            )
        return found


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _origins(runs: Runs) -> tuple[Array, Array, Array]:
    """For each grid point: its fixed data, the stream that its seeds draw from, and whether its seeds are copies.

    The first two are numbers that points have in common when they share the thing, and −1 for none.
    """
    plan = runs.plan
    source, stream = np.full((2, len(plan.problems)), -1)
    repeats = _look_like_copies(runs)
    sources: dict[object, int] = {}
    streams: dict[str, int] = {}
    for k in np.unique(runs.problem).tolist():
        point = plan.problems[k]
        data, start, name = _what_the_seed_changes(point, plan)
        data, start = (False, False) if repeats[k] else (data, start)
        repeats[k] = not (data or start)
        matrices = point.dataset_names()
        matrix = matrices.get("matrix") or next(iter(matrices.values()), None)
        if matrix or not data:
            formula = k if name is None else (point.family, name)
            source[k] = sources.setdefault(plan.datasets[matrix].digest if matrix else formula, len(sources))
        # A start that unrelated matrices share does not link them. One that a formula's sizes share does.
        if data or (start and not matrix):
            stream[k] = streams.setdefault(point.family if source[k] >= 0 else "", len(streams))
    return source, stream, repeats


def _what_the_seed_changes(point: GridPoint, plan: Plan) -> tuple[bool, bool, Hashable]:
    """The data, and the start; and the name of data that it leaves alone."""
    if point.block.seeded is not None:
        return point.block.seeded, True, None
    if _is_out_of_reach(point.family, plan):
        return False, True, None  # the guess that cannot overstate the evidence
    outline = point.outline(plan.datasets)
    return outline.seeded, outline.seeded_start, outline.data_name


def _is_out_of_reach(family: str, plan: Plan) -> bool:
    key = f"family {family}"
    return key in plan.plugins and plugin_hashes().get(key) != plan.plugins[key]


def plugin_warnings(plan: Plan) -> list[str]:
    """Of an older release's plan, which did not record how its plug-ins draw."""
    names = {
        block.family for block in plan.blocks if block.seeded is None and _is_out_of_reach(block.family, plan)
    }
    return [
        f"The plug-in {name} is not loaded as it was, so all seeds of a grid point are taken to share their data."
        for name in sorted(names)
    ]


def _look_like_copies(runs: Runs) -> Array:
    """A plug-in's outline is a guess. Its seeds are copies if all start at one value and end at one.

    The ends must agree under every built-in solver, and under some solver that moves. A plug-in may be random.
    """
    plan = runs.plan
    alike = np.array([plan.is_plugin("family", point.family) for point in plan.problems])
    if not alike.any():
        return alike

    def extremes(name: str) -> tuple[Array, Array]:
        low, high = np.full((2, len(alike), len(runs.labels)), np.nan)
        with np.errstate(invalid="ignore"):
            np.fmin.at(low, runs.problem, runs.measures[name])
            np.fmax.at(high, runs.problem, runs.measures[name])
        return low, high

    (first_low, first_high), (low, high) = extremes("initial_fun"), extremes("fun")
    solvers = (plan.choice_of(label).solver for label in runs.labels)
    built_in = np.array([not plan.is_plugin("solver", name) for name in solvers])
    alike &= (np.bincount(runs.problem, minlength=len(alike)) > 1) & (first_low == first_high).any(axis=1)
    alike &= ((low == high) & (low != first_low)).any(axis=1) & ~((low < high) & built_in).any(axis=1)
    return alike


def _without_copies(costs: Array, problem: Array, repeats: Array) -> tuple[Array, Array]:
    """The rows that stay, and their costs: of copies, each solver's median, or the higher of the middle two."""
    copied = np.flatnonzero(repeats[problem])
    if not len(copied):
        return np.arange(len(costs)), costs
    copied = copied[np.argsort(problem[copied], kind="stable")]
    _, first, count = np.unique(problem[copied], return_index=True, return_counts=True)
    merged = costs.copy()
    for k, column in enumerate(costs[copied].T):
        merged[copied[first], k] = column[np.lexsort((column, problem[copied]))][first + count // 2]
    kept = np.union1d(np.flatnonzero(~repeats[problem]), copied[first])
    return kept, merged[kept]


def _clusters(source: Array, stream: Array, seed: Array) -> Array:
    """The components of the graph in which each instance joins its fixed data to its random draw."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    seeds, position = np.unique(seed, return_inverse=True)
    draw = source.max() + 1 + stream * len(seeds) + position
    ends = np.where(source >= 0, source, draw), np.where(stream >= 0, draw, source)
    size = int(ends[1].max(initial=source.max())) + 1
    component = connected_components(coo_array((np.ones(len(seed)), ends), (size, size)), directed=False)[1]
    cluster: Array = np.unique(component[ends[0]], return_inverse=True)[1]
    return cluster
