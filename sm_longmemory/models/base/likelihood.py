"""A model as a likelihood: its parameters, derivatives and the covariance of estimates."""

from typing import Any

import numpy as np

from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.compat import StatsmodelsModel
from sm_longmemory.models.base.covariance import combine, differences
from sm_longmemory.models.base.parameters import Layout

__all__ = ["Likelihood"]


class Likelihood(StatsmodelsModel):
    """The likelihood side of every model.

    A model writes `_evaluate` and `_loglikeobs`. The other private methods are defaults that it
    may replace. They all take a full, valid parameter array; ``free`` is a mask over it.
    """

    def __init__(self, sample: Sample, layout: Layout, options: dict[str, Any]) -> None:
        super().__init__(sample, layout.names, options)
        self._sample, self._layout, self._options = sample, layout, options
        self.nobs = sample.nobs
        self.nparams = self.k_params = len(layout)
        self.k_constant = int("const" in layout.names)
        self.df_model = self.nparams - self.k_constant
        self.df_resid = self.nobs - self.nparams

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score; -inf where there is no likelihood."""
        raise NotImplementedError

    def _loglikeobs(self, params: Array) -> Array:
        """Return a term for each of the sample's ``values``, zero where a row adds none."""
        raise NotImplementedError

    def _loglike(self, params: Array) -> float:
        return self._evaluate(params)[0]

    def _violation(self, params: Array) -> str | None:
        """Say why the parameters are outside the model, if they are."""
        return self._layout.violation(params)

    def _valid(self, params: Any, argument: str = "params") -> Array:
        values = self._layout.read(params, argument)
        problem = self._violation(values)
        if problem:
            raise ValueError(f"{argument} is outside the model: {problem}")
        return values

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        """Return the negative Hessian of the method's criterion in the free parameters."""

        def score(point: Array) -> Array | None:
            if self._layout.violation(point):
                return None
            value, gradient = self._evaluate(point)
            return gradient[free] if np.isfinite(value) else None

        hessian = differences(score, params, self._layout.steps(params), free)
        return -(hessian + hessian.T) / 2

    def _score_obs(self, params: Array, free: Array) -> Array:
        """Return the derivatives of `_loglikeobs` in the free parameters."""

        def terms(point: Array) -> Array | None:
            if self._layout.violation(point):
                return None
            values = self._loglikeobs(point)
            return values if np.isfinite(values).all() else None

        return differences(terms, params, self._layout.steps(params), free)

    def _outer_product(self, params: Array, free: Array, method: str | None) -> Array:
        """Return the estimated variance of the gradient of the method's criterion."""
        scores = self._score_obs(params, free)
        return scores.T @ scores

    def _covariance(self, params: Array, free: Array, method: str | None, cov_type: str) -> Array:
        """Return the covariance of the free parameters; NaN for those that have none."""
        return combine(
            cov_type,
            lambda: self._information(params, free, method),
            lambda: self._outer_product(params, free, method),
        )

    def _on_all_rows(self, values: Array, fill: float) -> Array:
        """Extend an array over the sample's ``values`` to the rows left out at the ends."""
        out = np.full((len(self._sample.endog), *values.shape[1:]), fill)
        out[self._sample.start : self._sample.stop] = values
        return out

    @property
    def param_names(self) -> list[str]:
        """The names of the parameters, in the order of ``params``."""
        return list(self._layout.names)

    def loglike(self, params: Any) -> float:
        """Return the log-likelihood, which is -inf outside the model's range.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.
        """
        values = self._layout.read(params)
        return -np.inf if self._violation(values) else float(self._loglike(values))

    def loglikeobs(self, params: Any) -> Array:
        """Return each row's term of `loglike`; zero for a row that adds none."""
        return self._on_all_rows(self._loglikeobs(self._valid(params)), 0.0)

    def nloglike(self, params: Any) -> float:
        """Return minus `loglike`."""
        return -self.loglike(params)

    def nloglikeobs(self, params: Any) -> Array:
        """Return minus `loglikeobs`."""
        return -self.loglikeobs(params)

    def score(self, params: Any) -> Array:
        """Return the analytic gradient of `loglike`."""
        return self._evaluate(self._valid(params))[1]

    def score_obs(self, params: Any) -> Array:
        """Return the gradient of each term of `loglikeobs`, one row each."""
        scores = self._score_obs(self._valid(params), np.ones(self.nparams, dtype=bool))
        return self._on_all_rows(scores, 0.0)

    def information(self, params: Any) -> Array:
        """Return the observed information, which is minus `hessian`."""
        return self._information(self._valid(params), np.ones(self.nparams, dtype=bool), None)

    def hessian(self, params: Any) -> Array:
        """Return the second derivatives of `loglike`."""
        return -self.information(params)

    def hessian_factor(self, params: Any, scale: Any = None, observed: bool = True) -> Array:
        """Raise: with dependent rows the Hessian is no weighted product of regressors."""
        raise NotImplementedError("The Hessian of a time series has no such factor: use hessian.")
