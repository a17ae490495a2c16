"""Results as estimates: covariances, information criteria and tests of parameters."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import patsy
from scipy import stats

from sm_longmemory._data.options import as_choice, as_probability
from sm_longmemory._estimation.covariance import invert, product
from sm_longmemory._estimation.estimate import Estimate
from sm_longmemory._estimation.fit import with_all_modes
from sm_longmemory._estimation.notes import singular_note
from sm_longmemory._estimation.parameters import Parameter
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import announce
from sm_longmemory.models.base.compat import StatsmodelsResults

__all__ = ["InferenceMixin"]

# A restricted fit may exceed the other by this much before the search, not rounding, is to blame.
_SEARCH_ERROR = 1e-3


class InferenceMixin(StatsmodelsResults):
    """The parameter side of every model's results."""

    _estimate: Estimate

    @property
    def df_modelwc(self) -> int:
        """The number of estimated parameters, as ``df_model`` is."""
        return self.df_model

    @property
    def nobs_effective(self) -> int:
        """The number of terms in `llf`: `nobs`, less any that only start the model off."""
        return int(np.count_nonzero(self.llf_obs)) if self._sample.given else self._terms

    @property
    def df_resid(self) -> int:
        """`nobs_effective` less the number of estimated parameters."""
        return self.nobs_effective - self.df_model

    @cached_property
    def llf(self) -> float:
        """The log-likelihood at ``params``."""
        if self._sample.given:
            return float(self.llf_obs.sum())
        modes = self._estimate.modes
        return float(self.model._loglike(self._params) if modes is None else modes[0, -1])

    @cached_property
    def llf_obs(self) -> Array:
        """Each observation's contribution to `llf`."""
        return self.model.loglikeobs(self._params)[self._sample.given :]

    def _with_all_modes(self) -> Estimate:
        self._estimate = with_all_modes(self.model, self._estimate)
        return self._estimate

    @property
    def modes(self) -> pd.DataFrame:
        """The distinct local maxima that were found, best first: the parameters and ``llf``."""
        modes = self._with_all_modes().modes
        rows = [[*self._params, self.llf]] if modes is None else modes.copy()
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
        covariance, free = np.full((len(self._params),) * 2, np.nan), self._free
        fresh = self._estimate.modes is not None
        if cov_type == "posterior":
            covariance[np.ix_(free, free)] = self._posterior_covariance()[np.ix_(free, free)]
        elif cov_type != "none" and free.any() and (fresh or self._is_estimable()):
            part = self.model._covariance(self._params, free, self.method, cov_type)
            covariance[np.ix_(free, free)] = (part + part.T) / 2
        lost = ~(np.diag(covariance) > 0)
        covariance[lost] = covariance[:, lost] = np.nan
        return covariance

    @property
    def normalized_cov_params(self) -> Array:
        """The covariance of the estimates; NaN for one that is fixed or has no standard error."""
        covariance = self._estimate.covariance
        if covariance is None:
            covariance = self._covariance_of_type(self.cov_type)
            expected = self._free & (self.cov_type != "none")
            notes = announce(singular_note(covariance, expected, self.model._layout))
            notes = self._estimate.notes + notes
            self._estimate = replace(self._estimate, covariance=covariance, notes=notes)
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
    def pvalues(self) -> Array:
        """The two-sided p-values of zero; under ``"bayes"``, twice the posterior's smaller tail."""
        if (draws := self._estimate.draws) is None:
            return 2 * stats.norm.sf(np.abs(self.tvalues))
        tails = np.minimum(np.mean(draws <= 0, axis=0), np.mean(draws >= 0, axis=0))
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
        r_matrix: Any = None,
        column: Any = None,
        scale: float | None = None,
        cov_p: Any = None,
        other: Any = None,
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
            column = np.vectorize(self.model._layout.index)(column)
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

    def _restrictions(self, r_matrix: Any, cov_p: Any) -> tuple[Array, Array]:
        parsed = patsy.DesignInfo(self.param_names).linear_constraint(r_matrix)
        errors = self.bse if cov_p is None else np.diag(cov_p)
        blocked = np.flatnonzero(np.isnan(errors) & parsed.coefs.any(axis=0))
        if len(blocked):
            raise ValueError(
                f"{self.param_names[blocked[0]]} is fixed or has no standard error, so it cannot "
                "be tested this way. Use compare_lr_test with a fit_constrained instead."
            )
        return parsed.coefs, parsed.constants

    def t_test(self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None) -> Any:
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
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> Any:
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
        return self._scalar_wald_test(
            restrictions, cov_p, invcov, use_f, df_constraints, scalar=scalar
        )

    def _held_in(self, restricted: "InferenceMixin") -> dict[str, float]:
        """Return the values at which a fit holds this model's parameters, or leaves them out."""
        ours, theirs, blocks = self._sample, restricted._sample, self.model._layout.block_of
        # Regressors are matched by their values, since arrays have no names.
        regressors = ours.exog_names + theirs.exog_names
        names = {name: name for name in restricted.param_names if name not in regressors}
        for j, name in enumerate(theirs.exog_names):
            column = theirs.regressors[:, j]
            for i, twin in enumerate(ours.exog_names):
                if np.array_equal(ours.regressors[:, i], column, equal_nan=True):
                    names[name] = twin
        for name in restricted.param_names:
            if names.get(name) not in blocks:
                raise ValueError(
                    f"The fits are not nested: {name!r} of the restricted one is not in the other. "
                    "Call compare_lr_test on the larger model, or compare them by aic or bic."
                )
        held = {name: block.null for name, block in blocks.items() if name not in names.values()}
        return held | {names[name]: value for name, value in restricted._fixed.items()}

    def _check_comparable(self, restricted: Any) -> None:
        if not isinstance(restricted, InferenceMixin):
            raise TypeError(
                "restricted must be the results of a fit, such as model.fit_constrained({'d': 0}); "
                f"got a {type(restricted).__name__}."
            )
        if "bayes" in (self.method, restricted.method):
            raise ValueError(
                "A posterior maximizes nothing, so it has no likelihood-ratio test. Read its "
                "conf_int, or fit both models by method='mle'."
            )
        if self._estimate.criterion is None or restricted._estimate.criterion is None:
            raise ValueError(
                "A likelihood-ratio test needs two maxima, which the results of filter, append, "
                "apply and some old files do not hold. Fit both models to these data."
            )
        ours, theirs = (
            {"model": type(fit.model).__name__, "method": fit.method}
            | {"data": fit._sample.values.tobytes()}
            | fit.model._criterion_settings(fit.method, fit._fixed)
            for fit in (self, restricted)
        )
        if different := [name for name in ours if ours[name] != theirs.get(name)]:
            raise ValueError(
                f"The fits differ in their {different[0]}, so their criteria cannot be compared. "
                "Fit both in the same way, as with one model's fit and fit_constrained."
            )

    def compare_lr_test(self, restricted: Any) -> tuple[float, float, int]:
        """Test a restricted fit against this one, by the likelihood ratio.

        The statistic is twice the difference in the criterion that the method maximized. That is
        not ``llf`` for Whittle's method, REML or CSS.

        Parameters
        ----------
        restricted : results
            A fit by the same method to the same data, with fixed parameters, lower orders or fewer
            regressors.

        Returns
        -------
        statistic : float
        pvalue : float
            From the chi-squared distribution. If a restriction lies on a bound, as d = 0 does in
            `CLMARFIMA` and `FIGARCH`, it is the mean of those with df and df - 1 degrees of
            freedom (Self and Liang 1987).
        df : int
            The number of restrictions.

        Notes
        -----
        The test takes the error distribution to be right, whatever ``cov_type`` is. Where it may
        not be, use `wald_test` with ``cov_type="robust"``.

        Examples
        --------
        >>> from sm_longmemory import SARFIMA, SARFIMAProcess
        >>> model = SARFIMA(SARFIMAProcess(0.3).generate_sample(200, rng=0))
        >>> statistic, pvalue, df = model.fit().compare_lr_test(model.fit_constrained({"d": 0}))
        >>> pvalue < 0.01, df
        (True, 1)
        """
        self._check_comparable(restricted)
        held, fixed = self._held_in(restricted), self._fixed
        tested = {name: value for name, value in held.items() if name not in fixed}
        if not tested or any(held.get(name) != value for name, value in fixed.items()):
            raise ValueError(
                "The fits are not nested: the restricted one must hold all that this one does, and "
                "more. Call compare_lr_test on the larger model."
            )
        statistic = 2 * (self._estimate.criterion - restricted._estimate.criterion)
        if statistic < -2 * _SEARCH_ERROR:
            raise ValueError(
                f"The restricted fit is higher by {-statistic / 2:.3g}, so this one is not at its "
                "maximum. Fit it again, with start_params from the restricted one."
            )
        statistic, df, blocks = max(statistic, 0.0), len(tested), self.model._layout.block_of
        pvalue = stats.chi2.sf(statistic, df)
        if any(
            isinstance(block := blocks[name], Parameter) and value in (block.lower, block.upper)
            for name, value in tested.items()
        ):
            fewer = stats.chi2.sf(statistic, df - 1) if df > 1 else statistic < _SEARCH_ERROR**2
            pvalue = (pvalue + fewer) / 2
        return float(statistic), float(pvalue), df

    def wald_test_terms(self, *args: Any, **options: Any) -> NoReturn:
        """Raise: name the parameters of a term in `wald_test` instead."""
        raise NotImplementedError("Name the term's parameters in wald_test, as in 'x1 = x2 = 0'.")

    def t_test_pairwise(self, *args: Any, **options: Any) -> NoReturn:
        """Raise: name the pairs in `t_test` instead."""
        raise NotImplementedError("Name the pairs in t_test, as in 'x1 = x2, x1 = x3'.")

    def bootstrap(self, *args: Any, **options: Any) -> NoReturn:
        """Raise: resampling observations would destroy the memory that is being estimated."""
        raise NotImplementedError(
            "Resampling rows destroys their dependence. For a parametric bootstrap, refit draws "
            "from simulate, for example with sm_longmemory.evaluation.monte_carlo."
        )

    def get_nlfun(self, fun: Any) -> NoReturn:
        """Raise: apply the delta method to `cov_params` instead."""
        raise NotImplementedError("Use cov_params(r_matrix=gradient) for the delta method.")
