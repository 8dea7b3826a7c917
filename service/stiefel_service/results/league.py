"""The standings on a suite, and the forms in which they are shown."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from stiefel.errors import InputError
from stiefel_service.analysis.formats import render_table
from stiefel_service.analysis.runs import Criterion
from stiefel_service.analysis.statistics.standings import STANDING_MEASURES, Standings, make_standings
from stiefel_service.experiments.suites import suite_of
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.beside_suite import BesideSuite
from stiefel_service.results.stored import StoredResults

_LEADERS_DRAWN = 5  # with all of them, no curve could be followed
_NEWCOMERS_DRAWN = 3


def standings_of(analyses: Analyses, criterion: Criterion) -> Standings:
    source = analyses.results
    if not isinstance(source, BesideSuite):
        raise InputError("what", "only an experiment on a suite has standings")
    measures = [*criterion.measures, *STANDING_MEASURES]
    runs = source.runs(measures)
    if not (runs.labels and len(runs.problem)):
        reasons = " ".join(source.warnings())
        raise InputError(
            "", f"no instance selected has been finished by every solver selected. {reasons}".strip()
        )
    made = make_standings(
        source.entries(measures), runs, criterion, source.featured, source.runs_by_kind(measures)
    )
    made.warnings[:0] = source.warnings()
    made.notes += source.footnotes(timed=False)
    return made


def render_standings(standings: Standings, file_format: str) -> bytes:
    if file_format == "json":
        return standings.model_dump_json().encode()
    if file_format != "markdown":
        return render_table(standings.solver_table(), file_format)
    words = [standings.sentence, *(f"Warning: {warning}" for warning in standings.warnings)]
    tables = [render_table(table, "markdown") for table in [standings.solver_table(), standings.kind_table()]]
    return b"\n".join([*(f"{paragraph}\n".encode() for paragraph in words), *tables])


class League(NamedTuple):
    """What a run of a suite ends with, and what its page opens with."""

    source: BesideSuite
    standings: Standings

    @classmethod
    def of(cls, results: StoredResults, say: Callable[[str], None]) -> "League | None":
        """None for an experiment on no suite, or with no run to compare. Its own outputs are still worth having."""
        if (suite := suite_of(results.plan)) is None:
            return None
        analyses = Analyses(source := BesideSuite(suite, results))
        try:
            find = partial(standings_of, analyses, analyses.criterion())
            return cls(source, results.remembered(Standings, find, is_slow=True))
        except InputError as error:
            say(f"There are no standings, since {error}")
            return None

    @property
    def drawn(self) -> list[str]:
        """In a profile: the first few and the newcomers."""
        placed = [one.solver for one in self.standings.solvers if one.place]
        newcomers = [label for label in placed if label in self.source.featured]
        return placed[:_LEADERS_DRAWN] + newcomers[:_NEWCOMERS_DRAWN]

    def profile(self) -> bytes:
        """As SVG."""
        analyses = Analyses(self.source.narrowed({"solver": self.drawn}))
        return analyses.figure(analyses.profile(analyses.criterion()), "svg")
