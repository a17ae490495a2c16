"""The series and its regressors, differenced and ready for a criterion."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from sm_longmemory._data.reader import check_collinear
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.fractional import FractionalToeplitz
from sm_longmemory._numerics.gaps import Pattern
from sm_longmemory._numerics.gaussian import Observed
from sm_longmemory.models.sarfima.specification import Specification

__all__ = ["Data", "Regression"]

# A part of the data smaller than this share of the whole is rounding error.
_ROUNDING = 1e-13


def _size(rows: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", rows, rows) / rows.shape[-1])


class Data:
    """``y`` and the rows of ``x`` are differences, with the gaps filled by least squares."""

    def __init__(self, spec: Specification, sample: Sample) -> None:
        self.spec, self.values = spec, sample.values
        self.names = [*spec.trend_names, *sample.exog_names]
        self.pattern = Pattern(len(self.values), np.flatnonzero(np.isnan(self.values)), spec.delta)
        self.design = spec.design(0, len(self.values), sample.regressors)
        levels = self.pattern.fill(np.vstack([self.values, self.design]))
        if sample.ngaps:
            white = FractionalToeplitz(0.0, 1, self.pattern.size)
            levels = Observed(white, self.pattern).complete(levels)
        rows = self.pattern.difference(levels)
        self.y, self.x = rows[0], rows[1:]
        sizes = _size(levels)
        self._check_regressors(sizes[1:])
        self.scale = float(_size(Regression(self, {}).rows[0]))
        if self.scale <= _ROUNDING * sizes[0]:
            raise ValueError(
                f"{sample.name} is constant, to rounding error, once the trend, the regressors and "
                "the whole differences are taken out, so there is nothing to estimate."
            )
        self.x_scales = self.scale / _size(self.x)

    def _check_regressors(self, sizes: Array) -> None:
        removed = np.flatnonzero(_size(self.x) <= 1e-10 * sizes)
        if len(removed) and self.pattern.lost:
            raise ValueError(
                f"The whole differences remove the regressor {self.names[removed[0]]!r}, as they "
                "do a constant. Drop it."
            )
        if len(self.names) > 1:
            check_collinear(self.x.T, self.names)

    def residual_levels(self, params: Array) -> Array:
        """Return the series less its regression, with the gaps bridged."""
        return self.pattern.fill(self.values - params[: len(self.names)] @ self.design)


class Regression:
    """The regression on the coefficients that are not ``held``, in a well-conditioned basis.

    ``rows`` holds the least-squares residual, then orthonormal regressors. No level or unit of
    the data is then left to cancel in a quadratic form.
    """

    def __init__(self, data: Data, held: Mapping[str, float]) -> None:
        self.free = np.array([name not in held for name in data.names], dtype=bool)
        self._beta = np.array([held.get(name, 0.0) for name in data.names], dtype=float)
        residual = data.y - self._beta @ data.x
        self.rows, self._root = residual[None], np.zeros((0, 0))
        if self.free.any():
            basis, self._root = np.linalg.qr(data.x[self.free].T)
            self._beta = self.coefficients(residual @ basis)
            self.rows = np.vstack([data.y - self._beta @ data.x, basis.T])

    def coefficients(self, shift: Array) -> Array:
        """Return all coefficients, given those of the residual on the orthonormal regressors."""
        beta = self._beta.copy()
        if len(shift):
            beta[self.free] += linalg.solve_triangular(self._root, shift, check_finite=False)
        return beta
