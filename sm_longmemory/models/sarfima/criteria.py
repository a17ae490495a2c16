"""The likelihoods that SARFIMA maximises, each with its analytic gradient.

All have the form -½·(count·log(2πσ²) + logdet + quadratic/σ²). The regression coefficients and σ²
that are not held are profiled out, so a search runs over the shape alone.
"""

from collections.abc import Mapping

import numpy as np

from sm_longmemory._numerics.arfima_filter import POLYNOMIALS
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.autocovariance import Autocovariance
from sm_longmemory._numerics.filters import arma_filter, correlate
from sm_longmemory._numerics.fractional import factor
from sm_longmemory._numerics.gaussian import Observed
from sm_longmemory._numerics.schur import SingularCovarianceError
from sm_longmemory.models.sarfima.data import Data, Regression

__all__ = ["Exact", "Profile", "SumOfSquares", "Whittle"]


class Profile:
    """A criterion with some parameters ``held``. Only the shape is read from ``params``."""

    def __init__(self, data: Data, held: Mapping[str, float]) -> None:
        self._data, self._spec, self._sigma2 = data, data.spec, held.get("sigma2")
        self.count: float = data.pattern.count
        self._completed: dict[bytes, Array] = {}

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        """Return the value, and fill in the profiled parameters and the gradient."""
        raise NotImplementedError

    def _value(
        self, logdet: float, quadratic: float, completed: Array, gradient: Array
    ) -> tuple[float, float]:
        """Return the criterion and σ²."""
        if not quadratic > 0:
            raise SingularCovarianceError
        count = self.count
        sigma2 = completed[-1] = quadratic / count if self._sigma2 is None else self._sigma2
        gradient[-1] = (quadratic / sigma2 - count) / (2 * sigma2)
        return -0.5 * (count * np.log(2 * np.pi * sigma2) + logdet + quadratic / sigma2), sigma2

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the value and the gradient; -inf where there is none."""
        completed, gradient = params.copy(), np.zeros(len(params))
        try:
            value = self._compute(params, completed, gradient)
        except (SingularCovarianceError, np.linalg.LinAlgError):
            return -np.inf, gradient * np.nan
        self._completed[params.tobytes()] = completed
        return value, gradient

    def complete(self, params: Array) -> Array:
        """Return the parameters with the profiled ones filled in."""
        if params.tobytes() not in self._completed:
            self(params)
        return self._completed.get(params.tobytes(), params).copy()


class Exact(Profile):
    """The exact Gaussian likelihood; if ``restricted``, that of the regression's residuals.

    The gradient covers the ``parts`` of the shape; by default, those with a parameter not held.
    """

    def __init__(
        self,
        data: Data,
        held: Mapping[str, float],
        *,
        restricted: bool = False,
        parts: list[str] | None = None,
    ) -> None:
        super().__init__(data, held)
        self._regression = Regression(data, held)
        self._restricted = restricted and self._regression.free.any()
        self.count -= self._restricted * self._regression.free.sum()
        self._parts = self._spec.parts(list(held)) if parts is None else parts

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        spec, pattern, rows = self._spec, self._data.pattern, self._regression.rows
        if spec.room(params) <= 0:
            return -np.inf
        acovf = Autocovariance(spec.shape(params), pattern.size, self._parts)
        observed = Observed(factor(acovf), pattern)
        solved = observed.solve(rows)
        gram = rows[1:] @ solved.T
        shift = np.linalg.solve(gram[:, 1:], gram[:, 0])
        z = solved[0] - shift @ solved[1:]
        completed[spec.regression_slice] = self._regression.coefficients(shift)
        logdet, spread = observed.logdet, solved[:0]
        if self._restricted:
            root = np.linalg.cholesky(gram[:, 1:])
            logdet += 2 * np.log(np.diag(root)).sum()
            spread = np.linalg.solve(root, solved[1:])
        value, sigma2 = self._value(logdet, rows[0] @ z, completed, gradient)
        gradient[spec.regression_slice] = self._data.x @ z / sigma2
        if self._parts:
            weights = observed.gradient(np.vstack([z / np.sqrt(sigma2), spread]))
            gradient[spec.shape_slice] = spec.gather(acovf.pullback(weights))
        return value


class Whittle(Profile):
    """Whittle's likelihood, with its sum of log f, for ordinates that stand for ``sizes`` each."""

    def __init__(
        self,
        data: Data,
        held: Mapping[str, float],
        frequencies: Array,
        ordinates: Array,
        sizes: Array,
    ) -> None:
        super().__init__(data, held)
        self._frequencies = self._spec.frequencies(frequencies)
        self._sizes, self._totals, self.count = 2 * sizes, 2 * sizes * ordinates, 2 * sizes.sum()

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        logs, slopes = self._frequencies.log_spectrum(self._spec.stationary(params))
        ratios = self._totals * np.exp(-logs)
        value, sigma2 = self._value(self._sizes @ logs, ratios.sum(), completed, gradient)
        gradient[self._spec.shape_slice] = slopes @ (ratios / sigma2 - self._sizes) / 2
        return value

    def fisher(self, params: Array) -> Array:
        """Return the expected information in all parameters, with σ² profiled out."""
        slopes = self._frequencies.log_spectrum(self._spec.stationary(params))[1]
        if self._sigma2 is None:
            slopes -= (slopes @ self._sizes)[:, None] / self.count
        information, shape = np.zeros((len(params), len(params))), self._spec.shape_slice
        information[shape, shape] = (slopes * self._sizes) @ slopes.T / 2
        return information


class SumOfSquares(Profile):
    """The likelihood of the errors filtered from an empty past.

    ``rows`` replaces the data: the squares of all its rows are summed, and nothing is regressed.
    """

    def __init__(self, data: Data, held: Mapping[str, float], rows: Array | None = None) -> None:
        super().__init__(data, held)
        self._regression, self._rows = Regression(data, held), rows
        self.count = data.pattern.size

    def _errors(self, params: Array, completed: Array) -> Array:
        undo = self._spec.shape(params).inverse()
        if self._rows is not None:
            return undo.filter(self._rows)
        filtered = undo.filter(self._regression.rows)
        shift = np.linalg.lstsq(filtered[1:].T, filtered[0], rcond=None)[0]
        completed[self._spec.regression_slice] = self._regression.coefficients(shift)
        return filtered[:1] - shift @ filtered[1:]

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        spec, errors = self._spec, self._errors(params, completed)
        n, shape = errors.shape[1], spec.shape(params)
        products = correlate(errors, errors, n).sum(axis=0)
        value, sigma2 = self._value(0.0, products[0], completed, gradient)
        # Each derivative of the errors is a filter of them, so the gradient is one of `products`.
        slopes = {}
        for name in spec.parts():
            lagged = products[:: spec.period if name == "D" else shape.step(name)] / sigma2
            if name in POLYNOMIALS:
                polynomial = getattr(shape, name)
                summed = arma_filter(np.ones(1), polynomial, lagged[::-1])[::-1]
                slopes[name] = summed[1:] * (-1 if name.endswith("ar") else 1)
            else:
                slopes[name] = np.array([lagged[1:] @ (1 / np.arange(1, len(lagged)))])
        gradient[spec.shape_slice] = spec.gather(slopes)
        return value
