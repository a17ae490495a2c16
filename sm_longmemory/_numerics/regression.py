"""Least squares, whatever the units and the rank."""

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["least_squares"]


def least_squares(values: Array, design: Array) -> tuple[Array, Array]:
    """Return the coefficients and the residuals; ``design`` has a row for each regressor."""
    units = np.maximum(np.abs(design).max(axis=1, initial=0), 1e-300)
    if len(design) == 1:
        scaled = design / units
        coefficients = scaled @ values / max(np.sum(scaled**2), 1) / units
    else:
        coefficients = np.linalg.lstsq(design.T / units, values, rcond=None)[0] / units
    return coefficients, values - coefficients @ design
