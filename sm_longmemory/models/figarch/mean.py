"""The mean equation: a regression whose errors are an ARFIMA, filtered from an empty past."""

from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, convolve, frac_filter, lag_polynomial

__all__ = ["Mean"]

_ONE = np.ones(1)


class Mean:
    """Its parameters lead ``params``: a coefficient for each row of ``design``, d, AR and MA."""

    def __init__(self, values: Array, design: Array, order: tuple[int, int], memory: bool) -> None:
        self.values, self.design, self.order, self.memory = values, design, order, memory
        self.regression = slice(0, len(design))
        self.ar = slice(len(design) + memory, len(design) + memory + order[0])
        self.ma = slice(self.ar.stop, self.ar.stop + order[1])
        self.size = self.ma.stop
        self.dynamic = self.size > len(design)

    def _filter(self, params: Array) -> tuple[float, Array, Array]:
        d = params[self.regression.stop] if self.memory else 0.0
        return d, lag_polynomial(-params[self.ar]), lag_polynomial(params[self.ma])

    def whiten(self, params: Array, x: Array) -> Array:
        """Turn deviations from the regression into errors."""
        if not self.dynamic:
            return x
        d, ar, ma = self._filter(params)
        return arma_filter(ar, ma, frac_filter(x, d))

    def color(self, params: Array, errors: Array) -> Array:
        """Invert `whiten`."""
        if not self.dynamic:
            return errors
        d, ar, ma = self._filter(params)
        return arma_filter(ma, ar, frac_filter(errors, -d))

    def errors(self, params: Array) -> Array:
        """Return ε for each value."""
        return self.whiten(params, self.values - np.dot(params[self.regression], self.design))

    @cached_property
    def _negative_design(self) -> Array:
        return -self.design

    def jacobian(self, params: Array, errors: Array) -> Array:
        """Return the derivatives of `errors`, a row for each parameter."""
        if not self.dynamic:
            return self._negative_design
        rows = np.zeros((self.size, len(errors)))
        if len(self.design):
            rows[self.regression] = self.whiten(params, self._negative_design)
        if self.memory:
            # The coefficients of log(1-L) are -1/j.
            rows[self.regression.stop, 1:] = convolve(-1 / np.arange(1, len(errors)), errors[:-1])
        for where, polynomial in zip((self.ar, self.ma), self._filter(params)[1:], strict=True):
            source = arma_filter(-_ONE, polynomial, errors)
            for lag, row in enumerate(rows[where], 1):
                row[lag:] = source[:-lag]
        return rows

    def ahead(self, params: Array, past: Array, steps: int, exog: Array | None) -> Array:
        """Return the expected values of the ``steps`` rows after the errors ``past``."""
        coefficients = params[self.regression]
        constants = len(coefficients) - (0 if exog is None else exog.shape[1])
        mean = np.full(steps, coefficients[:constants].sum())
        if exog is not None:
            mean += exog @ coefficients[constants:]
        if self.dynamic:
            mean += self.color(params, np.pad(past, (0, steps)))[len(past) :]
        return mean
