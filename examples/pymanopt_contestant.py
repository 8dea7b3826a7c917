"""pymanopt's conjugate gradient method as a contestant. It owns its loop, so it reports its iterates."""

import pymanopt

import stiefel


@stiefel.register_solver("pymanopt-cg")
def pymanopt_cg(problem, x0, report):
    """pymanopt's conjugate gradient method."""
    manifold = pymanopt.manifolds.Stiefel(*x0.shape)

    @pymanopt.function.numpy(manifold)
    def cost(X):
        return problem.value_and_gradient(X)[0]

    @pymanopt.function.numpy(manifold)
    def gradient(X):
        report(X)  # pymanopt asks for a gradient once at each iterate
        return problem.value_and_gradient(X)[1]

    # The driver decides when to stop, so pymanopt's own rules are switched off.
    optimizer = pymanopt.optimizers.ConjugateGradient(
        verbosity=0, min_gradient_norm=0, min_step_size=1e-16, max_iterations=10**9, max_time=10**9
    )
    optimizer.run(pymanopt.Problem(manifold, cost, euclidean_gradient=gradient), initial_point=x0)
