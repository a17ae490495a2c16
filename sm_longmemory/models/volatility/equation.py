"""The interface of a variance equation: all that one GARCH-type model adds to the others."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.parameters import Block
from sm_longmemory.models.volatility.distributions import ErrorDistribution

__all__ = ["VarianceEquation", "VarianceForecast", "VariancePath"]


class VariancePath:
    """A sample's conditional variances, with their derivatives.

    Those are in the mean's parameters, of which ``of_errors`` holds ∂ε in rows, and then in the
    equation's own.
    """

    variance: Array

    def jacobian(self, of_errors: Array) -> Array:
        """Return the derivatives of the variances, a row for each parameter."""
        raise NotImplementedError

    def gradient(self, weights: Array, of_errors: Array) -> Array:
        """Return the derivatives of Σₜ weights[t]·σ²ₜ."""
        return self.jacobian(of_errors) @ weights

    def hessian(self, weights: Array, of_errors: Array) -> tuple[Array, Array] | None:
        """Return that sum's second derivatives for a linear mean, and its derivative in each ε.

        Without them, the score is differenced.
        """
        return None


class VarianceForecast:
    """The conditional variances of the steps after an origin; ``mean`` is their expected value."""

    mean: Array

    def variance(self) -> Array:
        """Return the variance of each of them."""
        raise NotImplementedError

    def paths(self, shocks: Array) -> Array:
        """Return the variances that standardized errors produce, one path a column."""
        raise NotImplementedError


class VarianceEquation:
    """A variance equation. ``theta`` holds its own parameters, the intercept ω first.

    ``presample`` stands for every squared error before the sample, and ``variance`` is that of
    the errors, which sets the units.
    """

    # The constructor options that the equation stands for.
    options: Mapping[str, Any] = {}
    # Where the coefficients of lagged variances lie in theta: ω is sought as ω/(1 - their sum).
    feedback = slice(0, 0)

    def parameters(self, variance: float, *, search: bool = False) -> list[Block]:
        """Return theta's parameters, with the ranges that are valid or those to ``search``."""
        raise NotImplementedError

    def starts(self, variance: float, nobs: int, held: Mapping[str, float]) -> list[Array]:
        """Return starting values, the most promising first."""
        raise NotImplementedError

    def violation(self, theta: Array) -> str | None:
        """Say why values within their ranges are invalid together, if they are."""
        return None

    def slack(self, theta: Array) -> Array:
        """Return the numbers that the search must not let turn negative."""
        return np.zeros(0)

    def normals(self, theta: Array, rows: Array) -> Array:
        """Return chosen entries of `slack`, then their gradients, side by side."""
        raise NotImplementedError

    def filter(self, theta: Array, errors: Array, presample: float) -> VariancePath | None:
        """Run through the sample; None if a variance is not positive and finite."""
        raise NotImplementedError

    def forecast(
        self, theta: Array, past: Array, presample: float, steps: int, errors: ErrorDistribution
    ) -> VarianceForecast:
        """Return the variances of the ``steps`` rows after the errors ``past``."""
        raise NotImplementedError
