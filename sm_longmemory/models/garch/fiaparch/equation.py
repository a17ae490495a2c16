"""FIAPARCH as a variance equation: FIGARCH's weights, with an asymmetry and a power."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from sm_longmemory._data.aliases import Order
from sm_longmemory._estimation.parameters import Block, Parameter, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.equation import Past
from sm_longmemory.models.garch.fiaparch.forecast import FIAPARCHForecast
from sm_longmemory.models.garch.fiaparch.path import FIAPARCHPath
from sm_longmemory.models.garch.figarch.arch_weights import ArchWeights
from sm_longmemory.models.garch.figarch.equation import FIGARCHEquation

__all__ = ["FIAPARCHEquation"]

_GAMMA = Parameter(
    "gamma",
    Role.SHAPE,
    lower=-1,
    upper=1,
    remedy="That is usual for stock indices: at gamma = 1 only falls raise the variance.",
)
# The range is that of the arch package.
_DELTA = Parameter(
    "delta",
    Role.SHAPE,
    lower=0.05,
    upper=4,
    null=2,
    remedy="The data say little about the power: fix it with fit_constrained({'delta': 2}).",
)
# On its bounds the likelihood has an infinite curvature in γ.
_MARGIN = 1e-6
# Starting values of γ and δ, between FIGARCH's and those of stock indices.
_START = {"gamma": 0.2, "delta": 1.6}


class FIAPARCHEquation(FIGARCHEquation):
    """Its parameters are FIGARCH's, γ and δ."""

    _name = "FIAPARCH"
    kinked = True
    # These give FIGARCH.
    simpler = MappingProxyType({"gamma": 0.0, "delta": 2.0})

    def __init__(self, order: Order, truncation: int | None, constraints: str) -> None:
        super().__init__(order, truncation, constraints)
        self.power = self.lags.stop + 1

    def parameters(self, variance: float, *, search: bool = False) -> list[Block]:
        """Return ω, φ, d, β, γ and δ."""
        gamma = replace(_GAMMA, margin=_MARGIN) if search else _GAMMA
        return [*super().parameters(variance, search=search), gamma, _DELTA]

    def starts(self, variance: float, nobs: int, fixed: Mapping[str, float]) -> list[Array]:
        """Return FIGARCH's starting values, with ω in the units of σᵟ."""
        gamma, delta = (fixed.get(name, value) for name, value in _START.items())
        if "omega" in fixed and "delta" not in fixed:
            delta = 2.0
        starts = super().starts(variance ** (delta / 2), nobs, fixed)
        return [np.r_[theta, gamma, delta] for theta in starts]

    def _path(self, theta: Array, errors: Array, presample: float) -> FIAPARCHPath:
        return FIAPARCHPath(theta, self.weights(theta), errors, presample)

    def forecast(
        self, theta: Array, past: Past, steps: int, errors: ErrorDistribution
    ) -> FIAPARCHForecast:
        """Return the variances of the ``steps`` rows after each origin."""
        weights = ArchWeights(theta[self.lags], self.order[0], self.truncation)
        return FIAPARCHForecast(theta, weights, past, steps, errors)
