"""A verdict in words, which say what its tests say and no more."""

import math
from collections.abc import Mapping, Sequence

from stiefel_service.analysis.runs import Criterion
from stiefel_service.analysis.statistics.evidence import Evidence, counted
from stiefel_service.analysis.statistics.paired import LEVEL, PairedTest, Ratio, fewest_draws
from stiefel_service.analysis.statistics.values import Values

_NEGLIGIBLE = 0.1  # a difference in cost that few would change their solver for
_POWER = 0.8  # the customary chance with which a planned experiment finds a true difference
_MAX_NAMED = 8  # solvers in one list


class Standing(Ratio):
    """Its ratio is to the leader's cost."""

    solver: str
    solved: int
    share_solved: float


def verdict_sentence(
    standings: list[Standing], tests: list[PairedTest], evidence: Evidence, criterion: Criterion
) -> str:
    """The first tests are the leader's, against the others in their order."""
    leader, *others = standings
    if evidence.instances == 0:
        return "No instance has been finished by every solver yet."
    if not any(one.solved for one in standings):
        return f"No solver {criterion.meaning} on any of {evidence.extent}."
    if not others:
        parts = [f"{leader.solver} solved {leader.solved:,} of {evidence.extent}."]
    elif all(test.winner == leader.solver for test in tests[: len(others)]):
        parts = _clear_lead(standings, evidence, criterion)
    else:
        whole = f"Of the {evidence.instances:,}" if evidence.instances > 1 else "Of that one"
        counts = f"{whole}, {_counts(standings)}."
        parts = [*_no_clear_lead(standings, tests, evidence, criterion), counts]
    return " ".join([*parts, f"Solved means that a run {criterion.meaning}."])


def place_sentence(
    one: Standing,
    places: Mapping[str, int],
    tests: list[PairedTest],
    evidence: Evidence,
    criterion: Criterion,
) -> str:
    """`places` has the leader first."""
    label, leader = one.solver, next(iter(places))
    if not one.solved:
        return f"{label} solved none of {evidence.extent}."
    takes = "shares" if list(places.values()).count(places[label]) > 1 else "takes"
    parts = [
        f"{label} {takes} place {places[label]} of {len(places)} in {criterion.metric.words}, "
        f"and solved {one.solved:,} of {evidence.extent}."
    ]
    if places[label] > 1 and one.ratio is not None:
        parts.append(f"It trails the leader, {leader}{describe_ratio(one, 'cost', evidence.instances)}.")
        if one.ratio < 1:
            parts.append("Places do not follow that mean, since they use ranks and count failures.")
    if not tests or evidence.draws < fewest_draws(len(tests)):
        return " ".join(parts)
    winners = {other: test.winner for test in tests if label in test.solvers for other in test.solvers}
    del winners[label]
    level = [other for other, winner in winners.items() if winner is None]
    beaten = sum(winner == label for winner in winners.values())
    lost = len(winners) - beaten - len(level)
    found = [f"clearly ahead of {counted(beaten, 'solver')}"] * bool(beaten)
    found += [f"clearly behind {counted(lost, 'solver')}"] * bool(lost)
    found += [f"not clearly different from {_listed(level)}"] if level else []
    return " ".join([*parts, f"It is {_listed(found)}."])


def describe_few_draws(tests: list[PairedTest], evidence: Evidence) -> list[str]:
    needed = fewest_draws(len(tests))
    return [f"To confirm a place, a test needs {needed} independent draws."] * (evidence.draws < needed)


def value_sentence(values: Values, cheapest: str | None) -> str:
    """`cheapest` leads in cost, which counts for less if it stops at worse minima."""
    among = counted(values.instances, "instance") + " with a regulariser"
    if all(one.lowest == values.instances for one in values.solvers):
        return f"On {'the' if values.instances == 1 else 'each of the'} {among}, all ended at the same value."
    reached = _listed([f"{one.solver} on {one.lowest:,}" for one in values.solvers if one.lowest]) or "none"
    opening = f"The final values differ: of {among}, the lowest value found was reached by {reached}."
    wins = [
        (test.winner, label)
        for test in values.tests
        for label in test.solvers
        if test.winner and test.winner != label
    ]
    if not wins and values.draws < fewest_draws(len(values.tests)):
        return f"{opening} The draws are too few to test that."
    if not wins:
        return f"{opening} None ends clearly lower than another."
    first = next(one.solver for one in values.solvers if any(winner == one.solver for winner, _ in wins))
    parts = [
        opening,
        f"{first} ends clearly lower than {_listed([loser for winner, loser in wins if winner == first])}.",
    ]
    if lower := [winner for winner, loser in wins if loser == cheapest]:
        parts.append(f"{cheapest} comes first in cost, but is behind {_listed(lower)} in value.")
    return " ".join(parts)


def describe_ratio(ratio: Ratio, of: str, instances: int) -> str:
    """Such as ", at 2 times the cost (95% interval 1.5 to 2.7) on the 9 that both solved"."""
    if ratio.ratio is None:
        return ""
    interval = "" if ratio.low is None else f" (95% interval {ratio.low:.3g} to {ratio.high:.3g})"
    survivors = f" on the {ratio.both_solved:,} that both solved" * (ratio.both_solved < instances)
    return f", at {ratio.ratio:.3g} times the {of}{interval}{survivors}"


