"""Whether the clock moved between two experiments. A solver that did the same work in both is the control."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stiefel.linalg.arrays import Array
from stiefel_service.analysis.runs import Runs
from stiefel_service.analysis.statistics.paired import PairedTest, Ratio
from stiefel_service.experiments.plan import Plan

_STEADY = 1.05  # the same runs on an idle machine agree to about this factor


@dataclass(frozen=True)
class Drift:
    controls: dict[str, Ratio]
    moved: dict[str, float]  # the ratios of time of those controls whose clock has moved

    @classmethod
    def of(cls, controls: Mapping[str, tuple[Ratio, PairedTest]]) -> "Drift":
        moved = {
            label: ratio.ratio
            for label, (ratio, test) in controls.items()
            if ratio.ratio is not None
            and (test.winner or _is_beyond_noise(ratio.ratio, ratio.low, ratio.high))
        }
        return cls({label: ratio for label, (ratio, _) in controls.items() if ratio.ratio is not None}, moved)

    def explains(self, label: str, ratio: Ratio) -> bool:
        """Whether a solver's interval reaches the range between no change and the controls' intervals."""
        if label in self.controls:
            return True
        if not self.moved or ratio.low is None or ratio.high is None:
            return False
        ends = [
            1.0,
            *(end for one in self.controls.values() for end in [one.ratio, one.low, one.high] if end),
        ]
        return ratio.low <= max(ends) and ratio.high >= min(ends)

    def warnings(self) -> list[str]:
        if not self.controls:
            return [
                "No solver is the same in both experiments and was run for each, so a change in the machine's speed "
                "would go unseen. Keep one as a control, and do not reuse its runs."
            ]
        times = "; ".join(f"{label} took {ratio:.3g} times as long" for label, ratio in self.moved.items())
        return [
            f"The clock has drifted: with the same settings and evaluations, {times}. Unless the package's own "
            "code changed, the machine's speed did. Compare evaluations, or race both versions in one experiment."
        ] * bool(times)


def _is_beyond_noise(ratio: float, low: float | None, high: float | None) -> bool:
    return max(ratio, 1 / ratio) > _STEADY and (low is None or high is None or not low <= 1 <= high)


def are_reused(new: Runs, old: Runs) -> Array:
    """For each solver, whether both tables hold the very same runs. No two timings agree to the last digit."""
    now, before = new.measures["wall_seconds"], old.measures["wall_seconds"]
    reused: Array = ((now == before) | np.isnan(now + before)).all(axis=0) & (now == before).any(axis=0)
    return reused


def unchanged_labels(plans: tuple[Plan, Plan], new: Runs, old: Runs) -> list[str]:
    """Those with the same options, source and evaluations. The two tables match row by row."""
    nfev = new.measures["nfev"], old.measures["nfev"]
    same_work = ((nfev[0] == nfev[1]) | np.isnan(nfev[0] + nfev[1])).all(axis=0)
    same_work &= ~are_reused(new, old)

    def settings(plan: Plan, label: str) -> object:
        choice = plan.choice_of(label)
        return choice, plan.plugins.get(f"solver {choice.solver}")

    return [
        label
        for label, same in zip(new.labels, same_work, strict=True)
        if same and settings(plans[0], label) == settings(plans[1], label)
    ]
