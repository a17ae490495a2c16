"""SARFIMA's exact likelihood, with the regression and σ² given or profiled out."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sm_longmemory._estimation.objective import Likelihood
from sm_longmemory._estimation.parameters import Fixed, Layout
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.gaussian.batch import cholesky_each, invert_each
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError
from sm_longmemory.models.sarfima.data import Data
from sm_longmemory.models.sarfima.errors import excess_of, standardized_errors
from sm_longmemory.models.sarfima.factorization import factorize
from sm_longmemory.models.sarfima.forecast import Conditional

__all__ = ["Exact", "ExtendedLikelihood", "Profile", "Regression", "SARFIMALikelihood", "regress"]


class Regression(NamedTuple):
    """Generalized least squares of the first row on the rest, at each of several points.

    ``inverses`` make the regressors orthonormal, and ``logdets`` are those of their products.
    """

    shifts: Array
    quadratics: Array
    logdets: Array
    inverses: Array


def regress(grams: Array) -> Regression:
    """Return the regression, given the products of the series and the regressors."""
    roots = cholesky_each(grams[:, 1:, 1:])
    cross = (inverses := invert_each(roots)) @ grams[:, 1:, :1]
    return Regression(
        (cross.swapaxes(1, 2) @ inverses)[:, 0],
        grams[:, 0, 0] - np.square(cross).sum(axis=(1, 2)),
        2 * np.log(roots.diagonal(0, 1, 2)).sum(axis=1),
        inverses,
    )


class Profile:
    """A criterion -½·(count·log(2πσ²) + logdet + quadratic/σ²), with its analytic gradient.

    The regression's coefficients and σ² are profiled out unless they are ``fixed``, so a search
    runs over the filter alone.
    """

    def __init__(self, data: Data, fixed: Fixed) -> None:
        self._data, self._spec, self._sigma2 = data, data.spec, fixed.get("sigma2")
        self.count: float = data.pattern.count
        self._completed: dict[bytes, Array] = {}

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        """Return the value, and fill in the profiled parameters and the gradient."""
        raise NotImplementedError

    def _value(self, logdet: Array, quadratic: Array, completed: Array, gradient: Array) -> Array:
        """Return the criterion at a point or at rows of them, and fill in what concerns σ²."""
        sigma2 = completed[..., -1] = self._sigma2 or quadratic / self.count
        gradient[..., -1] = (quadratic / sigma2 - self.count) / (2 * sigma2)
        value = -0.5 * (self.count * np.log(2 * np.pi * sigma2) + logdet + quadratic / sigma2)
        return np.where(quadratic >= 0, value + self._data.jacobian, np.nan)

    @np.errstate(all="ignore")
    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the value and the gradient; -inf where there is none."""
        completed, gradient = params.copy(), np.zeros(len(params))
        with suppress(SingularCovarianceError, np.linalg.LinAlgError):
            if np.isfinite(value := float(self._compute(params, completed, gradient))):
                self._completed[params.tobytes()] = completed
                return value, gradient
        return -np.inf, gradient * np.nan

    def complete(self, params: Array) -> Array:
        """Return the parameters with the profiled ones filled in."""
        if params.tobytes() not in self._completed:
            self(params)
        return self._completed.get(params.tobytes(), params).copy()


