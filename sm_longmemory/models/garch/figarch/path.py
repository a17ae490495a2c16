"""FIGARCH's conditional variances and their analytic derivatives."""

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.equation import VariancePath
from sm_longmemory.models.garch.figarch.arch_filter import ArchFilter
from sm_longmemory.models.garch.figarch.arch_weights import ArchWeights

__all__ = ["FIGARCHPath"]


class FIGARCHPath(VariancePath):
    """σ² = ω/(1 - β(1)) + λ(L)ε², as one convolution."""

    def __init__(self, omega: float, weights: ArchWeights, errors: Array, presample: float) -> None:
        self._errors, self._filter = errors, ArchFilter(omega, weights, errors * errors, presample)
        self.variance = self._filter.values

    def gradient(self, weights: Array, of_errors: Array) -> Array:
        """Return the derivatives of Σₜ weights[t]·σ²ₜ, by one more correlation."""
        in_squares, _, in_theta = self._filter.gradient(weights)
        return np.concatenate([of_errors @ (2 * self._errors * in_squares), in_theta])

    def jacobian(self, of_errors: Array) -> Array:
        """Return the derivatives of the variances, a row for each parameter."""
        return self._filter.jacobian(2 * self._errors * of_errors, np.zeros(len(of_errors)))

    def hessian(self, weights: Array, of_errors: Array) -> tuple[Array, Array]:
        """Return the second derivatives of Σₜ weights[t]·σ²ₜ, and its derivative in each ε."""
        k = len(of_errors)
        out, in_squares = self._filter.hessian(weights, 2 * self._errors * of_errors, np.zeros(k))
        out[:k, :k] = 2 * (of_errors * in_squares) @ of_errors.T
        return out, 2 * self._errors * in_squares
