"""A user's functions as entries of the catalogue."""

import dis
import functools
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stiefel.catalogue.parameters import Parameters
from stiefel.catalogue.registry import FAMILIES, SOLVERS, Definition, Entry, SolverEntry
from stiefel.catalogue.traits import Trait
from stiefel.errors import InputError
from stiefel.linalg.arrays import Array
from stiefel.linalg.matrices import MatrixFacts
from stiefel.manifolds import Oblique
from stiefel.manifolds.base import Point
from stiefel.plugins.files import source_hash
from stiefel.problems.family import Generated, Outline
from stiefel.problems.instance import Instance
from stiefel.problems.objective import Objective
from stiefel.problems.problem import Problem

# A family's parameters become columns of the result table, and filters beside these query keys.
_RESERVED = """run family seed solver status solved fun optimum kkt feasibility nit nfev cpu_seconds wall_seconds
worker error initial_fun runs nfail format metric by baseline columns tau kind bands against x y page""".split()  # noqa: SIM905


def register_solver(name: str) -> Callable[[Definition], Definition]:
    """Add ``solver(problem, x0, *, options...)``, a generator of iterates, to the catalogue.

    The driver stops, counts and times it. It needs the gradient at each iterate, and an evaluation that
    both want is made once. An optimiser that owns its loop takes a third parameter, ``report``, and calls
    that with each iterate instead; ``report`` raises to end the run. ``problem.regularizer`` is None, or has
    ``value(X)`` and ``prox(Z, t)``.
    """

    def register(function: Definition) -> Definition:
        reports = _positional_count(function, "(problem, x0, *, options...)", [2, 3]) == 3

        @functools.wraps(function)
        def algorithm(objective: Objective, start: Point, **options: Any) -> Iterator[Point]:
            problem = _CountedProblem(objective, start)
            arguments = [problem, objective.manifold.unpack(start.x.copy())]
            arguments += [lambda X: objective.report(problem.iterate(X))] * reports
            returned = function(*arguments, **options)
            if returned is None and not reports:
                raise InputError("solver", f"{name!r} gave no iterate; `yield X` after each step")
            yield from map(
                problem.iterate,
                returned if isinstance(returned, Iterator) else [returned] * (returned is not None),
            )

        parameters = Parameters(function, "option")
        # It sees a regulariser, and the driver judges what it makes of that.
        SOLVERS.add(
            SolverEntry(_checked(name), algorithm, parameters, source_hash(function), takes_regularizer=True)
        )
        return function

    return register


def register_family(name: str) -> Callable[[Definition], Definition]:
    """Add ``family(rng, *, parameters...)`` to the catalogue.

    It draws all its randomness from `rng`, and returns a `Problem`, or an `Instance` to give a start or
    an optimum too. A parameter named `matrix` receives a dataset.
    """

    def register(function: Definition) -> Definition:
        _positional_count(function, "(rng, *, parameters...)", [1])
        parameters = Parameters(function, "parameter")
        for taken in set(_RESERVED) & set(parameters.names):
            raise InputError(taken, "is the name of a result column or a query key; rename the parameter")
        entry = Entry(
            _checked(name), lambda **values: _Family(function, values), parameters, source_hash(function)
        )
        FAMILIES.add(entry)
        return function

    return register


class _CountedProblem(Problem):
    def __init__(self, objective: Objective, start: Point) -> None:
        self._objective = objective
        self._last = start
        hessian = objective.problem.hessian and self._counted_hessian
        preconditioner = objective.problem.preconditioner and self._precondition
        super().__init__(objective.manifold, self._answer, hessian=hessian, preconditioner=preconditioner)
        if objective.problem.regularizer is not None:
            self.regularizer, self.lipschitz = objective.regularizer, objective.lipschitz

    def point_at(self, given: object) -> Point:
        X = self._packed(given)
        if not np.array_equal(X, self._last.x):
            self._last = self._objective.evaluate(X)
        return self._last

    def iterate(self, given: object) -> Point:
        """Under a regulariser the driver evaluates it for itself, outside the count, as for a built-in solver."""
        X = self._packed(given)
        if self.regularizer is None or np.array_equal(X, self._last.x) or not np.isfinite(X).all():
            return self.point_at(given)
        return self._objective.unevaluated(X)

    def _answer(self, X: object) -> tuple[float, Any]:
        point = self.point_at(X)
        return point.value, self.manifold.unpack(point.gradient.copy())

    def _counted_hessian(self, X: object, D: object) -> Any:
        return self.manifold.unpack(self._objective.euclidean_hessian(self.point_at(X), self._packed(D)))

    def _precondition(self, X: object, D: object) -> Any:
        return self.manifold.unpack(self._objective.preconditioner_at(self.point_at(X))(self._packed(D)))

    def _packed(self, given: object) -> Array:
        return self.manifold.pack(given, "solver", "an iterate")


@dataclass(frozen=True)
class _Family:
    function: Callable[..., object]
    values: dict[str, Any]

    def outline(self) -> Outline:
        """A guess, since the server does not run the user's code. A solver that cannot work leaves error rows."""
        n, p = (size if isinstance(size := self.values.get(key), int) and size > 0 else 1 for key in "np")
        matrix = self.values.get("matrix")
        size = 0 if matrix is None else MatrixFacts.of(matrix).bytes
        traits = frozenset({Trait.FRAMES, Trait.NORMAL_SCALING, Trait.SPHERE, Trait.INVARIANT_PLUS_LINEAR})
        traits |= {Trait.SMOOTH, Trait.REGULARIZER, Trait.L1}
        return Outline(Oblique(n, p), size, traits, _draws_by_the_seed(self.function), stand_in=True)

    def build(self, rng: np.random.Generator) -> Generated:
        made = self.function(rng, **self.values)
        if isinstance(made, Instance):
            return Generated(made.problem, lambda: made.optimum, made.x0, made.readout)
        if not isinstance(made, Problem):
            raise InputError("family", f"returned {type(made).__name__}; return a stiefel.Problem")
        return Generated(made)


@functools.cache
def _draws_by_the_seed(function: Callable[..., object]) -> bool:
    """A family that names neither its first parameter nor a global generator has the same data for every seed."""
    function = inspect.unwrap(function)
    if not inspect.isfunction(function):
        return True
    names = set(function.__code__.co_names)
    if "random" in names and not names & {"default_rng", "RandomState", "Random", "Generator", "seed"}:
        return True
    rng = function.__code__.co_varnames[0]
    operands = (instruction.argval for instruction in dis.get_instructions(function))
    return any(rng in (operand if isinstance(operand, tuple) else [operand]) for operand in operands)


def _checked(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9][a-z0-9._+-]{0,59}", name):
        raise InputError(
            "name", f"{name!r:.80} will not do; use lower-case letters, digits and hyphens, in quotes"
        )
    return name


def _positional_count(function: Callable[..., Any], form: str, allowed: Iterable[int]) -> int:
    kinds = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
    positional = [one for one in inspect.signature(function).parameters.values() if one.kind in kinds]
    if len(positional) not in allowed or [one.name for one in positional[2:]] not in ([], ["report"]):
        raise InputError(function.__name__, f"must be declared as {form}, with the *")
    return len(positional)
