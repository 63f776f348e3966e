"""Density by spatial capture-recapture (Borchers and Efford 2008)."""

from genotally.estimators.spatial.density import estimate_density
from genotally.estimators.spatial.design import check_density_models

__all__ = ["check_density_models", "estimate_density"]
