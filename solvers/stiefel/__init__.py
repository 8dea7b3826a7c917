"""Optimisation with orthogonality constraints: min f(X) subject to XᵀX = I.

The names in ``__all__`` are the public interface; submodules may change between releases.
"""

from stiefel.correlation.nearest import nearest_correlation
from stiefel.formats import read_matrix
from stiefel.instance import Instance, generate
from stiefel.manifolds import GeneralizedStiefel, Grassmann, Oblique, Product, Projectors, Stiefel
from stiefel.minimize import minimize
from stiefel.penalty import exact_penalty
from stiefel.plugins import register_family, register_solver
from stiefel.problem import Problem
from stiefel.quadratic import quadratic_problem
from stiefel.registry import list_families, list_solvers
from stiefel.result import Result, Status
from stiefel.taylor import check_gradient

__version__ = "0.1.0"

__all__ = [
    "GeneralizedStiefel",
    "Grassmann",
    "Instance",
    "Oblique",
    "Problem",
    "Product",
    "Projectors",
    "Result",
    "Status",
    "Stiefel",
    "check_gradient",
    "exact_penalty",
    "generate",
    "list_families",
    "list_solvers",
    "minimize",
    "nearest_correlation",
    "quadratic_problem",
    "read_matrix",
    "register_family",
    "register_solver",
]
