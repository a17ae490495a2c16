"""The interface of a variance equation: all that one GARCH-type model adds to the others."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sm_longmemory._estimation.parameters import Block
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.predictor import Origin
from sm_longmemory.models.garch.distributions import ErrorDistribution

__all__ = [
    "SHORT",
    "Past",
    "VarianceEquation",
    "VarianceForecast",
    "VariancePath",
    "finite_variance",
]

# With fewer returns the likelihood is rough, and the search takes more starts.
SHORT = 2500


def finite_variance(variance: Array) -> Array:
    """Return forecast or simulated variances, unless they have overflowed."""
    if not np.isfinite(variance).all():
        raise ValueError(
            "The variance overflows, since the model is explosive or the innovations are far from "
            "unit variance. Ask for fewer steps."
        )
    return variance


class Past(NamedTuple):
    """The ``values`` up to the last ``origin``, and what stands for those before the sample."""

    values: Array
    origin: Origin
    presample: float


class VariancePath:
    """A sample's conditional variances, with their derivatives.

    Those are in the mean's parameters, of which ``of_errors`` holds ∂ε in rows, then in the
    equation's own, and then in the error distribution's if the variances depend on those.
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
    """The conditional variances of the steps after an origin; ``mean`` is their expected value.

    Several origins give every answer a leading axis.
    """

    mean: Array

    @cached_property
    def first(self) -> Array:
        """The first variance alone, which is known."""
        return self.paths(np.ones((1, 1)))[..., 0]

    def variance(self) -> Array:
        """Return the variance of each of them."""
        raise NotImplementedError

    def paths(self, shocks: Array) -> Array:
        """Return the variances that standardized errors produce, one path a column.

        There may be fewer rows than steps.
        """
        raise NotImplementedError


class VarianceEquation:
    """A variance equation. ``theta`` holds its own parameters, the intercept ω first.

    ``presample`` stands for every squared error before the sample, and ``variance`` is that of
    the errors, which sets the units.
    """

    # Its name in the summary, and the constructor options that it stands for.
    title = "GARCH"
    # Equations of one kind can be tested against each other, and these values give a simpler one.
    kind = "GARCH"
    simpler: Mapping[str, float] = {}
    # Whether it has so few lags that a long sample leaves the likelihood smooth.
    first_order = False
    options: Mapping[str, object] = {}
    # Where the coefficients of lagged variances lie in theta: ω is sought as ω/(1 - their sum).
    feedback = slice(0, 0)
    # Where δ lies in theta, if ω is in the units of σᵟ.
    power: int | None = None
    uses_presample = True
    # Whether the variances have kinks where an error is zero, so that the mean may end on one.
    kinked = False
    # Whether `forecast` takes an array of origins.
    many_origins = False

    def parameters(self, variance: float, *, search: bool = False) -> list[Block]:
        """Return theta's parameters, with the ranges that are valid or those to ``search``."""
        raise NotImplementedError

    def starts(self, variance: float, nobs: int, fixed: Mapping[str, float]) -> list[Array]:
        """Return starting values, the most promising first."""
        raise NotImplementedError

    def settings(self, presample: float) -> list[tuple[str, str]]:
        """Return its rows of the summary's header."""
        return []

    def check_fixed(self, fixed: Mapping[str, float]) -> None:
        """Raise if a fixed value lies outside the region of the search."""

    def violation(self, theta: Array) -> str | None:
        """Say why values within their ranges are invalid together, if they are."""
        return None

    def slack(self, theta: Array) -> Array:
        """Return the numbers that the search must not let turn negative."""
        return np.zeros(0)

    def normals(self, theta: Array, rows: Array) -> Array:
        """Return chosen entries of `slack`, then their gradients, side by side."""
        raise NotImplementedError

    def smooth_near(self, errors: Array) -> "VarianceEquation":
        """Return an equation that is this one at these errors, and has no kink near them."""
        return self

    def filter(
        self, theta: Array, errors: Array, presample: float, distribution: ErrorDistribution
    ) -> VariancePath | None:
        """Run through the sample; None if a variance is not positive and finite."""
        raise NotImplementedError

    def variances(
        self, thetas: Array, errors: Array, presample: float, laws: Sequence[ErrorDistribution]
    ) -> list[Array | None]:
        """Return the variances alone, for rows of parameters and of errors."""
        paths = map(self.filter, thetas, errors, [presample] * len(laws), laws)
        return [None if path is None else path.variance for path in paths]

    def forecast(
        self, theta: Array, past: Past, steps: int, errors: ErrorDistribution
    ) -> VarianceForecast:
        """Return the variances of the ``steps`` rows after each origin."""
        raise NotImplementedError
