"""Geometry: manifolds, their points, and curves on them."""

from stiefel.manifolds.grassmann import Grassmann
from stiefel.manifolds.projectors import Projectors
from stiefel.manifolds.stiefel import Stiefel

__all__ = ["Grassmann", "Projectors", "Stiefel"]