def describe_discord(ratio: Ratio, above_one: bool) -> list[str]:
    """For a ratio that a test's winner would put above 1, or below."""
    end = (ratio.low if above_one else ratio.high) or ratio.ratio
    if end is None or (end > 1 if above_one else end < 1):
        return []
    return ["That mean does not show the lead; the test does, which uses ranks and counts failures."]


def describe_doubt(rivals: Sequence[tuple[Ratio, PairedTest, bool]], draws: int, tests: int) -> str:
    """What a lack of winners means. Each rival comes with whether the two solved the same instances."""
    if all(_is_negligible(ratio) for ratio, _, _ in rivals):
        if all(same for _, _, same in rivals):
            return f"Any difference in mean cost is under {_NEGLIGIBLE:.0%}."
        return (
            f"On the instances that both solved, any difference in mean cost is under {_NEGLIGIBLE:.0%}. "
            "Those that one alone solved are too few to tell which fails less."
        )
    needed = [
        _draws_needed(ratio, test, draws, tests) for ratio, test, _ in rivals if not _is_negligible(ratio)
    ]
    known = [count for count in needed if count is not None]
    if not known:
        return "Too few were solved by both to rule a difference out."
    return (
        f"That is too few to rule one out: it would take about {max(known):,} independent draws "
        f"to find a difference of {_NEGLIGIBLE:.0%}, or the one seen if that is larger."
    )


def describe_shortage(evidence: Evidence, tests: int) -> str:
    advice = (
        " Instances that share a seed or their data are one draw. Under `draws: independent`, "
        "add matrices or sizes, or seeds if those change the data."
    )
    needs = f"a test needs at least {fewest_draws(tests)} independent draws."
    return needs + advice * (evidence.draws < evidence.instances)


def _clear_lead(standings: list[Standing], evidence: Evidence, criterion: Criterion) -> list[str]:
    leader, second, *rest = standings
    parts = [
        f"{leader.solver} is clearly ahead in {criterion.metric.words}, "
        f"and solved {leader.solved:,} of {evidence.extent}.",
        f"The next, {second.solver}, solved {second.solved:,}{describe_ratio(second, 'cost', evidence.instances)}.",
    ]
    parts += describe_discord(second, above_one=True)
    return parts + [f"Of the rest, {_counts(rest)}."] * bool(rest)


def _no_clear_lead(
    standings: list[Standing], tests: list[PairedTest], evidence: Evidence, criterion: Criterion
) -> list[str]:
    leader, *others = standings
    where, words = f"On {evidence.extent}", criterion.metric.words
    if evidence.draws < fewest_draws(len(tests)):
        return [
            f"{evidence.extent} {'is' if evidence.instances == 1 else 'are'} too few "
            f"to tell {len(standings)} solvers apart in {words}: " + describe_shortage(evidence, len(tests))
        ]
    duels = list(zip(others, tests, strict=False))
    level = [(one, test) for one, test in duels if test.winner is None]
    behind = [one.solver for one, test in duels if test.winner == leader.solver]
    ahead = [one.solver for one, test in duels if test.winner == one.solver]
    if ahead:
        return [f"{where} the tests in {words} go round in a circle: each solver is clearly behind another."]
    names = "any of " * (len(level) > 1) + _listed([one.solver for one, _ in level])
    rivals = [(one, test, one.solved == leader.solved == one.both_solved) for one, test in level]
    parts = [
        f"{where} there is no clear difference in {words} between {leader.solver} and {names}.",
        describe_doubt(rivals, evidence.draws, len(tests)),
    ]
    if behind:
        parts.append(f"{leader.solver} is clearly ahead of {_listed(behind)}.")
    elif decided := sum(test.winner is not None for test in tests):
        parts.append(f"Among the others, the tests find {counted(decided, 'clear difference')}.")
    return parts


def _is_negligible(ratio: Ratio) -> bool:
    return (
        ratio.low is not None and ratio.high is not None and max(ratio.high, 1 / ratio.low) < 1 + _NEGLIGIBLE
    )


def _draws_needed(ratio: Ratio, test: PairedTest, draws: int, tests: int) -> int | None:
    """A statistic grows as the root of the number of draws. Rounded up to two digits, since it is a rough guide."""
    from scipy.special import ndtri, stdtrit

    if ratio.low is None or ratio.high is None or not ratio.high > ratio.low:
        return None
    error = math.log(ratio.high / ratio.low) / (2 * stdtrit(draws - 1, 1 - LEVEL / 2))
    signal = max(-ndtri(test.p_value / 2), math.log1p(_NEGLIGIBLE) / error)
    needed = max(draws * ((ndtri(_POWER) - ndtri(LEVEL / tests / 2)) / signal) ** 2, draws + 1)
    step = 10 ** max(math.floor(math.log10(needed)) - 1, 0)
    return int(math.ceil(needed / step) * step)


def _listed(items: Sequence[str]) -> str:
    if len(items) > _MAX_NAMED:
        items = [*items[: _MAX_NAMED - 1], f"{len(items) - _MAX_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _counts(standings: Sequence[Standing]) -> str:
    by_count: dict[int, list[str]] = {}
    for one in standings:
        by_count.setdefault(one.solved, []).append(one.solver)
    if len(by_count) == 1 and len(standings) > 1:
        return f"each solved {standings[0].solved:,}"
    return "; ".join(f"{_listed(names)} solved {count:,}" for count, names in by_count.items())
