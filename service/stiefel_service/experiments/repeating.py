"""The command that makes one run again, by itself, where a debugger can reach it."""

import dataclasses
import json
import re
import shlex
from collections.abc import Mapping
from typing import Any

from stiefel.catalogue.registry import CATALOGUES
from stiefel.seeds import GENERATING, SOLVING
from stiefel_service.experiments.plan import IN_MEMORY, GridPoint, Plan
from stiefel_worker.messages import SolverChoice

_WORD = re.compile(r"(?!(true|false|null)$)[a-z][\w-]*", re.IGNORECASE)  # it reads as itself without quotes


def repeating_command(plan: Plan, run: int) -> str:
    """`stiefel solve`, or Python for code that was defined in a script or a notebook."""
    position, seed, label = plan.locate(run)
    problem, choice = plan.problems[position], plan.choice_of(label)
    keys = [f"family {problem.family}", f"solver {choice.solver}"]
    sources = [plan.files.get(key) for key in keys if key in plan.files]
    sources += [plan.files.get(f"dataset {name}") for name in problem.dataset_names().values()]
    if IN_MEMORY in sources:
        loading = (
            f"import runpy; runpy.run_path({file!r}); " for key in keys if (file := plan.files.get(key))
        )
        return "".join(dict.fromkeys(loading)) + _in_python(plan, problem, seed, choice)
    parameters = {
        name: _text(value) for name, value in _set(plan, "family", problem.family, problem.parameters).items()
    }
    parameters |= {
        key: plan.files.get(f"dataset {name}", name) for key, name in problem.dataset_names().items()
    }
    words = ["stiefel", "solve", problem.family, *(f"{name}={text}" for name, text in parameters.items())]
    words += ["--seed", str(seed), "--solver", choice.solver]
    for name, value in _set(plan, "solver", choice.solver, choice.options).items():
        words += ["--option", f"{name}={_text(value)}"]
    for name, value in _rules(problem).items():
        flag = f"--{name.replace('_', '-')}"
        words += [flag] if value is True else [flag, str(value)]
    words += ["--starts", "1"] * problem.block.stop.verify
    for file in dict.fromkeys(plan.files[key] for key in keys if key in plan.files):
        words += ["--plugin", file]
    return shlex.join(words)


def _in_python(plan: Plan, problem: GridPoint, seed: int, choice: SolverChoice) -> str:
    parameters = {
        name: repr(value) for name, value in _set(plan, "family", problem.family, problem.parameters).items()
    }
    parameters |= {key: key for key in problem.dataset_names()}  # the user's own variable goes there
    arguments = _rules(problem) | {"options": _set(plan, "solver", choice.solver, choice.options)}
    return (
        f"stiefel.seeds.seed_global_generators({seed}, {GENERATING}); "
        f"instance = stiefel.generate({problem.family!r}, {seed}, "
        f"{', '.join(f'{name}={text}' for name, text in parameters.items())}); "
        f"stiefel.seeds.seed_global_generators({seed}, {SOLVING}); "
        f"stiefel.minimize(instance.problem, instance.x0, {choice.solver!r}, "
        f"{', '.join(f'{name}={value!r}' for name, value in arguments.items())})"
    )


def _set(plan: Plan, kind: str, name: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Without defaults, but for a plug-in's, which may be edited."""
    defaults = {"matrix": None} if plan.is_plugin(kind, name) else CATALOGUES[kind][name].parameters.defaults
    return {key: value for key, value in values.items() if key not in defaults or value != defaults[key]}


def _rules(problem: GridPoint) -> dict[str, Any]:
    rules = dataclasses.asdict(problem.block.stop)
    return {name: value for name, value in rules.items() if value is not None and value is not False}


def _text(value: Any) -> str:
    return value if isinstance(value, str) and _WORD.fullmatch(value) else json.dumps(value)
