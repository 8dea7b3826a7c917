"""An experiment with every default filled in, and the numbering of its runs.

A plan is stored as JSON, so its keys and its numbering are part of the database format:
run = (problem · seeds + seed position) · solvers + solver position, where problems go block by block,
and within a block the last axis of the grid varies fastest. A key that a release adds is left out while it has
its default.
"""

import dataclasses
import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from stiefel.catalogue.registry import FAMILIES
from stiefel.catalogue.traits import Trait
from stiefel.errors import InputError, unknown
from stiefel.linalg.matrices import MatrixFacts
from stiefel.problems.family import Outline
from stiefel.solving.stopping import StopRules
from stiefel_service.experiments.sampling import seed_offset
from stiefel_service.experiments.specification import MAX_SEED
from stiefel_worker.messages import ProblemChoice, SolverChoice

# Parameters and options that a released family or solver has gained, with their defaults. A plan has them only
# where the user wrote them, so that an older specification keeps its plan and its columns.
GAINED: dict[str, dict[str, Any]] = {
    **{name: {"eigenvectors": "uniform"} for name in ["brockett", "eigenspace", "quadratic"]},
    "joint-diagonalization": {"matrix": None},
}

IN_MEMORY = ""  # in place of the file of a function or an array that was given in Python


@dataclass(frozen=True)
class Dataset:
    id: str
    name: str
    digest: str
    facts: MatrixFacts


@dataclass(frozen=True)
class Block:
    family: str
    grid: dict[str, list[Any]]
    datasets: dict[str, list[str]]  # for each parameter, those of its values that name a dataset
    stop: StopRules
    sample: list[int] | None = None  # the positions in the grid that run; None for all
    # Under `draws: independent`, the parameters that choose a point's seeds. They are those that the user
    # wrote, so that a parameter which a family gains later changes no draw.
    drawn_by: list[str] | None = None
    # Whether the seed changes a plug-in's data. It is kept here, since the plug-in may be gone at the analysis.
    seeded: bool | None = None

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values())) if self.sample is None else len(self.sample)

    def problems(self) -> Iterator["GridPoint"]:
        points = itertools.product(*self.grid.values()) if self.sample is None else map(self._at, self.sample)
        for values in points:
            yield GridPoint(self, dict(zip(self.grid, values, strict=True)))

    def values_of(self, parameter: str) -> list[Any]:
        """Those that run, in the grid's order."""
        values = self.grid.get(parameter, [])
        if self.sample is None or not values:
            return values
        sampled = {repr(problem.parameters[parameter]) for problem in self.problems()}
        return [value for value in values if repr(value) in sampled]

    def _at(self, position: int) -> tuple[Any, ...]:
        values = []
        for axis in reversed(self.grid.values()):
            position, index = divmod(position, len(axis))
            values.append(axis[index])
        return tuple(reversed(values))


class GridPoint(NamedTuple):
    """A problem: a family with a value for each parameter."""

    block: Block
    parameters: dict[str, Any]

    @property
    def family(self) -> str:
        return self.block.family

    def dataset_names(self) -> dict[str, str]:
        return {
            key: self.parameters[key]
            for key, names in self.block.datasets.items()
            if self.parameters[key] in names
        }

    def outline(self, datasets: dict[str, Dataset]) -> Outline:
        facts = {name: datasets[dataset].facts for name, dataset in self.dataset_names().items()}
        outline: Outline = FAMILIES[self.family].definition(**self.parameters | facts).outline()
        return outline

    def choice(self, datasets: dict[str, Dataset]) -> ProblemChoice:
        digests = {name: datasets[dataset].digest for name, dataset in self.dataset_names().items()}
        plain = {name: value for name, value in self.parameters.items() if name not in digests}
        return ProblemChoice(self.family, plain, digests, self.block.stop)

    def value_of(self, parameter: str) -> Any:
        return self.parameters.get(parameter, GAINED.get(self.family, {}).get(parameter))

    def identity(self, datasets: dict[str, Dataset]) -> str:
        """The same for two points that make the same instances, in any release."""
        choice, defaults = self.choice(datasets), GAINED.get(self.family, {})
        given = {
            name: value
            for name, value in choice.parameters.items()
            if value not in [None, defaults.get(name)]
        }
        return json.dumps([self.family, given, choice.matrices], sort_keys=True)

    def seed_offset(self, datasets: dict[str, Dataset]) -> int:
        if self.block.drawn_by is None:
            return 0
        choice = self.choice(datasets)
        values = {**choice.parameters, **choice.matrices}
        return seed_offset([self.family, {name: values[name] for name in self.block.drawn_by}])