class Exact(Profile):
    """The exact Gaussian likelihood; if ``restricted``, that of the regression's residuals.

    The gradient covers the ``parts`` of the filter; by default, those with a free parameter. It
    covers the regression only if that is fixed and ``scored``. With ``approximate`` the criterion
    is the factorization's approximation.
    """

    def __init__(
        self,
        data: Data,
        fixed: Fixed,
        *,
        parts: Collection[str] | None = None,
        restricted: bool = False,
        scored: bool = False,
        approximate: bool = False,
    ) -> None:
        super().__init__(data, fixed)
        self._basis, self._restricted, self._scored = data.basis(fixed), restricted, scored
        self._parts = data.spec.parts(fixed) if parts is None else parts
        rows, self._size = self._basis.rows, len(self._basis.rows)
        self.count -= restricted * (self._size - 1)
        self.factorization = factorize(
            data, np.vstack([rows, data.x]) if scored else rows, self._parts
        )
        self._factor = self.factorization.approximate if approximate else self.factorization

    def _batch(self, points: Array, completed: Array, gradients: Array) -> Array:
        spec, size, found = self._spec, self._size, self._factor(points)
        fit = regress(found.grams[:, :size, :size])
        completed[:, spec.regression_slice] = self._basis.coefficients(fit.shifts)
        logdets = found.logdets + self._restricted * fit.logdets
        values = self._value(logdets, fit.quadratics, completed, gradients)
        if self._scored:
            gradients[:, spec.regression_slice] = found.grams[:, 0, size:] / completed[:, -1:]
        if self._parts:
            weights = np.zeros((len(points), size if self._restricted else 1, found.grams.shape[1]))
            weights[:, 0, 0], weights[:, 0, 1:size] = 1, -fit.shifts
            weights[:, 0] /= np.sqrt(completed[:, -1:])
            if self._restricted:
                weights[:, 1:, 1:size] = fit.inverses
            gradients[:, spec.filter_slice] = found.gradient(weights)
        return values

    def _compute(self, params: Array, completed: Array, gradient: Array) -> float:
        if self._spec.slack(params) <= 0:
            return -np.inf
        return self._batch(params[None], completed[None], gradient[None])[0]

    @np.errstate(all="ignore")
    def rows(self, points: Array) -> tuple[Array, Array, Array]:
        """Return the values at rows of points, their gradients, and the completed parameters."""
        values, gradients, completed = np.full(len(points), np.nan), 0 * points, points.copy()
        for run in self.factorization.runs(len(points)):
            values[run] = self._batch(points[run], completed[run], gradients[run])
        valid = np.isfinite(values + gradients.sum(axis=1))
        return np.where(valid, values, -np.inf), gradients, completed

    def information(self, layout: Layout, params: Array, free: Array) -> Array:
        """Return the full likelihood's negative Hessian in the free parameters.

        Of the regression, those must be the ones that this criterion does not hold.
        """
        spec, sigma2 = self._spec, params[-1]
        residual, x = self._basis.combinations(params[spec.regression_slice])
        terms = free & layout.mask(spec.filter_names)
        gram, slopes, hessian = self.factorization.curvature(
            layout, params, residual / np.sqrt(sigma2), terms
        )
        slopes, k = slopes / np.sqrt(sigma2), len(x)
        out = np.zeros((k + len(hessian) + 1,) * 2)
        out[:k, :k], out[:k, k:-1] = x @ gram @ x.T / sigma2, -x @ slopes.T
        out[:k, -1] = x @ gram @ residual / sigma2**2
        out[k:-1, k:-1], out[k:-1, -1] = -hessian, -slopes @ residual / (2 * sigma2)
        out[-1, -1] = (
            residual @ gram @ residual / sigma2 - self._data.pattern.count / 2
        ) / sigma2**2
        return (np.triu(out) + np.triu(out, 1).T)[: free.sum(), : free.sum()]


