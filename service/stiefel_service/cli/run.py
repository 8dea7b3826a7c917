"""stiefel run"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stiefel_service.cli.options import AsJson, DashboardPort, Plugins, Quick, Sample, Workers
from stiefel_service.cli.terminal import Exit, print_table, say, stop_on_signals

if TYPE_CHECKING:
    from stiefel_service.analysis.statistics.standings import Standings
    from stiefel_service.analysis.statistics.verdict import Verdict
    from stiefel_service.results.analyses import Analyses


def run(
    spec: Annotated[str, typer.Argument(help="A JSON, YAML or TOML file, or the name of a preset.")],
    out: Annotated[Path, typer.Option(help="The directory for the results and the database.")],
    workers: Workers = None,
    quick: Quick = False,
    plugin: Plugins = None,
    as_json: AsJson = False,
    sample: Sample = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Make every run anew, and reuse none.")] = False,
    dashboard_port: DashboardPort = None,
    solver: Annotated[
        list[str] | None, typer.Option(help="For a suite: a solver to run here, and so to time. Repeatable.")
    ] = None,
) -> None:
    """Run an experiment on this machine. Run it again to resume it, or to run only what has changed.

    The presets suite-1 and suite-1-sparse rank the solvers of --plugin against the whole catalogue.

    Exits with 3 if every run raises an exception.
    """
    from stiefel_service.display.exceptions import describe_exceptions
    from stiefel_service.local.changes import describe_edits, edits_as_table, find_edits
    from stiefel_service.local.outputs import output_names, write_outputs
    from stiefel_service.local.running import LocalRun
    from stiefel_service.results.analyses import Analyses
    from stiefel_service.results.league import League

    stop_on_signals()
    local = LocalRun(
        specification=spec,
        out=out,
        say=say,
        workers=workers,
        plugins=plugin or [],
        solvers=solver or [],
        quick=quick,
        sample=sample,
        fresh=fresh,
        dashboard_port=dashboard_port,
    )
    with local.completed() as (store, results):
        analyses, raised = Analyses(results), results.raised
        league = League.of(results, lambda reason: say(f"warning: {reason}"))
        remarks = write_outputs(analyses, league, out)
        verdict, edits = analyses.verdict(analyses.criterion()), find_edits(store, results)
        findings: list[Standings | Verdict] = [league.standings] if league else []
        is_all_ranked = league is not None and not league.source.foreign
        if league is None:
            findings.append(verdict)
        elif len(results.plan.solvers) > 1 or not is_all_ranked:  # times, and instances that the table lacks
            among = f"Among the solvers run here: {verdict.sentence}"
            findings.append(verdict.model_copy(update={"sentence": among}))
        if as_json:
            answer = {"summary": analyses.summary().records(), "verdict": verdict.model_dump()}
            answer |= {"standings": league.standings.model_dump()} if league else {}
            print(
                json.dumps(
                    answer | {"version": results.experiment.id, "changes": edits_as_table(edits).records()}
                )
            )
        else:
            if not is_all_ranked:
                _print_summary(analyses)
            if league:
                _print_standings(league.standings, after_summary=not is_all_ranked)
            print(
                "\n\n".join(["", *(one.sentence for one in findings), *describe_edits(edits)])[1:], flush=True
            )
        for warning in dict.fromkeys(warning for one in findings for warning in one.warnings):
            if raised is None or warning != raised.sentence:
                say(f"warning: {warning}")
        names = ", ".join(output_names(ranked=league is not None))
        say("\n".join(["", *remarks, f"Version {results.experiment.id} is written to {out}: {names}"]))
        if raised:
            say(f"\nerror: {describe_exceptions(raised.sentence, raised.first)}")
            if raised.is_every_run:
                raise typer.Exit(Exit.NOT_ACHIEVED)


def _print_standings(standings: "Standings", after_summary: bool) -> None:
    if after_summary:
        print()
    print_table(standings.solver_table())
    print()
    print_table(standings.kind_table())


def _print_summary(analyses: "Analyses") -> None:
    from stiefel_service.analysis.statistics.summary import PRINTED, Grouping

    plan = analyses.results.plan
    pooled = len(plan.problems) * len(plan.solvers) > 60
    hidden = ["fun", "kkt"] if pooled else []  # their means over a family say little
    table = analyses.summary(Grouping.FAMILY if pooled else Grouping.PROBLEM)
    print_table(table.measuring([name for name in PRINTED if name not in hidden]))
