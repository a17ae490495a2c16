"""The likelihood of a mean, a variance equation and an error distribution together."""

import numpy as np

from sm_longmemory._estimation.covariance import hessian_of
from sm_longmemory._estimation.objective import Likelihood
from sm_longmemory._estimation.parameters import Fixed, Layout
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.derivatives import Filtered, hessian, rough_part
from sm_longmemory.models.garch.distributions import DISTRIBUTIONS, ErrorDistribution
from sm_longmemory.models.garch.equation import VarianceEquation
from sm_longmemory.models.garch.mean import Mean

__all__ = ["GARCHLikelihood"]


_FEWEST = 20


class GARCHLikelihood(Likelihood):
    """The parameters are the mean's, the equation's ``theta``, and the distribution's shape.

    ``presample`` stands for the squared errors before the sample; by default, their variance.
    """

    def __init__(
        self, mean: Mean, equation: VarianceEquation, dist: str, presample: float | None
    ) -> None:
        self.mean, self.equation, self.dist, self.family = mean, equation, dist, DISTRIBUTIONS[dist]
        residuals = mean.least_squares(mean.window)[1]
        variance = mean.error_variance(residuals)
        self.unit, self.presample = variance or 1.0, variance if presample is None else presample
        blocks = [*mean.parameters(residuals), *equation.parameters(self.unit)]
        super().__init__(Layout([*blocks, *self.family.parameters]), len(mean.values))
        self.theta = slice(mean.size, mean.size + sum(len(b.names) for b in equation.parameters(1)))
        # The last point is kept, since the search asks several things about each.
        self._last: tuple[bytes, Filtered | None] | None = None

    def forget(self) -> None:
        """Release the arrays of the last point."""
        self._last = None

    def with_equation(self, equation: VarianceEquation) -> "GARCHLikelihood":
        """Return the likelihood under another equation with the same parameters."""
        return GARCHLikelihood(self.mean, equation, self.dist, self.presample)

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

    def fewest(self, fixed: Fixed) -> int:
        """Return enough observations for the parameters, the lags and a variance."""
        return max(super().fewest(fixed), _FEWEST, self.mean.order.longest + 2)

    def check(self, fixed: Fixed) -> None:
        """Raise if the regressors repeat each other or the series."""
        self.mean.check_estimable(fixed)

    def violation(self, params: Array) -> str | None:
        """Say why the parameters are outside the model, if they are."""
        problem = super().violation(params) or self.equation.violation(params[self.theta])
        if problem is None and self.filter(params) is None:
            return "the variance is not a positive, finite number at every observation."
        return problem

    def terms(self, params: Array) -> Array:
        """Return each observation's term."""
        state = self.filter(params)
        return np.full(self.count, -np.inf) if state is None else state.terms

    def score_obs(self, params: Array, free: Array) -> Array:
        """Return the derivatives of `terms` in the free parameters."""
        return self.scores(params)[free].T

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian: exact, if the equation has second derivatives."""
        if (state := self.filter(params)) is None:
            return np.full((free.sum(),) * 2, np.nan)
        if (exact := hessian(state, self.mean, params, self.layout.steps(params))) is not None:
            return -exact[free][:, free]
        # A difference across a kink would take it for a huge curvature.
        near = self.with_equation(self.equation.smooth_near(state.errors))
        columns = hessian_of(near.evaluate, self.layout, params, free)
        return -(columns[free] + rough_part(state, len(params))[free][:, free])

    def standardized(self, params: Array) -> Array:
        """Return z at valid parameters."""
        state = self.filter(params)
        assert state is not None
        return state.errors / np.sqrt(state.variance)

    def value(self, params: Array) -> float:
        """Return the log-likelihood alone."""
        return float(self.values(params[None])[0])

    @np.errstate(all="ignore")
    def values(self, points: Array) -> Array:
        """Return the log-likelihoods at rows of parameters."""
        values, laws = np.full(len(points), -np.inf), list(map(self.distribution, points))
        errors = np.array([self.mean.errors(params) for params in points])
        found = self.equation.variances(points[:, self.theta], errors, self.presample, laws)
        for i, variance in enumerate(found):
            if variance is not None:
                density = laws[i].log_density(errors[i] / np.sqrt(variance))
                values[i] = density - 0.5 * np.log(variance).sum()
        return values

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
