"""The conditional long-memory model."""

from typing import Any, ClassVar

import numpy as np

from sm_longmemory._data.reader import read_sample
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.model import LongMemoryModel, check_length, check_unit
from sm_longmemory.models.clm.covariance import (
    CLMPosterior,
    presample_covariance,
    sample_mean_variance,
)
from sm_longmemory.models.clm.forecast import CLMPredictor
from sm_longmemory.models.clm.likelihood import Likelihood
from sm_longmemory.models.clm.objective import search, starts
from sm_longmemory.models.clm.results import CLMARFIMAResults
from sm_longmemory.models.clm.specification import Specification

__all__ = ["CLMARFIMA"]


class CLMARFIMA(LongMemoryModel[CLMARFIMAResults]):
    """Long memory in counts and positive data: the model of Palma and Zevallos (2011).

    Given its past, yₜ follows ``family`` with the mean

    λₜ = μₜ·(1 - Σⱼ πⱼ·(yₜ₋ⱼ/μₜ₋ⱼ - 1)),   μₜ = const·exp(xₜ'β),

    where π(L) = φ(L)·(1-L)ᵈ/θ(L), the sum runs over the earlier observations, and 0 ≤ d < ½.
    Signs are statsmodels': 1 - φL and 1 + θL.

    Parameters
    ----------
    endog : array_like
        The series, with no gaps inside.
    exog : array_like, optional
        Regressors, without a constant. They scale the level.
    order : (p, q)
        The AR and MA orders, or lists of lags. ``d`` is always estimated.
    family : {"poisson", "binomial", "gamma", "negativebinomial"}
        The distribution given the past.
    variance : {"linear", "quadratic"}
        For the gamma, dispersion·λ or dispersion·λ². For the negative binomial, λ·(1 + dispersion)
        or λ + dispersion·λ².
    trials : int, optional
        The binomial's number of trials, the same for every observation.
    fourier : dict, optional
        Fixed seasons in the log of the level, as ``{period: harmonics}``; see `SARFIMA`.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str, optional
        The frequency of the labels.
    missing : {"none", "drop", "raise"}
        Refuse gaps inside the series, close them up, or refuse missing values at its ends too.

    Notes
    -----
    The likelihood, constants included, starts at the second observation. The methods of `fit` are:

    ``"qmle"``
        The paper's: ``const`` is the sample mean, whatever ``start_params`` says, and the rest
        maximize the likelihood. It is the default without ``exog``, and takes none.
    ``"mle"``
        Every parameter maximizes the likelihood. It is the default with ``exog`` or ``fourier``.
    ``"bayes"``
        The posterior under that likelihood.

    The default ``cov_type`` is ``"oim"``. Under the first two methods, the standard error of
    ``const`` is that of a stationary series with long memory, whose past began before the sample.
    The log-likelihood is -inf where some λₜ lies outside the family's support. `simulate` starts
    with a zero presample, at λ₁ = μ₁, and takes no ``innovations``.

    References
    ----------
    Palma, W. and Zevallos, M. (2011). Fitting non-Gaussian persistent data. Applied Stochastic
    Models in Business and Industry 27, 23-36.

    Examples
    --------
    >>> from sm_longmemory import CLMARFIMA
    >>> counts = CLMARFIMA([3, 1, 4, 1, 5, 9]).simulate({"const": 10, "d": 0.3}, 2000, rng=0)
    >>> results = CLMARFIMA(counts).fit()
    >>> results.param_names
    ['const', 'd']
    >>> print(f"{results.params[1]:.1f}")
    0.3
    """

    _results_class = CLMARFIMAResults
    _methods: ClassVar[dict[str, str]] = {
        "qmle": "quasi-ML",
        "mle": "conditional ML",
        "bayes": "posterior",
    }

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: Any = (0, 0),
        family: str = "poisson",
        *,
        variance: str = "linear",
        trials: int | None = None,
        fourier: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
    ) -> None:
        spec = Specification(order, family, variance, trials)
        sample = read_sample(endog, exog, dates=dates, freq=freq, missing=missing)
        spec.check_support(sample)
        check_unit(sample)
        self._family = spec.family
        full = self._with_fourier(sample, fourier, spec.options)
        self._likelihood = Likelihood(spec, sample.values, full.regressors, full.exog_names)
        super().__init__(sample, self._likelihood.layout, spec.options, missing=missing)

    @classmethod
    def _formula_options(cls, has_intercept: bool, options: dict[str, Any]) -> dict[str, Any]:
        if not has_intercept:
            raise ValueError(
                "CLMARFIMA needs the intercept: it is const, the level that regressors scale. "
                "Take '0 +' or '- 1' out of the formula. To hold the level, use "
                "fit_constrained({'const': 1})."
            )
        return options

    @property
    def title(self) -> str:
        """The model with its orders, as the summary shows it."""
        return "CLMARFIMA({}, d, {})".format(*self._options["order"])

    @property
    def _default_method(self) -> str:
        return "qmle" if self._regressors.exog is None else "mle"

    def _check_estimable(self, fixed: Held) -> None:
        super()._check_estimable(fixed)
        check_length(self.nobs, self._likelihood.spec.order.longest + 2, "CLMARFIMA")
        Specification.check_regressors(self._regressors, fixed)

    def _violation(self, params: Array) -> str | None:
        problem = super()._violation(params)
        if not problem and self._regressors.exog is None and params[0] >= self._family.upper:
            return f"const must be below trials={self._options['trials']}; got {params[0]:g}."
        return problem

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        return self._likelihood.evaluate(params)

    def _loglikeobs(self, params: Array) -> Array:
        return self._likelihood.terms(params)

    def _differentiable(self, params: Any) -> Array:
        lost = np.isinf(self._loglikeobs(values := self._valid(params)))
        if lost.any():
            raise ValueError(
                "These parameters put the conditional mean outside the family's support at "
                f"{self._sample.label(int(lost.argmax()))}, so there is no likelihood. Use others."
            )
        return values

    def _score_obs(self, params: Array, free: Array) -> Array:
        return self._likelihood.scores(params)[:, free]

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        information = super()._information(params, free, method)
        if method == "mle" and free[0] and self._regressors.exog is not None:
            # At the maximum this term is zero. What the search left of it would be magnified by a
            # regressor far from zero, which is all but collinear with const.
            information[0, 0] -= self._evaluate(params)[1][0] / params[0]
        return information

    def _covariance(self, params: Array, free: Array, method: str | None, cov_type: str) -> Array:
        size, mean = int(free.sum()), self._likelihood.mean(params)
        if np.isinf(self._loglike(params)):
            return np.full((size, size), np.nan)
        if method == "qmle" and free[0]:
            covariance, rest = np.zeros((size, size)), np.r_[False, free[1:]]
            covariance[0, 0] = sample_mean_variance(mean)
            if rest.any():
                covariance[1:, 1:] = super()._covariance(params, rest, method, cov_type)
            return covariance
        covariance = super()._covariance(params, free, method, cov_type)
        level = free[: self._likelihood.k_level]
        if count := int(level.sum()):
            variance = self._family.variance(mean.values, mean.parts.dispersion)
            covariance[:count, :count] += presample_covariance(mean, variance, level)
        return covariance

    def _starts(self, fixed: Held) -> list[Array]:
        points = starts(self._likelihood, fixed)
        if not points:
            raise ValueError(
                "The fixed values put the conditional mean outside the family's support at every "
                "starting point. Change them, or give start_params that are valid."
            )
        return points

    def _search(self, request: Request) -> list[Mode]:
        if request.method == "qmle" and self._regressors.exog is not None:
            raise ValueError(
                'method="qmle" takes const to be the sample mean, which it is not with regressors. '
                'Use method="mle".'
            )
        return search(self._likelihood, request)

    def _posterior(self, fixed: Held) -> CLMPosterior:
        return CLMPosterior(self._likelihood, fixed)

    def _criterion_settings(self, method: str, fixed: Held) -> dict[str, Any]:
        # The sample mean maximizes nothing, so under "qmle" it cannot be tested.
        const = fixed.get("const") if method == "qmle" else None
        return super()._criterion_settings(method, fixed) | {"const": const}

    def _predictor(self, params: Array) -> CLMPredictor:
        return CLMPredictor(self._likelihood, self._sample, params)
