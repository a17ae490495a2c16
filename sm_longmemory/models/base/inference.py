"""Results as estimates: covariances, information criteria and tests of parameters."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd
import patsy

from sm_longmemory._data.options import as_probability
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.compat import StatsmodelsResults
from sm_longmemory.models.base.covariance import invert, product
from sm_longmemory.models.base.notes import announce, singular_note
from sm_longmemory.models.base.search import Estimate

if TYPE_CHECKING:
    from sm_longmemory.models.base.model import LongMemoryModel

__all__ = ["Inference"]


class Inference(StatsmodelsResults):
    """The parameter side of every model's results."""

    def __init__(self, model: "LongMemoryModel", estimate: Estimate) -> None:
        # The caller's copy: writing to it must not change the forecasts or the saved state.
        super().__init__(model, estimate.params.copy())
        self._estimate, self._params, self._sample = estimate, estimate.params, model._sample
        self.endog, self.exog, self.nobs = model.endog, model.exog, model.nobs
        self.param_names = model.param_names
        self.fixed_params = list(estimate.fixed)
        self.method, self.cov_type = estimate.method, estimate.cov_type
        self.converged = estimate.converged
        self.mle_retvals = {"converged": estimate.converged, "iterations": estimate.iterations}
        self.df_model = len(self._params) - len(estimate.fixed)

    @property
    def nobs_effective(self) -> int:
        """The number of terms in the likelihood."""
        return self.nobs

    @property
    def df_modelwc(self) -> int:
        """The number of estimated parameters, as ``df_model`` is."""
        return self.df_model

    @property
    def df_resid(self) -> int:
        """`nobs_effective` less the number of estimated parameters."""
        return self.nobs_effective - self.df_model

    @cached_property
    def llf(self) -> float:
        """The log-likelihood at ``params``."""
        modes = self._estimate.modes
        return float(self.model._loglike(self._params) if modes is None else modes[0, -1])

    @cached_property
    def llf_obs(self) -> Array:
        """Each row's term of `llf`."""
        return self.model.loglikeobs(self._params)

    @property
    def modes(self) -> pd.DataFrame:
        """The distinct local maxima that were found, best first: the parameters and ``llf``."""
        modes = self._estimate.modes
        rows = [[*self._params, self.llf]] if modes is None else modes.copy()
        return pd.DataFrame(rows, columns=[*self.param_names, "llf"])

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Fixed parameters do not count."""
        return -2 * self.llf + 2 * self.df_model

    @property
    def aicc(self) -> float:
        """`aic` with the small-sample correction."""
        return self.aic + 2 * self.df_model * (self.df_model + 1) / (self.df_resid - 1)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return float(-2 * self.llf + np.log(self.nobs_effective) * self.df_model)

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn information criterion."""
        return float(-2 * self.llf + 2 * np.log(np.log(self.nobs_effective)) * self.df_model)

    @property
    def _free(self) -> Array:
        """The parameters that should have a standard error."""
        held = self._estimate.fixed + self._estimate.edge
        return np.array([name not in held for name in self.param_names])

    def _covariance_of_type(self, cov_type: str) -> Array:
        covariance, free = np.full((len(self._params),) * 2, np.nan), self._free
        if cov_type != "none" and free.any():
            part = self.model._covariance(self._params, free, self.method, cov_type)
            covariance[np.ix_(free, free)] = (part + part.T) / 2
        lost = ~(np.diag(covariance) > 0)
        covariance[lost] = covariance[:, lost] = np.nan
        return covariance

    def _add_notes(self, texts: tuple[str, ...]) -> None:
        self._estimate = replace(self._estimate, notes=self._estimate.notes + texts)

    @property
    def normalized_cov_params(self) -> Array:
        """The covariance of the estimates; NaN for one that is fixed or has no standard error."""
        covariance = self._estimate.covariance
        if covariance is None:
            covariance = self._covariance_of_type(self.cov_type)
            self._estimate = replace(self._estimate, covariance=covariance)
            if self.cov_type != "none":
                self._add_notes(announce(singular_note(covariance, self._free, self.model._layout)))
        return covariance.copy()

    @property
    def bse(self) -> Array:
        """The standard errors."""
        return np.sqrt(np.diag(self.normalized_cov_params))

    @property
    def zvalues(self) -> Array:
        """The estimates over their standard errors."""
        return self.tvalues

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
        r_matrix: Any = None,
        column: Any = None,
        scale: float | None = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Array:
        """Return the covariance of the estimates, or of the given contrasts or columns.

        A fixed parameter's NaN reaches only the contrasts that use that parameter.
        """
        if isinstance(column, str) or (np.ndim(column) and isinstance(column[0], str)):
            column = np.vectorize(self.model._layout.index)(column)
        if r_matrix is None or column is not None:
            return super().cov_params(r_matrix, column, scale, cov_p, other)
        covariance = np.asarray(super().cov_params(scale=scale, cov_p=cov_p))
        left = np.asarray(r_matrix)
        return product(left, covariance, left if other is None else np.asarray(other))

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return the lower and upper ends of 1 - ``alpha`` intervals for the parameters."""
        return super().conf_int(as_probability(alpha))

    def _restrictions(self, r_matrix: Any, cov_p: Any) -> tuple[Array, Array]:
        parsed = patsy.DesignInfo(self.param_names).linear_constraint(r_matrix)
        errors = self.bse if cov_p is None else np.diag(cov_p)
        blocked = np.flatnonzero(np.isnan(errors) & parsed.coefs.any(axis=0))
        if len(blocked):
            raise ValueError(
                f"{self.param_names[blocked[0]]} is fixed or has no standard error, so it cannot "
                "be tested this way. Compare llf with that of a fit_constrained instead."
            )
        return parsed.coefs, parsed.constants

    def t_test(self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None) -> Any:
        """Test linear restrictions one by one, such as ``"d = 0.3"``."""
        return super().t_test(self._restrictions(r_matrix, cov_p), cov_p, use_t)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> Any:
        """Test linear restrictions jointly, such as ``"d = 0, ar.L1 = 0"``."""
        restrictions = self._restrictions(r_matrix, cov_p)
        if invcov is None:
            # statsmodels' pseudo-inverse would take a parameter in small units for a redundancy.
            inverse = invert(self.cov_params(restrictions[0], cov_p=cov_p))
            invcov = None if np.isnan(inverse).any() else inverse
        return self._scalar_wald_test(
            restrictions, cov_p, invcov, use_f, df_constraints, scalar=scalar
        )

    def wald_test_terms(self, *args: Any, **options: Any) -> NoReturn:
        """Raise: name the parameters of a term in `wald_test` instead."""
        raise NotImplementedError("Name the term's parameters in wald_test, as in 'x1 = x2 = 0'.")

    def t_test_pairwise(self, *args: Any, **options: Any) -> NoReturn:
        """Raise: name the pairs in `t_test` instead."""
        raise NotImplementedError("Name the pairs in t_test, as in 'x1 = x2, x1 = x3'.")

    def bootstrap(self, *args: Any, **options: Any) -> NoReturn:
        """Raise: resampling rows would destroy the memory that is being estimated."""
        raise NotImplementedError(
            "Resampling rows destroys their dependence. For a parametric bootstrap, refit draws "
            "from simulate, for example with sm_longmemory.evaluation.monte_carlo."
        )

    def get_nlfun(self, fun: Any) -> NoReturn:
        """Raise: apply the delta method to `cov_params` instead."""
        raise NotImplementedError("Use cov_params(r_matrix=gradient) for the delta method.")
