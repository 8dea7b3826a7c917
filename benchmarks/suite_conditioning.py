"""How well conditioned the two settings of each family in suite-1 are, at the medium size.

The figure is the ratio of the Riemannian Hessian's extreme eigenvalues at the minimum that `auto` reaches, without the
directions in which f is flat. It is the geometric mean over the seeds.
"""

import numpy as np
from scipy.stats import gmean

import stiefel
from stiefel_service.experiments.suites import problems_of_kind, suite_plan

STEP = 1e-5  # of a central difference, whose error is then near 1e-10
FLAT = 1e-7  # of the largest eigenvalue; above that error and the minimum's


def condition_number(instance: stiefel.Instance) -> float:
    problem, manifold = instance.problem, instance.problem.manifold
    X = stiefel.minimize(problem, instance.x0, rtol=1e-11).x

    def gradient(Y: np.ndarray) -> np.ndarray:
        return manifold.tangent(Y, problem.value_and_gradient(Y)[1])

    directions = (STEP * manifold.tangent(X, unit.reshape(X.shape)) for unit in np.eye(X.size))
    H = np.array([manifold.tangent(X, gradient(X + D) - gradient(X - D)).ravel() for D in directions])
    values = np.linalg.eigvalsh(H + H.T)
    return float(values[-1] / values[values > FLAT * values[-1]][0])


def main() -> None:
    plan, by_family = suite_plan("suite-1"), dict[str, list[str]]()
    for k in problems_of_kind("suite-1", "size", "medium"):
        family, parameters = plan.problems[k].family, plan.problems[k].parameters
        seeds = (plan.seed_of(k, position) for position in plan.seed_values)
        mean = gmean([condition_number(stiefel.generate(family, seed, **parameters)) for seed in seeds])
        by_family.setdefault(family, []).append(f"{float(f'{mean:.2g}'):,g}")
    print("| family | easier | harder |\n|---|--:|--:|")
    for family, figures in by_family.items():
        print(f"| `{family}` | {' | '.join(figures)} |")


if __name__ == "__main__":
    main()