class SARFIMALikelihood(Likelihood):
    """The exact likelihood of the observed differences."""

    def __init__(self, data: Data) -> None:
        super().__init__(data.layout(), data.pattern.count)
        self.data, self.spec = data, data.spec
        self.cost *= 1 + len(data.pattern.gaps) // 10
        # The standard errors, the posterior and the notes all ask for the errors at one point.
        self._last: tuple[bytes, Array] | None = None

    def errors(self, params: Array) -> Array:
        """Return the standardized errors."""
        if (last := self._last) is None or last[0] != params.tobytes():
            last = self._last = params.tobytes(), standardized_errors(self.data, params)
        return last[1]

    def excess(self, params: Array, free: Array) -> Array:
        """Return the sandwich's variances over the information's."""
        return excess_of(self.data, params, free, self.errors(params)).ratios[free]

    def at(self, params: Array) -> "SARFIMALikelihood":
        """Return the likelihood that holds at these parameters."""
        return self

    def fewest(self, fixed: Fixed) -> int:
        """Return enough observations for the differences, the lags and one season."""
        spec = self.spec
        longest = max(spec.polynomials["ar"].lags + spec.polynomials["ma"].lags, default=0)
        lags = [memory.factor.lag for memory in spec.factors if memory.name not in fixed]
        return max([len(spec.delta) - 1 + max(super().fewest(fixed), longest + 2), *lags])

    def check(self, fixed: Fixed) -> None:
        """Raise if the regression cannot be estimated."""
        self.data.check_estimable(fixed)

    def violation(self, params: Array) -> str | None:
        """Say why the parameters are outside the model, if they are."""
        return self.layout.violation(params) or self.spec.joint_violation(params)

    def unidentified(self, params: Array) -> tuple[str, ...]:
        """Return the estimated periods, for which no normal interval holds."""
        return tuple(self.spec.periods)

    def _named(self, params: Array) -> Fixed:
        return dict(zip(self.layout.names, params, strict=True))

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        return Exact(self.data, self._named(params), parts=self.spec.parts(), scored=True)(params)

    def value(self, params: Array) -> float:
        """Return the log-likelihood alone."""
        return Exact(self.data, self._named(params))(params)[0]

    def terms(self, params: Array) -> Array:
        """Return the log density of each value given the observed ones before it."""
        if self.spec.slack(params) <= 0:
            return np.full(len(self.data.values), -np.inf)
        ahead = Conditional(self.data, params).one_step
        squares = (self.data.values - ahead.mean) ** 2 / ahead.variance
        terms = -0.5 * (np.log(2 * np.pi * ahead.variance) + squares)
        return np.nan_to_num(terms, nan=0.0) + self.data.jacobians

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian in the free parameters."""
        exact = Exact(self.data, self.layout.fixed(params, free))
        return exact.information(self.layout, params, free)

    def completed(self, terms: Fixed, fixed: Fixed) -> Array:
        """Return these terms of the filter, with the regression and σ² that suit them."""
        params = self.layout.with_values(np.ones(len(self.layout)), terms)
        return Exact(self.data, fixed, parts=[], approximate=True).complete(params)


class ExtendedLikelihood(Likelihood):
    """That of a model with a constant and no difference, whose memory may also pass ½.

    Beyond ½ the series has no mean, and the likelihood is that of its differences.
    """

    def __init__(self, levels: SARFIMALikelihood) -> None:
        blocks = [block for block, _ in levels.layout.blocks]
        d = levels.layout.memory[0]
        blocks[blocks.index(d)] = replace(d, upper=d.upper + 1)
        super().__init__(Layout(blocks), levels.count)
        self.levels, self.data, self.spec, self.cost = levels, levels.data, levels.spec, levels.cost

    @cached_property
    def differences(self) -> SARFIMALikelihood:
        """The likelihood beyond ½, in which the constant has no part."""
        return SARFIMALikelihood(self.data.differenced())

    def beyond(self, params: Array) -> Array:
        """Mark the rows of parameters at which the series is not stationary."""
        return (self.spec.slack(params) <= 0) | (params[..., len(self.data.names)] >= 0.5)

    def at(self, params: Array) -> SARFIMALikelihood:
        """Return the likelihood that holds at these parameters."""
        return self.differences if self.beyond(params) else self.levels

    def fewest(self, fixed: Fixed) -> int:
        """Return as many observations as the levels need."""
        return self.levels.fewest(fixed)

    def check(self, fixed: Fixed) -> None:
        """Raise if the regression cannot be estimated."""
        self.levels.check(fixed)

    def violation(self, params: Array) -> str | None:
        """Say why the parameters are outside the model, if they are."""
        return self.layout.violation(params) or self.at(params).violation(params)

    def unidentified(self, params: Array) -> tuple[str, ...]:
        """Return the constant where the series has no mean, and the estimated periods."""
        return self._lost(params) + self.levels.unidentified(params)

    def _lost(self, params: Array) -> tuple[str, ...]:
        return (str(self.data.constant),) * bool(self.beyond(params))

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        return self.at(params).evaluate(params)

    def value(self, params: Array) -> float:
        """Return the log-likelihood alone."""
        return self.at(params).value(params)

    def terms(self, params: Array) -> Array:
        """Return the log density of each value given the observed ones before it."""
        return self.at(params).terms(params)

    def score_obs(self, params: Array, free: Array) -> Array:
        """Return the derivatives of `terms` in the free parameters."""
        return self.at(params).score_obs(params, free)

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian in the free parameters."""
        used = free & ~self.layout.mask(self._lost(params))
        out = np.zeros((len(params), len(params)))
        out[np.ix_(used, used)] = self.at(params).information(params, used)
        return out[free][:, free]

    def excess(self, params: Array, free: Array) -> Array:
        """Return the sandwich's variances over the information's."""
        return self.at(params).excess(params, free)