@dataclass(frozen=True)
class Plan:
    blocks: list[Block]
    solvers: list[SolverChoice]
    seeds: int | list[int]
    datasets: dict[str, Dataset]
    keep_history: bool = False
    keep_solution: bool = False
    baseline: str | None = None
    margin: float = 1e-4
    solved: str = "tolerance"
    threads: int = 1
    plugins: dict[str, str] = field(default_factory=dict)  # the source hashes of those that it uses
    # Where its plug-ins and matrices were read from, by keys such as "solver my-descent" and "dataset mine".
    files: dict[str, str] = field(default_factory=dict)

    @cached_property
    def problems(self) -> list[GridPoint]:
        return [problem for block in self.blocks for problem in block.problems()]

    @property
    def seed_values(self) -> Sequence[int]:
        return range(self.seeds) if isinstance(self.seeds, int) else self.seeds

    @cached_property
    def seed_offsets(self) -> list[int]:
        return [problem.seed_offset(self.datasets) for problem in self.problems]

    def seed_of(self, problem: int, position: int) -> int:
        """The seed that generates an instance, and that its rows show."""
        return (self.seed_offsets[problem] + self.seed_values[position]) & MAX_SEED

    def has_seed(self, seed: int) -> bool:
        return seed <= MAX_SEED and any(
            (seed - offset) & MAX_SEED in self.seed_values for offset in set(self.seed_offsets)
        )

    @property
    def labels(self) -> list[str]:
        return [choice.label for choice in self.solvers]

    @property
    def parameter_names(self) -> list[str]:
        return list(dict.fromkeys(name for block in self.blocks for name in block.grid))

    @property
    def varied_parameters(self) -> list[str]:
        """Those that take several values within one family."""
        families = {block.family for block in self.blocks}
        return [
            name
            for name in self.parameter_names
            if any(len(self.texts_of(name, one)) > 1 for one in families)
        ]

    def texts_of(self, parameter: str, family: str | None = None) -> list[str]:
        values = (
            one
            for block in self.blocks
            if family in [None, block.family]
            for one in block.values_of(parameter)
        )
        return list(dict.fromkeys(format_value(value) for value in values if value is not None))

    @property
    def instance_count(self) -> int:
        return sum(block.size for block in self.blocks) * len(self.seed_values)

    @property
    def run_count(self) -> int:
        return self.instance_count * len(self.solvers)

    def is_plugin(self, kind: str, name: str) -> bool:
        return f"{kind} {name}" in self.plugins

    @property
    def may_be_regularized(self) -> bool:
        """A built-in family has a regulariser always or never. Of a plug-in's, only the rows can tell."""
        firsts = (next(block.problems()) for block in self.blocks if block.size)
        return any(
            self.is_plugin("family", one.family) or Trait.REGULARIZER in one.outline(self.datasets).traits
            for one in firsts
        )

    def position_of(self, label: str) -> int:
        if label not in self.labels:
            raise InputError("", unknown("solver label", label, self.labels))
        return self.labels.index(label)

    def choice_of(self, label: str) -> SolverChoice:
        return self.solvers[self.position_of(label)]

    def locate(self, run: int) -> tuple[int, int, str]:
        """The problem's position, the seed and the solver's label of a run."""
        instance, solver = divmod(run, len(self.solvers))
        problem, seed = divmod(instance, len(self.seed_values))
        return problem, self.seed_of(problem, seed), self.solvers[solver].label

    def to_json(self) -> str:
        stored = dataclasses.asdict(self)
        for block in stored["blocks"]:
            for key in ["sample", "drawn_by", "seeded"]:
                if block[key] is None:
                    del block[key]
            if not block["stop"]["verify"]:
                del block["stop"]["verify"]
        if not stored["files"]:
            del stored["files"]
        return json.dumps(stored, allow_nan=False)

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        stored = json.loads(text)
        stored["blocks"] = [
            Block(**block | {"stop": StopRules(**block["stop"])}) for block in stored["blocks"]
        ]
        stored["solvers"] = [SolverChoice(**choice) for choice in stored["solvers"]]
        stored["datasets"] = {
            name: Dataset(**dataset | {"facts": MatrixFacts(**dataset["facts"])})
            for name, dataset in stored["datasets"].items()
        }
        return cls(**stored)


def describe_parameters(parameters: dict[str, Any]) -> str:
    return ", ".join(
        f"{name}={format_value(value)}" for name, value in parameters.items() if value is not None
    )


def format_value(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value)
