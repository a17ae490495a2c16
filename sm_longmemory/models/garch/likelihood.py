"""The likelihood of a mean, a variance equation and an error distribution together."""

from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.equation import VarianceEquation, VariancePath
from sm_longmemory.models.garch.mean import Mean

__all__ = ["Filtered", "Likelihood"]


class Filtered:
    """The sample at given parameters: each row's term, with its partial derivatives."""

    def __init__(
        self, errors: Array, of_errors: Array, path: VariancePath, distribution: ErrorDistribution
    ) -> None:
        self.errors, self.of_errors, self.path, self.variance = (
            errors,
            of_errors,
            path,
            path.variance,
        )
        precision = 1 / np.sqrt(self.variance)
        z = errors * precision
        self.terms, slope, self.in_shape = distribution.terms(z)
        self.terms += np.log(precision)
        self.in_error, self.in_variance = (
            slope * precision,
            (-0.5 - 0.5 * z * slope) / self.variance,
        )

    @cached_property
    def of_variance(self) -> Array:
        """The derivatives of σ² in the parameters on which it depends."""
        return self.path.jacobian(self.of_errors)


class Likelihood:
    """The parameters are the mean's, the equation's ``theta``, and the distribution's shape."""

    def __init__(
        self,
        mean: Mean,
        equation: VarianceEquation,
        family: type[ErrorDistribution],
        unit: float,
        presample: float,
    ) -> None:
        self.mean, self.equation, self.family = mean, equation, family
        # The errors' variance, and what stands for their squares before the sample.
        self.unit, self.presample = unit, presample
        self.theta = slice(mean.size, mean.size + sum(len(b.names) for b in equation.parameters(1)))
        # The last point is kept, since the search asks several things about each.
        self._last: tuple[bytes, Filtered | None] | None = None

    def forget(self) -> None:
        """Release the arrays of the last point."""
        self._last = None

    def with_equation(self, equation: VarianceEquation) -> "Likelihood":
        """Return the likelihood under another equation with the same parameters."""
        return Likelihood(self.mean, equation, self.family, self.unit, self.presample)

    def distribution(self, params: Array) -> ErrorDistribution:
        """Return the distribution of the standardized errors."""
        return self.family(*params[self.theta.stop :])

    @np.errstate(all="ignore")
    def filter(self, params: Array) -> Filtered | None:
        """Run through the sample; None if a variance is not positive."""
        key, last = params.tobytes(), self._last
        if last is None or last[0] != key:
            self._last, errors = None, self.mean.errors(params)
            of_errors, distribution = self.mean.jacobian(params, errors), self.distribution(params)
            path = self.equation.filter(params[self.theta], errors, self.presample, distribution)
            state = None if path is None else Filtered(errors, of_errors, path, distribution)
            last = self._last = key, state
        return last[1]

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        state = self.filter(params)
        if state is None or not np.isfinite(value := state.terms.sum()):
            return -np.inf, params * np.nan
        score, part = 0 * params, state.path.gradient(state.in_variance, state.of_errors)
        score[self.theta.stop :] = [row.sum() for row in state.in_shape]
        score[: len(part)] += part
        score[: self.mean.size] += state.of_errors @ state.in_error
        return float(value), score

    def standardized(self, params: Array) -> Array:
        """Return z at valid parameters."""
        state = self.filter(params)
        assert state is not None
        return state.errors / np.sqrt(state.variance)

    def value(self, params: Array) -> float:
        """Return the log-likelihood alone; -inf outside the constraints."""
        if not self.slack(params).min(initial=0) >= -1e-14:
            return -np.inf
        errors, distribution = self.mean.errors(params), self.distribution(params)
        path = self.equation.filter(params[self.theta], errors, self.presample, distribution)
        if path is None:
            return -np.inf
        density = distribution.log_density(errors / np.sqrt(path.variance))
        return density - 0.5 * float(np.log(path.variance).sum())

    def scores(self, params: Array) -> Array:
        """Return the derivatives of each row's term, one row for each parameter."""
        state = self.filter(params)
        if state is None:
            return np.full((len(params), len(self.mean.values)), np.nan)
        scores = np.zeros((len(params), len(state.errors)))
        np.multiply(state.of_variance, state.in_variance, out=scores[: len(state.of_variance)])
        scores[: self.mean.size] += state.of_errors * state.in_error
        for i, row in enumerate(state.in_shape, self.theta.stop):
            scores[i] += row
        return scores

    def curvature(self, params: Array) -> Array:
        """Return an estimate of the information that is never indefinite."""
        state, k = self.filter(params), self.mean.size
        if state is None or state.in_shape:
            scores = self.scores(params)
            return scores @ scores.T
        # Under normal errors, fat tails would inflate the outer product.
        of_variance = state.of_variance / state.variance
        information = 0.5 * (of_variance @ of_variance.T)
        information[:k, :k] += (state.of_errors / state.variance) @ state.of_errors.T
        return information

    def slack(self, params: Array) -> Array:
        """Return the numbers that must not be negative."""
        return self.equation.slack(params[self.theta])

    def normals(self, params: Array, rows: Array) -> Array:
        """Return chosen entries of `slack`, then their gradients."""
        part = self.equation.normals(params[self.theta], rows)
        table = np.zeros((len(rows), 1 + len(params)))
        table[:, 0], table[:, 1:][:, self.theta] = part[:, 0], part[:, 1:]
        return table
