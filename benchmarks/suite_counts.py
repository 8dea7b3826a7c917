"""Makes the catalogue's runs that are shipped with the suites. It times nothing, so the machine may be busy.

    python -m benchmarks.suite_counts                        everything, in about 75 minutes on two cores
    python -m benchmarks.suite_counts --solver rgd           one solver that is new or has changed

The runs stay in `--work`, so the same command resumes. Afterwards, `make docs` rewrites the standings.
"""

import argparse
import csv
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import stiefel
from stiefel_service.experiments.identity import same_instances
from stiefel_service.experiments.plan import describe_parameters
from stiefel_service.experiments.rows import ENDINGS, HARNESS_STATUSES
from stiefel_service.experiments.suites import SUITES, problems_taken, suite_plan
from stiefel_service.local.running import LocalRun
from stiefel_service.results.shipped import OF_A_RUN, OF_AN_INSTANCE, folder_of, starts_elsewhere
from stiefel_service.results.stored import StoredResults
from stiefel_worker.environment import code_version

Row = dict[str, Any]

# Beside the defaults: ManPG's published rules, and the best that can be had from a value and a gradient alone.
VARIANTS = {
    "suite-1": {"rbfgs": {"precondition": [False]}, "rcg": {"precondition": [False]}},
    "suite-1-sparse": {"manpg": {"rule": ["adaptive", "barzilai-borwein"]}},
}
# Digits beyond these are rounding, or would only swell the files.
FORMATS = {"nit": ".0f", "nfev": ".0f", "kkt": ".2g", "feasibility": ".1g", "zeros": ".4g"}
RECORDED = ["stiefel", "core", "numpy", "scipy", "blas"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--suite", choices=SUITES, action="append")
    parser.add_argument("--solver", choices=stiefel.list_solvers(), action="append", metavar="NAME")
    parser.add_argument("--work", type=Path, default=Path("suite-runs"))
    asked = parser.parse_args()
    for suite in asked.suite or SUITES:
        for entries in groups(suite, asked.solver or stiefel.list_solvers()):
            local = LocalRun(specification=suite, out=asked.work / suite, say=print, solvers=entries)
            with local.completed() as (_, results):
                ship(suite, results, folder_of(suite))
        for release, labels in made_by_other_code(folder_of(suite)).items():
            print(f"{suite} keeps rows from {release}, and this is {code_version()}: {', '.join(labels)}")


def made_by_other_code(folder: Path) -> dict[str, list[str]]:
    """Solvers share steps, so a change to one may have outdated another's rows."""
    labels = defaultdict(list)
    for label, one in described_in(folder).items():
        if (release := one["made_with"]["stiefel"]) != code_version():
            labels[release].append(label)
    return labels


def groups(suite: str, names: Iterable[str]) -> list[list[Any]]:
    """Solvers that take the same problems run together, so that each instance is generated once for all."""
    alike = defaultdict(list)
    for name in names:
        if any(taken := problems_taken(suite, name)):
            sweep = VARIANTS[suite].get(name)
            alike[tuple(taken)] += [name, *([{"solver": name, "sweep": sweep}] if sweep else [])]
    return list(alike.values())


def ship(suite: str, results: StoredResults, folder: Path) -> None:
    """Replaces all rows of these solvers, and keeps those of the rest of today's catalogue."""
    if results.plan.plugins:
        raise SystemExit(f"plug-ins are loaded, and must not be shipped: {', '.join(results.plan.plugins)}")
    runs, plan = results.runs([*OF_A_RUN, *OF_AN_INSTANCE]), suite_plan(suite)
    if not runs.done.all() or runs.ended(stiefel.Status.MAX_SECONDS, *HARNESS_STATUSES).any():
        raise SystemExit(
            "some runs raised, crashed or met the time limit; see `stiefel results --what failures`"
        )
    made_with, *others = ({key: one[key] for key in RECORDED} for one in results.environments())
    if any(other != made_with for other in others):
        raise SystemExit("these runs come from several installations; give another --work directory")
    staying = set(stiefel.list_solvers()) - {one.solver for one in results.plan.solvers}
    described = {label: one for label, one in described_in(folder).items() if one["solver"] in staying}
    rows = [row for row in read(folder / "runs.csv") if row["solver"] in described]
    described |= {
        one.label: {"solver": one.solver, "options": one.options, "made_with": made_with}
        for one in results.plan.solvers
    }
    instances = {int(row["instance"]): row for row in read(folder / "instances.csv")}
    for k, instance in same_instances(results.plan, plan).T.tolist():
        problem = runs.problems[runs.problem[k]]
        names = {"family": problem.family, "parameters": describe_parameters(problem.parameters)}
        drawn = {"instance": instance, **names, "seed": runs.seed[k]} | cells(
            runs.measures, OF_AN_INSTANCE, k, 0
        )
        before = instances.setdefault(instance, drawn)
        if starts_elsewhere(float(drawn["initial_fun"]), float(before["initial_fun"])):
            raise SystemExit(f"instance {instance} has changed, but {suite} is fixed for ever: {drawn}")
        rows += [
            {"solver": label, "instance": instance, "ending": ENDINGS[runs.status[k, j]]}
            | cells(runs.measures, OF_A_RUN, k, j)
            for j, label in enumerate(runs.labels)
        ]
    folder.mkdir(exist_ok=True)
    write(folder / "instances.csv", [instances[instance] for instance in sorted(instances)])
    write(folder / "runs.csv", sorted(rows, key=lambda row: (row["solver"], int(row["instance"]))))
    lines = (f"  {json.dumps(label)}: {json.dumps(described[label])}" for label in sorted(described))
    (folder / "solvers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def described_in(folder: Path) -> dict[str, Row]:
    return json.loads(file.read_text()) if (file := folder / "solvers.json").exists() else {}


def cells(measures: Mapping[str, Any], names: list[str], instance: int, solver: int) -> Row:
    values = {name: measures[name][instance, solver] for name in names}
    return {
        name: "" if math.isnan(value) else format(value, FORMATS.get(name, ".14g"))
        for name, value in values.items()
    }


def read(file: Path) -> list[Row]:
    return list(csv.DictReader(file.read_text().splitlines())) if file.exists() else []


def write(file: Path, rows: list[Row]) -> None:
    with file.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
