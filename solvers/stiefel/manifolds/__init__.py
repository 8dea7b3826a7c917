"""Geometry: manifolds, their points, and curves on them."""

from stiefel.manifolds.generalized import GeneralizedStiefel
from stiefel.manifolds.grassmann import Grassmann
from stiefel.manifolds.oblique import Oblique
from stiefel.manifolds.product import Product
from stiefel.manifolds.projectors import Projectors
from stiefel.manifolds.stiefel import Stiefel

__all__ = ["GeneralizedStiefel", "Grassmann", "Oblique", "Product", "Projectors", "Stiefel"]
