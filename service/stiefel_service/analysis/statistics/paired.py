"""One solver's costs against another's, instance by instance, with clusters as the unit of evidence."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field

from stiefel.linalg.arrays import Array

LEVEL = 0.05
_MAX_EXACT_DRAWS = 50  # as in SciPy; beyond, the normal distribution is close enough
_MAX_WEIGHT = 400  # rank sums are rounded to this many steps, which keeps the exact distribution small


class Ratio(BaseModel):
    """A geometric mean of cost ratios over the instances that both sides solved, with Student's 95% interval."""

    ratio: float | None
    low: float | None
    high: float | None
    both_solved: int


class PairedTest(BaseModel):
    """Wilcoxon's signed-rank test on log cost ratios, in which the instances of a cluster change sign together.

    A failure loses to any success, and two failures tie.
    """

    solvers: tuple[str, str]
    p_value: float
    p_holm: float = Field(description="corrected for all pairs tested")
    winner: str | None = Field(description="none unless p_holm < 0.05")


def effective_draws(sizes: Array) -> float:
    """Kish's number of equal clusters that these are worth."""
    return float(sizes.sum() ** 2 / (sizes @ sizes))


def mean_ratio(costs: Array, reference: Array, cluster: Array) -> Ratio:
    """The variance is Bell and McCaffrey's. For equal clusters, the interval is Student's on their means."""
    from scipy.special import stdtrit

    both = np.isfinite(costs) & np.isfinite(reference)
    logs, cluster = np.log(costs[both] / reference[both]), cluster[both]
    count, sizes = len(logs), np.bincount(cluster)
    if np.count_nonzero(sizes) < 2:
        return Ratio(ratio=math.exp(logs.mean()) if count else None, low=None, high=None, both_solved=count)
    mean = logs.mean()
    error = math.sqrt((np.bincount(cluster, logs - mean) ** 2 / (1 - sizes / count)).sum()) / count
    half = stdtrit(max(effective_draws(sizes) - 1, 1), 1 - LEVEL / 2) * error
    return Ratio(
        ratio=math.exp(mean), low=math.exp(mean - half), high=math.exp(mean + half), both_solved=count
    )


def paired_tests(pairs: Sequence[tuple[tuple[str, str], Array, Array, Array]]) -> list[PairedTest]:
    """For each (names, first's costs, second's costs, clusters)."""
    found = [_signed_rank(*arrays) for _, *arrays in pairs]
    corrected = holm([p_value for p_value, _ in found])
    return [
        PairedTest(
            solvers=names,
            p_value=p_value,
            p_holm=p_holm,
            winner=names[second_wins] if p_holm < LEVEL else None,
        )
        for (names, *_), (p_value, second_wins), p_holm in zip(pairs, found, corrected, strict=True)
    ]


def holm(p_values: Sequence[float]) -> list[float]:
    order, corrected = np.argsort(p_values), np.empty(len(p_values))
    corrected[order] = np.minimum(
        np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1)), 1.0
    )
    return [float(value) for value in corrected]


def fewest_draws(tests: int) -> int:
    """With fewer, none of this many tests can name a winner: winning all of n draws gives p = 2/2ⁿ."""
    return math.floor(math.log2(2 * max(tests, 1) / LEVEL)) + 1


def _signed_rank(first: Array, second: Array, cluster: Array) -> tuple[float, bool]:
    """Rosner, Glynn and Lee's form, with the sum of each cluster's signed ranks."""
    differs = first != second
    if not differs.any():
        return 1.0, False
    first, second = first[differs], second[differs]
    # In this form 2/1 and 1/2 tie exactly, and so do all failures.
    ranks = _ranks(np.maximum(first, second) / np.minimum(first, second))
    sums = np.bincount(cluster[differs], np.where(first > second, ranks, -ranks))
    return _sign_flip(sums[sums != 0]), bool(sums.sum() > 0)


def _ranks(values: Array) -> Array:
    """Ties share their mean rank. A league has 13,000 short tests, on which SciPy's takes mostly overhead."""
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Array = (counts.cumsum() - (counts - 1) / 2)[position]
    return ranks


def _sign_flip(sums: Array) -> float:
    """The chance of a total this far from 0, if each term is as likely to have the other sign."""
    if not len(sums):
        return 1.0
    if len(sums) > _MAX_EXACT_DRAWS:
        return math.erfc(abs(sums.sum()) / math.sqrt(2 * (sums @ sums)))
    # Tied ranks are halves. Rounding up leaves every cluster a say.
    weights = np.ceil(abs(sums) * min(2, _MAX_WEIGHT / abs(sums).max())).astype(int)
    tail = min(weights[sums > 0].sum(), weights[sums < 0].sum())
    ways = np.zeros(tail + 1)  # to reach each total of the positive terms, as far as the one seen
    ways[0] = 1
    for weight in weights[weights <= tail].tolist():
        ways[weight:] += ways[:-weight].copy()
    return min(1.0, math.ldexp(ways.sum(), 1 - len(weights)))
