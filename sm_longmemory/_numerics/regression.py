"""Least squares, whatever the units and the rank."""

import numpy as np
from scipy import linalg

from sm_longmemory._numerics.arrays import Array

__all__ = ["Basis", "least_squares", "slope_weights"]


def least_squares(values: Array, design: Array) -> tuple[Array, Array]:
    """Return the coefficients and the residuals; ``design`` has a row for each regressor."""
    units = np.maximum(np.abs(design).max(axis=1, initial=0), 1e-300)
    if len(design) == 1:
        scaled = design / units
        coefficients = scaled @ values / max(np.sum(scaled**2), 1) / units
    else:
        coefficients = np.linalg.lstsq(design.T / units, values, rcond=None)[0] / units
    return coefficients, values - coefficients @ design


def slope_weights(x: Array) -> Array:
    """Return the weights on the values that give the slope of their line on ``x``."""
    centred = x - x.mean()
    return centred / (centred @ centred)


class Basis:
    """The regression of ``y`` on the rows of ``x``; ``held`` is NaN for a free coefficient.

    ``rows`` holds the least-squares residual, then orthonormal regressors. No level or unit of
    the data is then left to cancel in a quadratic form.
    """

    def __init__(self, y: Array, x: Array, held: Array) -> None:
        self.key, self.free, self._x = held.tobytes(), np.isnan(held), x
        self._beta = np.where(self.free, 0.0, held)
        residual = y - self._beta @ x
        # That of the free regressors' products.
        self.logdet = 0.0
        self.rows, self._loadings = residual[None], np.zeros((0, len(self.free)))
        if self.free.any():
            basis, root = np.linalg.qr(x[self.free].T)
            self._loadings = np.zeros((len(root), len(self.free)))
            self._loadings[:, self.free] = linalg.solve_triangular(root, np.eye(len(root))).T
            self.logdet = 2 * float(np.log(np.abs(root.diagonal())).sum())
            self._beta = self.coefficients(residual @ basis)
            self.rows = np.vstack([y - self._beta @ x, basis.T])

    def coefficients(self, shift: Array) -> Array:
        """Return all coefficients, given those of the residual on the orthonormal regressors."""
        return self._beta + shift @ self._loadings

    def combinations(self, coefficients: Array) -> tuple[Array, Array]:
        """Return the weights on ``rows`` of the residual at these, and of each free regressor."""
        x = np.zeros((len(self.rows) - 1, len(self.rows)))
        x[:, 1:] = self._x[self.free] @ self.rows[1:].T
        return np.eye(1, len(self.rows))[0] - (coefficients - self._beta)[self.free] @ x, x
