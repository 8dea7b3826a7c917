"""Geometry: manifolds, their points, and curves on them."""

from stiefel.manifolds.stiefel import Stiefel

__all__ = ["Stiefel"]
