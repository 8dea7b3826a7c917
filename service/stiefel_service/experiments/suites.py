"""The standard suites: presets that never change, and on which the whole catalogue's counts are shipped."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NoReturn

from stiefel.catalogue.registry import SOLVERS, list_solvers
from stiefel.errors import InputError, unknown
from stiefel_service.experiments.identity import same_instances
from stiefel_service.experiments.plan import Plan
from stiefel_service.experiments.planning import make_plan
from stiefel_service.experiments.presets import read_preset
from stiefel_service.experiments.specification import read_specification
from stiefel_service.settings import Settings

SUITES = ["suite-1", "suite-1-sparse"]

# A suite's problems come in sixes: an easier setting in three sizes, and then a harder one.
KINDS = {"size": ["small", "medium", "large"] * 2, "setting": ["easier"] * 3 + ["harder"] * 3}


@cache
def suite_plan(suite: str) -> Plan:
    if suite not in SUITES:
        raise InputError("against", unknown("suite", suite, SUITES))
    # The limits that a server sets for its own experiments do not apply.
    return make_plan(read_specification(read_preset(suite)), _no_dataset, Settings.model_construct())


def _no_dataset(name: str) -> NoReturn:
    raise InputError("", f"a suite needs no outside file, such as {name!r}")


def problems_of_kind(suite: str, key: str, value: str) -> list[int]:
    """Such as the positions of all whose "size" is "large"."""
    if value not in (cycle := KINDS[key]):
        raise InputError(key, unknown("value", value, set(cycle)))
    return [k for k in range(len(suite_plan(suite).problems)) if cycle[k % len(cycle)] == value]


def suite_of(plan: Plan) -> str | None:
    """The suite that has the most of this plan's instances under the same rules, if one has any."""
    # Matching instances is slow on a large grid, and few experiments have a suite's stop rules.
    rules = [block.stop for block in plan.blocks]
    shared = {
        suite: same_instances(plan, suite_plan(suite)).size
        for suite in SUITES
        if suite_plan(suite).blocks[0].stop in rules
    }
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


def problems_taken(suite: str, solver: str) -> list[bool]:
    entry = SOLVERS[solver]
    return [entry.fits(problem.outline({}).traits) for problem in suite_plan(suite).problems]


def entered(suite: str, solvers: Sequence[Any]) -> tuple[dict[str, Any], list[str]]:
    """The suite for these solvers, without the problems that one of them cannot take, and remarks on that.

    A solver that is unknown or takes nothing is left for the plan to refuse.
    """
    document = read_preset(suite) | {"solvers": list(solvers)}
    names = (block.solver.strip().casefold() for block in read_specification(document).solvers)
    taken = {name: problems_taken(suite, name) for name in names if name in list_solvers()}
    choosy = {name: its for name, its in taken.items() if any(its) and not all(its)}
    problems = [one for k, one in enumerate(document["problems"]) if all(its[k] for its in choosy.values())]
    if not problems:
        raise InputError("solvers", "no problem of the suite suits all of these; run them apart")
    share = f"{len(problems)} of the {len(document['problems'])}"
    remark = f"Only {share} problems suit {', '.join(choosy)}, so only those run."
    return document | {"problems": problems}, [remark] * bool(choosy)
