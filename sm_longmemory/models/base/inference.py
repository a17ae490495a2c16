"""Results as estimates: covariances, information criteria and Wald tests."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import patsy
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.contrast import ContrastResults

from sm_longmemory._data.options import as_choice, as_probability
from sm_longmemory._estimation.covariance import invert, product
from sm_longmemory._estimation.estimate import Estimate, Request
from sm_longmemory._estimation.fit import covariance_of, valid_point
from sm_longmemory._estimation.notes import singular_notes
from sm_longmemory._estimation.objective import Objective
from sm_longmemory._estimation.parameters import Parameter
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import announce
from sm_longmemory.models.base.compat import StatsmodelsResults
from sm_longmemory.models.base.likelihood import ParametricModel

__all__ = ["Inference"]


class Inference(StatsmodelsResults):
    """The parameter side of every model's results."""

    model: ParametricModel

    def __init__(self, model: ParametricModel, estimate: Estimate) -> None:
        # The caller's copy: writing to it must not change the forecasts or the saved state.
        super().__init__(model, estimate.params.copy())
        self._estimate, self._sample, self._layout = estimate, model._sample, model._layout
        self._parts, self._params = model._parts, valid_point(model._likelihood, estimate)
        self._maximum = self._params if estimate.maximum is None else estimate.maximum
        given = self._sample.given
        self.endog, self.exog = (
            model.endog[given:],
            None if model.exog is None else model.exog[given:],
        )
        self.nobs = int(np.count_nonzero(self._sample.observed[given:]))
        self.param_names, self.fixed_params = model.param_names, list(estimate.fixed)
        self._fixed = {name: self._params[self._layout.index(name)] for name in estimate.fixed}
        self.method, self.cov_type = estimate.method, estimate.cov_type
        self.converged = estimate.converged
        self.mle_retvals = {"converged": estimate.converged, "iterations": estimate.iterations}
        self.df_model = len(self._params) - len(estimate.fixed)
        fixed = (self._layout.block_of[name] for name in estimate.fixed)
        self._penalized = self.df_model + sum(
            isinstance(b, Parameter) and b.always_counted for b in fixed
        )

    @property
    def _maximized(self) -> str | None:
        """The method whose criterion was maximized."""
        return "mle" if self.method == "bayes" else self.method

    def _objective(self) -> Objective:
        return self._parts.objective(Request(self._maximized, self._fixed))

    @property
    def df_modelwc(self) -> int:
        """The number of estimated parameters, as ``df_model`` is."""
        return self.df_model

    @property
    def nobs_effective(self) -> int:
        """The number of terms in `llf`: `nobs`, less any that only start the model off."""
        return (
            int(np.count_nonzero(self.llf_obs))
            if self._sample.given
            else self._parts.likelihood.count
        )

    @property
    def df_resid(self) -> int:
        """`nobs_effective` less the number of estimated parameters."""
        return self.nobs_effective - self.df_model

    @cached_property
    def llf(self) -> float:
        """The log-likelihood at ``params``; for a posterior, at the maximum."""
        if self._sample.given:
            return float(self.llf_obs.sum())
        modes = self._estimate.modes
        return float(self._parts.likelihood.value(self._maximum) if modes is None else modes[0, -1])

    @cached_property
    def llf_obs(self) -> Array:
        """Each observation's contribution to `llf`."""
        return self.model.loglikeobs(self._maximum)[self._sample.given :]

    @property
    def modes(self) -> pd.DataFrame:
        """The distinct local maxima that were found, best first: the parameters and ``llf``."""
        modes = self._estimate.modes
        rows = [[*self._maximum, self.llf]] if modes is None else modes.copy()
        return pd.DataFrame(rows, columns=[*self.param_names, "llf"])

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Fixed parameters do not count."""
        return -2 * self.llf + 2 * self._penalized

    @property
    def aicc(self) -> float:
        """`aic` with the small-sample correction."""
        k, n = self._penalized, self.nobs_effective
        return self.aic + (2 * k * (k + 1) / (n - k - 1) if n > k + 1 else np.inf)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return float(-2 * self.llf + np.log(self.nobs_effective or np.nan) * self._penalized)

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn information criterion."""
        n = self.nobs_effective if self.nobs_effective > 1 else np.nan
        return float(-2 * self.llf + 2 * np.log(np.log(n)) * self._penalized)

    def info_criteria(self, criteria: str, method: str = "standard") -> float:
        """Return an information criterion by name, as ARIMA's results do.

        Parameters
        ----------
        criteria : {"aic", "aicc", "bic", "hqic"}
            The criterion.
        method : {"standard"}
            The only form: -2·`llf` plus the penalty.

        Returns
        -------
        float
        """
        as_choice(method, "method", ["standard"])
        name = criteria.lower() if isinstance(criteria, str) else criteria
        return getattr(self, as_choice(name, "criteria", ["aic", "aicc", "bic", "hqic"]))

    def _is_estimable(self) -> bool:
        try:
            self.model._check_estimable(self._fixed)
        except ValueError:
            return False
        return True

    def _covariance_of_type(self, cov_type: str) -> Array:
        if not (self._estimate.modes is not None or self._is_estimable()):
            cov_type = "none"
        return covariance_of(self._objective(), self._estimate, cov_type)

    @property
    def normalized_cov_params(self) -> Array:
        """The covariance of the estimates; NaN for one that is fixed or has no standard error."""
        if (covariance := self._estimate.covariance) is None:
            covariance = self._covariance_of_type(self.cov_type)
            estimate = replace(self._estimate, covariance=covariance)
            notes = estimate.notes + announce(singular_notes(estimate, self._layout))
            self._estimate = replace(estimate, notes=notes)
        return covariance.copy()

    @property
    def bse(self) -> Array:
        """The standard errors."""
        return np.sqrt(np.diag(self.normalized_cov_params))

    @property
    def zvalues(self) -> Array:
        """The estimates over their standard errors."""
        return self.tvalues

    def _pvalues_of(self, value: float) -> Array:
        if (draws := self._estimate.draws) is None:
            return 2 * stats.norm.sf(np.abs(self._estimate.params - value) / self.bse)
        tails = np.minimum(np.mean(draws <= value, axis=0), np.mean(draws >= value, axis=0))
        return np.minimum(2 * tails, 1) + 0 * self.bse

    @property
    def covjac(self) -> Array:
        """The covariance that ``cov_type="opg"`` gives."""
        return self._covariance_of_type("opg")

    @property
    def covjhj(self) -> Array:
        """The covariance that ``cov_type="robust"`` gives."""
        return self._covariance_of_type("robust")

    def cov_params(
        self,
        r_matrix: ArrayLike | None = None,
        column: Any = None,
        scale: float | None = None,
        cov_p: ArrayLike | None = None,
        other: ArrayLike | None = None,
    ) -> Array:
        """Return the covariance of the estimates, or of the given contrasts or columns.

        Parameters
        ----------
        r_matrix, other : array_like, optional
            Contrasts R and S, a row for each. The result is R·V·S', and S is R by default.
        column : str, int or list, optional
            The parameters to select.
        scale : float, optional
            A factor for the covariance V.
        cov_p : array_like, optional
            A covariance to use in place of the estimated one.

        Returns
        -------
        DataFrame or ndarray
            A fixed parameter's NaN reaches only the contrasts that use that parameter.
        """
        if isinstance(column, str) or (np.ndim(column) and isinstance(column[0], str)):
            column = np.vectorize(self._layout.index)(column)
        if r_matrix is None or column is not None:
            return super().cov_params(r_matrix, column, scale, cov_p, other)
        covariance = np.asarray(super().cov_params(scale=scale, cov_p=cov_p))
        left = np.asarray(r_matrix)
        return product(left, covariance, left if other is None else np.asarray(other))

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return confidence intervals for the parameters, from the normal approximation.

        Under ``"bayes"`` they are the posterior's equal-tailed quantiles.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - ``alpha``.

        Returns
        -------
        DataFrame or ndarray
            The lower and the upper limit for each parameter.
        """
        alpha = as_probability(alpha)
        if (draws := self._estimate.draws) is None:
            return super().conf_int(alpha)
        return (np.quantile(draws, [alpha / 2, 1 - alpha / 2], axis=0) + 0 * self.bse).T

    def _restrictions(
        self, r_matrix: str | ArrayLike, cov_p: ArrayLike | None
    ) -> tuple[Array, Array]:
        parsed = patsy.DesignInfo(self.param_names).linear_constraint(r_matrix)
        errors = self.bse if cov_p is None else np.diag(np.asarray(cov_p))
        blocked = np.flatnonzero(np.isnan(errors) & parsed.coefs.any(axis=0))
        if len(blocked):
            raise ValueError(
                f"{self.param_names[blocked[0]]} is fixed or has no standard error, so it cannot "
                "be tested this way. Use compare_lr_test with a fit_constrained instead."
            )
        return parsed.coefs, parsed.constants

    def t_test(
        self, r_matrix: str | ArrayLike, cov_p: ArrayLike | None = None, use_t: bool | None = None
    ) -> ContrastResults:
        """Test linear restrictions one by one.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The restrictions, such as ``"d = 0.3"``, a matrix R of Rθ = 0, or (R, q) of Rθ = q.
        cov_p : array_like, optional
            A covariance to use in place of the estimated one.
        use_t : bool, optional
            Take p-values from Student's t distribution, not from the normal.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        return super().t_test(self._restrictions(r_matrix, cov_p), cov_p, use_t)

    def wald_test(
        self,
        r_matrix: str | ArrayLike,
        cov_p: ArrayLike | None = None,
        invcov: ArrayLike | None = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> ContrastResults:
        """Test linear restrictions jointly, by Wald's test.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The restrictions, such as ``"d = 0, ar.L1 = 0"``; see `t_test`.
        cov_p : array_like, optional
            A covariance to use in place of the estimated one.
        invcov : array_like, optional
            The inverse covariance of the restrictions, in place of the computed one.
        use_f : bool, optional
            Use the F distribution, not the chi-squared one.
        df_constraints : int, optional
            The degrees of freedom; by default the number of independent restrictions.
        scalar : bool
            Return the statistic as a number, not as an array.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        restrictions = self._restrictions(r_matrix, cov_p)
        if invcov is None:
            # statsmodels' pseudo-inverse would take a parameter in small units for a redundancy.
            inverse = invert(self.cov_params(restrictions[0], cov_p=cov_p))
            invcov = None if np.isnan(inverse).any() else inverse
        return super().wald_test(restrictions, cov_p, invcov, use_f, df_constraints, scalar=scalar)

    def wald_test_terms(self, *args: object, **options: object) -> NoReturn:
        """Raise: name the parameters of a term in `wald_test` instead."""
        raise NotImplementedError("Name the term's parameters in wald_test, as in 'x1 = x2 = 0'.")

    def t_test_pairwise(self, *args: object, **options: object) -> NoReturn:
        """Raise: name the pairs in `t_test` instead."""
        raise NotImplementedError("Name the pairs in t_test, as in 'x1 = x2, x1 = x3'.")

    def bootstrap(self, *args: object, **options: object) -> NoReturn:
        """Raise: resampling observations would destroy the memory that is being estimated."""
        raise NotImplementedError(
            "Resampling rows destroys their dependence. For a parametric bootstrap, refit draws "
            "from simulate, for example with sm_longmemory.evaluation.monte_carlo."
        )

    def get_nlfun(self, fun: object) -> NoReturn:
        """Raise: apply the delta method to `cov_params` instead."""
        raise NotImplementedError("Use cov_params(r_matrix=gradient) for the delta method.")
