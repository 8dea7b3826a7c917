"""Which solver wins, and is that more than noise?"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from pydantic import BaseModel, Field

from stiefel_service.analysis.runs import Criterion, Runs
from stiefel_service.analysis.statistics.caveats import (
    criterion_warnings,
    octave_warnings,
    saddle_warnings,
    timing_warnings,
    uncounted_work_warnings,
)
from stiefel_service.analysis.statistics.evidence import Evidence, plugin_warnings
from stiefel_service.analysis.statistics.paired import PairedTest, fewest_draws, mean_ratio, paired_tests
from stiefel_service.analysis.statistics.values import Values, compare_values
from stiefel_service.analysis.statistics.wording import Standing, value_sentence, verdict_sentence
from stiefel_service.analysis.tables import Table

_ALL_IN_DOUBT = (
    "On every instance a plug-in stalled for a reason that was not recorded. "
    "Ask for solved=tolerance, leave that solver out, or run it again."
)


class Verdict(BaseModel):
    sentence: str
    metric: str
    instances: int = Field(description="copies count once")
    solvers: list[Standing] = Field(
        description="the leader first: by the fewest tests lost, then by mean rank"
    )
    tests: list[PairedTest]
    warnings: list[str]
    solved: str = Field(description="what counts as solved")
    draws: int = Field(description="how many independent draws the instances come from")
    draws_needed: int = Field(description="with fewer, no test among this many solvers can name a winner")
    values: Values | None = Field(None, description="the final values, where problems have a regulariser")

    def as_table(self) -> Table:
        leader = self.solvers[0].solver
        p_values = {
            other: test.p_holm for test in self.tests if leader in test.solvers for other in test.solvers
        }
        rows = [
            (
                one.solver,
                one.solved,
                one.share_solved,
                one.ratio,
                one.low,
                one.high,
                p_values[one.solver] if k else None,
            )
            for k, one in enumerate(self.solvers)
        ]
        return Table(["solver", "solved", "share_solved", "ratio", "low", "high", "p_holm"], rows)


def make_verdict(runs: Runs, criterion: Criterion, warnings: Sequence[str] = ()) -> Verdict:
    evidence, labels = Evidence.of(runs, criterion), runs.labels
    costs = evidence.costs
    places, tests = ranked(evidence, labels)
    standings = [standing_of(evidence, labels, label, leader=next(iter(places))) for label in places]
    all_in_doubt = not len(costs) and runs.complete().in_doubt(criterion).any()
    sentence = _ALL_IN_DOUBT if all_in_doubt else verdict_sentence(standings, tests, evidence, criterion)
    values = compare_values(runs, criterion.tau)
    if values is not None:
        sentence += " " + value_sentence(values, standings[0].solver if standings[0].solved else None)
    return Verdict(
        sentence=sentence,
        values=values,
        metric=criterion.metric,
        instances=len(costs),
        solvers=standings,
        tests=tests,
        warnings=[
            *warnings,
            *timing_warnings(costs, criterion),
            *octave_warnings(runs, criterion),
            *evidence.warnings(),
            *plugin_warnings(runs.plan),
            *criterion_warnings(runs, criterion),
            *saddle_warnings(runs),
            *uncounted_work_warnings(runs, criterion),
            *_survivor_warnings(standings, len(costs)),
        ],
        solved=criterion.solved,
        draws=evidence.draws,
        draws_needed=fewest_draws(len(tests)),
    )


def standing_of(evidence: Evidence, labels: list[str], label: str, leader: str) -> Standing:
    costs, best = (evidence.costs[:, labels.index(one)] for one in [label, leader])
    solved = int(np.isfinite(costs).sum())
    ratio = mean_ratio(costs, best, evidence.cluster)
    return Standing(
        solver=label, solved=solved, share_solved=solved / max(len(costs), 1), **ratio.model_dump()
    )


def ranked(evidence: Evidence, labels: list[str]) -> tuple[dict[str, int], list[PairedTest]]:
    """Each solver's place, the leader's first, and the tests of all pairs in that order. Level solvers share a place.

    Mean rank alone would let many narrow wins lead a solver whose few wide losses lose the test.
    """
    costs, positions = evidence.costs, range(len(labels))
    pairs = list(combinations(positions, 2))
    made = paired_tests(
        [((labels[i], labels[j]), costs[:, i], costs[:, j], evidence.cluster) for i, j in pairs]
    )
    losers = [label for test in made for label in test.solvers if test.winner not in [None, label]]
    # These order the solvers as their mean ranks do, and spare the second that importing scipy.stats takes.
    ranks = [(costs < costs[:, [k]]).sum() + (costs <= costs[:, [k]]).sum() for k in positions]
    scores = [(losers.count(labels[k]), ranks[k]) for k in positions]
    order = sorted(positions, key=scores.__getitem__)
    places = {labels[k]: 1 + sum(score < scores[k] for score in scores) for k in order}
    tests = dict(zip(map(frozenset, pairs), made, strict=True))
    return places, [
        tests[frozenset([i, j])].model_copy(update={"solvers": (labels[i], labels[j])})
        for i, j in combinations(order, 2)
    ]


def _survivor_warnings(standings: list[Standing], instances: int) -> list[str]:
    partial = [
        f"{one.solver} ({one.both_solved:,})" for one in standings[1:] if 0 < one.both_solved < instances
    ]
    if not partial:
        return []
    return [
        f"A ratio covers only those of the {instances:,} instances that both the solver and the leader solved, "
        f"which may be the easier ones: {', '.join(partial)}."
    ]
