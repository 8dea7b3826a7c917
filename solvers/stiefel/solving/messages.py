"""What a result says about its status."""

from stiefel.result import Status
from stiefel.verification.check import Minimum

ABOVE_START = (
    "The gradient vanishes, but f is higher than at the start. The gradient may have the wrong sign: "
    "test it with stiefel.check_gradient, or choose a solver with a line search, such as 'auto'."
)

NO_MULTIPLIERS = (
    "This solver holds the fixed entries itself, and cannot be verified; use 'auto', or drop verify."
)

PROVEN_GAP = 1e-7  # of |f|; a bound's own rounding takes up to a quarter of it
GLOBAL_MINIMUM = (
    f"A global minimum: a proven lower bound lies within {PROVEN_GAP:g} of f, relative to its size."
)
OUT_OF_PRODUCTS = (
    "The problem is too ill conditioned to verify within the limit; rescale the data, smooth any kinks, "
    "give a preconditioner or raise max_iterations. With rtol, a small gradient is enough."
)
NO_PROGRESS = (
    "No step lowers f, and yet the gradient has not vanished; test it with stiefel.check_gradient, "
    "smooth any kinks, and rescale variables or a constraint of very different sizes."
)

MESSAGES = {
    Status.CONVERGED: "The gradient met the tolerance; whether this is a minimum was not checked.",
    Status.STALLED: "The run stalled short of the tolerance; tighten or drop xtol and ftol, or try another solver.",
    Status.MAX_ITERATIONS: (
        "The iterations ran out; raise max_iterations, rescale the data, smooth any kinks or give a preconditioner."
    ),
    Status.MAX_SECONDS: "The time ran out; raise max_seconds, rescale the data or give a preconditioner.",
    Status.LINE_SEARCH_FAILED: (
        "No step lowers f as the gradient says it should; test it with stiefel.check_gradient, and smooth any kinks."
    ),
    Status.NON_FINITE: "f or its gradient is NaN or infinite; look for an overflow, or an f without a lower bound.",
    Status.INTERRUPTED: "The callback ended the run; pass the result's x as x0 to go on.",
    Status.INFEASIBLE: "The fixed entries could not be held; free one of them, or raise the rank.",
    Status.UNVERIFIED: "The point could not be shown to be a minimum; rescale the data, or try other starts.",
}

REGULARIZED_MESSAGES = MESSAGES | {
    Status.CONVERGED: "The proximal step met the tolerance; whether this is a minimum was not checked.",
    Status.MAX_ITERATIONS: "The iterations ran out; raise max_iterations, loosen rtol or try another solver.",
    Status.MAX_SECONDS: "The time ran out; raise max_seconds, loosen rtol or try another solver.",
    Status.LINE_SEARCH_FAILED: (
        "No step lowers f + h as it should; test the gradient and the regulariser with stiefel.check_gradient."
    ),
    Status.NON_FINITE: "f, its gradient or the regulariser is NaN or infinite; look for an overflow.",
}


def describe_lost_step(assumed: float, local: float) -> str:
    return (
        f"L or the curvature at the start is {assumed:.0e}, far above the curvature here, "
        f"so rounding hides the proximal step; go on from this x with lipschitz={local:.0e}."
    )


def describe_minimum(minimum: Minimum, floor: float) -> str:
    if minimum.by_rounding:
        kind = "with directions in which f looks flat" if minimum.flat else "with positive curvature"
        return (
            f"A local minimum {kind}, as far as rounding lets one tell: it hides any slope below {floor:.0e}."
        )
    if minimum.flat:
        return "A local minimum: f is flat in every direction."
    return "A local minimum: the curvature is positive, and the point has settled."
