"""A model's log-likelihood and its derivatives, as statsmodels' users call them."""

from typing import Any, NoReturn

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.compat import StatsmodelsModel

__all__ = ["LikelihoodMixin"]


class LikelihoodMixin(StatsmodelsModel):
    """Checks the caller's parameters, and hands them to the hooks of `LongMemoryModel`."""

    def _valid(self, params: Any, argument: str = "params") -> Array:
        values = self._layout.read(params, argument)
        problem = self._violation(values)
        if problem:
            raise ValueError(f"{argument} is outside the model: {problem}")
        return values

    def _on_all_rows(self, values: Array, fill: float) -> Array:
        """Extend an array over the sample's ``values`` to the rows left out at the ends."""
        out = np.full((len(self._sample.endog), *values.shape[1:]), fill)
        out[self._sample.start : self._sample.stop] = values
        return out

    def loglike(self, params: Any) -> float:
        """Return the log-likelihood.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        float
            It is -inf outside the parameter space.
        """
        values = self._layout.read(params)
        return -np.inf if self._violation(values) else float(self._loglike(values))

    def loglikeobs(self, params: Any) -> Array:
        """Return each observation's contribution to `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
            Zero for an observation that contributes nothing.
        """
        return self._on_all_rows(self._loglikeobs(self._valid(params)), 0.0)

    def nloglike(self, params: Any) -> float:
        """Return minus `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        float
        """
        return -self.loglike(params)

    def nloglikeobs(self, params: Any) -> Array:
        """Return minus `loglikeobs`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        return -self.loglikeobs(params)

    def score(self, params: Any) -> Array:
        """Return the analytic gradient of `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        return self._evaluate(self._differentiable(params))[1]

    def score_obs(self, params: Any) -> Array:
        """Return the gradient of each term of `loglikeobs`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
            A row for each observation, and a column for each parameter.
        """
        scores = self._score_obs(self._differentiable(params), np.ones(self.nparams, dtype=bool))
        return self._on_all_rows(scores, 0.0)

    def information(self, params: Any) -> Array:
        """Return the observed information matrix, which is minus `hessian`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        free = np.ones(self.nparams, dtype=bool)
        return self._information(self._differentiable(params), free, None)

    def hessian(self, params: Any) -> Array:
        """Return the second derivatives of `loglike`.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.

        Returns
        -------
        ndarray
        """
        return -self.information(params)

    def hessian_factor(self, params: Any, scale: Any = None, observed: bool = True) -> NoReturn:
        """Raise: with dependent observations the Hessian is no weighted product of regressors."""
        raise NotImplementedError("The Hessian of a time series has no such factor: use hessian.")
