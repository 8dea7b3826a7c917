"""A solver of your own.

stiefel check examples/own_solver.py
stiefel run examples/plugins.yaml --out plugins --plugin examples/own_solver.py --plugin examples/own_family.py
"""

import stiefel


@stiefel.register_solver("my-descent")
def my_descent(problem, x0, *, step: float = 0.1):
    """Projected gradient descent with a fixed step."""
    X = x0
    while True:
        _, G = problem.value_and_gradient(X)
        X = problem.manifold.project(X - step * G)
        yield X
