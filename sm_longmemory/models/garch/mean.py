"""The mean equation: a regression whose errors are an ARFIMA, with a zero presample."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from statsmodels.regression.linear_model import burg

from sm_longmemory._data.regressors import check_collinear
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.parameters import ArmaOrder, Block, Parameter, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, convolve
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory.models.base.univariate.predictor import at_each
from sm_longmemory.models.garch.equation import Past

__all__ = ["Mean"]

_MEMORY = Parameter(
    "d.mean",
    Role.MEMORY,
    lower=-0.5,
    upper=0.5,
    margin=1e-4,
    remedy="Near 0.5, model the differences; near -0.5, the series is overdifferenced.",
)


class Mean:
    """Its parameters lead ``params``: a coefficient for each row of ``design``, d, AR and MA."""

    def __init__(self, sample: Sample, intercept: bool, order: ArmaOrder, memory: bool) -> None:
        self._sample, self.values, self.order, self.memory = sample, sample.values, order, memory
        self.names = [*(["const"] if intercept else []), *sample.exog_names]
        self.design = np.ones((len(self.names), len(self.values)))
        if sample.regressors is not None:
            self.design[int(intercept) :] = sample.regressors.T
        # The position of the constant regressor, whatever its name.
        self.constant = 0 if intercept else sample.constant
        self.regression = slice(0, len(self.names))
        self.size = len(self.names) + memory + order.size
        self.dynamic, self.has_regressors = self.size > len(self.names), sample.exog is not None
        self.window = sample.window

    def least_squares(self, rows: int | None = None) -> tuple[Array, Array]:
        """Return the regression's coefficients and residuals in the first ``rows``, or in all."""
        values, design = self.values[:rows], self.design[:, :rows]
        if self._sample.exog is None:
            coefficients = np.full(len(design), values.mean())
            return coefficients, values - coefficients.sum()
        return least_squares(values, design)

    def check_estimable(self, fixed: Collection[str]) -> None:
        """Raise if the regressors repeat each other or the series."""
        if self._sample.exog is None:
            return
        check_collinear(self.design.T, self.names, fixed)
        if self.least_squares()[1].std() <= 1e-12 * np.abs(self.values).max():
            raise ValueError(
                f"The regressors explain {self._sample.name} exactly, which leaves no variance to "
                "model. Drop the one that repeats it."
            )

    def error_variance(self, residuals: Array) -> float:
        """Return the sample variance, unless the mean's dynamics will explain over a third of it.

        A presample value several times too large can move d to 0 or 1. The autoregression that
        stands in for the mean needs no search, and is the same for every ``mean_order``.
        """
        variance = float(residuals.var())
        if not (self.dynamic and variance and len(residuals) >= 20):
            return variance
        with np.errstate(all="ignore"):
            left = float(burg(residuals, min(len(residuals) // 20, 20))[1])
        return left if 1e-12 * variance < left < variance / 1.5 else variance

    def parameters(self, residuals: Array) -> list[Block]:
        """Return the mean's parameters."""
        units = [np.sqrt((residuals.var() or 1) / (np.mean(x**2) or 1)) for x in self.design]
        regression = [
            Parameter(name, Role.REGRESSION, units[i], level=i == self.constant)
            for i, name in enumerate(self.names)
        ]
        return [*regression, *([_MEMORY] if self.memory else []), *self.order.polynomials]

    def _arfima(self, params: Array) -> ArfimaFilter:
        ar, ma = self.order.expand(params[self.size - self.order.size : self.size])
        return ArfimaFilter(params[self.regression.stop] if self.memory else 0.0, ar=ar, ma=ma)

    def whiten(self, params: Array, x: Array) -> Array:
        """Turn deviations from the regression into errors."""
        return self._arfima(params).inverse().filter(x) if self.dynamic else x

    def color(self, params: Array, errors: Array) -> Array:
        """Invert `whiten`."""
        return self._arfima(params).filter(errors) if self.dynamic else errors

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
        arfima, row = self._arfima(params), self.size - self.order.size
        for lags, polynomial in ((self.order.ar, arfima.ar), (self.order.ma, arfima.ma)):
            source = arma_filter(-np.ones(1), polynomial, errors)
            for lag in lags:
                rows[row, lag:], row = source[:-lag], row + 1
        return rows

    def ahead(self, params: Array, past: Past, steps: int, exog: Array | None) -> Array:
        """Return the expected values of the ``steps`` rows after each origin."""
        coefficients = params[self.regression]
        constants = len(coefficients) - (0 if exog is None else exog.shape[1])
        mean = np.full((*np.shape(past.origin), steps), coefficients[:constants].sum())
        if exog is not None:
            mean += exog @ coefficients[constants:]
        if self.dynamic:
            mean += at_each(
                past.origin, lambda t: self.color(params, np.pad(past.values[:t], (0, steps)))[t:]
            )
        return mean
