"""Whittle's likelihood, and the conditional sum of squares."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sm_longmemory._estimation.climb import Climb, Submodel, climb_alone
from sm_longmemory._estimation.covariance import invert
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.objective import Start
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, correlate
from sm_longmemory._numerics.memory.arfima_filter import POLYNOMIALS
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory._numerics.memory.whittle import Whittle
from sm_longmemory.models.sarfima.data import Data
from sm_longmemory.models.sarfima.forecast import Conditional
from sm_longmemory.models.sarfima.likelihood import Profile
from sm_longmemory.models.sarfima.objective import FilterObjective

__all__ = ["IN_STEPS", "CSSObjective", "WhittleObjective"]

IN_STEPS = (
    "Here method={!r} works in steps, and maximizes no criterion that two fits share. Use "
    "method='mle', or wald_test."
)
_REGRESSION_PASSES = 3


class _Spectral(Profile):
    """Whittle's likelihood of a periodogram."""

    def __init__(self, data: Data, fixed: Fixed, frequencies: Array, ordinates: Array) -> None:
        super().__init__(data, fixed)
        spectrum = self._spec.log_spectrum(frequencies)
        self._whittle = Whittle(spectrum, ordinates, np.ones(len(ordinates)), self._sigma2)
        self.count = self._whittle.count

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        spec = self._spec
        value, gradient[spec.filter_slice], quadratic = self._whittle(spec.stationary(params))
        self._value(np.zeros(()), quadratic, completed, gradient)
        return float(value)


class _SumOfSquares(Profile):
    """The likelihood of the errors filtered with a zero presample.

    ``rows`` replaces the data: the squares of all its rows are summed, and nothing is regressed.
    """

    def __init__(self, data: Data, fixed: Fixed, rows: Array | None = None) -> None:
        super().__init__(data, fixed)
        self._regression, self._rows = data.basis(fixed), rows
        self.count = data.pattern.size

    def _errors(self, params: Array, completed: Array) -> Array:
        undo = self._spec.arfima(params).inverse()
        if self._rows is not None:
            return undo.filter(self._rows)
        filtered = undo.filter(self._regression.rows)
        shift = np.linalg.lstsq(filtered[1:].T, filtered[0], rcond=None)[0]
        completed[self._spec.regression_slice] = self._regression.coefficients(shift)
        return filtered[:1] - shift @ filtered[1:]

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        spec, errors = self._spec, self._errors(params, completed)
        n, arfima = errors.shape[1], spec.arfima(params)
        products = correlate(errors, errors, n).sum(axis=0)
        value, slopes = self._value(np.zeros(()), products[0], completed, gradient), {}
        # Each derivative of the errors is a filter of them, so the gradient is one of `products`.
        products /= completed[-1]
        for memory in spec.factors:
            lagged = products[:: memory.factor.lag]
            slopes[memory.name] = np.array([lagged[1:] @ (1 / np.arange(1, len(lagged)))])
        for name in set(spec.parts()) & set(POLYNOMIALS):
            lagged = products[:: arfima.step(name)]
            summed = arma_filter(np.ones(1), getattr(arfima, name), lagged[::-1])[::-1]
            slopes[name] = summed[1:] * spec.polynomials[name].sign
        gradient[spec.filter_slice] = spec.gather(slopes)
        return float(value)


class _Approximate(FilterObjective):
    """A criterion whose data may depend on an earlier estimate, which fills the gaps."""

    def _criterion_at(self, params: Array | None, fixed: Fixed) -> Profile:
        raise NotImplementedError

    @cached_property
    def criterion(self) -> Profile:
        """What is maximized."""
        return self._criterion_at(self.pilot(), self.fixed)

    def _exact_regression(self, params: Array) -> Array:
        return self.likelihood.completed(
            dict(zip(self.layout.names, params, strict=True)), self.fixed
        )

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Give each maximum the regression of generalized least squares, and its own σ²."""
        modes = [
            replace(m, params=np.append(self._exact_regression(m.params)[:-1], m.params[-1]))
            for m in modes
        ]
        return super().finish(modes)

    def information(self, params: Array, free: Array) -> Array:
        """Return the criterion's negative Hessian in the free parameters."""
        fixed = {**self.layout.fixed(params, free), "sigma2": params[-1]}
        x = self._regression_information(params, free)
        return self._information_of(self._criterion_at(params, fixed), params, free, x)

    def comparable(self) -> dict[str, object]:
        """Return the integer differences; with gaps, raise."""
        if len(self._data.pattern.gaps):
            raise ValueError(IN_STEPS.format(self.request.method))
        return super().comparable()


class WhittleObjective(_Approximate):
    """Whittle's likelihood of the regression's residuals."""

    @property
    def _has_slopes(self) -> bool:
        return any(name not in {self._data.constant, *self.fixed} for name in self._data.names)

    def _criterion_at(self, params: Array | None, fixed: Fixed) -> Profile:
        frequencies = self.grid(self.fixed).frequencies
        return _Spectral(self._data, fixed, frequencies, self.periodogram(params))

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Take turns between the regression and the filter."""
        turns = modes and self._has_slopes and not len(self._data.pattern.gaps)
        for _ in range(_REGRESSION_PASSES if turns else 0):
            best = self._exact_regression(modes[0].params)
            self.criterion, model = self._criterion_at(best, self.fixed), Submodel(self, self.fixed)
            for mode in modes:
                climb_alone(Climb(model, Start(mode.params)))
            modes = model.modes
        return super().finish(modes)

    def comparable(self) -> dict[str, object]:
        """Return the differences, the regression and the frequencies; with slopes, raise."""
        if self._has_slopes:
            raise ValueError(IN_STEPS.format(self.request.method))
        frequencies = {"frequencies": self.grid(self.fixed).period}
        return super().comparable() | self._fixed_regression() | frequencies


class CSSObjective(_Approximate):
    """The conditional sum of squares, or with gaps its expected value."""

    def check(self) -> None:
        """Raise also if a number of differences is left to the data."""
        super().check()
        if self._spec.undecided:
            raise ValueError(
                "With None for a number of differences, method='css' would take the first value "
                "for the level, and bias d. Use method='bayes' or 'mle'."
            )

    def _criterion_at(self, params: Array | None, fixed: Fixed) -> Profile:
        if params is None or not len(self._data.pattern.gaps):
            return _SumOfSquares(self._data, fixed)
        rows = Conditional(self._data, params).expected_rows()
        return _SumOfSquares(self._data, fixed, np.vstack(list(rows)))

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Keep the criterion's own regression, unless gaps left it out."""
        return super().finish(modes) if len(self._data.pattern.gaps) else modes

    def _regression_information(self, params: Array, free: Array) -> Array:
        """Invert the exact variance of least squares on filtered data, for unit σ².

        The filter's zero presample leaves its errors correlated, which matters for the mean.
        """
        if len(self._data.pattern.gaps):
            return super()._regression_information(params, free)
        arfima, x = self._spec.arfima(params), self._data.x[free[self._spec.regression_slice]]
        filtered = arfima.inverse().filter(x)
        weights = arfima.inverse().filter(filtered[:, ::-1])[:, ::-1]
        gram = filtered @ filtered.T
        return gram @ invert(Autocovariance(arfima, x.shape[1]).of_sums(weights)) @ gram
