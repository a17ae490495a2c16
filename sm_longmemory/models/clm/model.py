"""The conditional long-memory model."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.reader import check_collinear, read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.model import LongMemoryModel, check_length
from sm_longmemory.models.base.orders import as_order, lags_of, read_lags
from sm_longmemory.models.base.search import Mode, Request
from sm_longmemory.models.clm.families import Binomial, read_family
from sm_longmemory.models.clm.level import presample_covariance, sample_mean_variance
from sm_longmemory.models.clm.likelihood import ConditionalLikelihood
from sm_longmemory.models.clm.paths import Future
from sm_longmemory.models.clm.results import CLMARFIMAResults
from sm_longmemory.models.clm.search import search, separated, starts
from sm_longmemory.models.clm.wall import Wall

__all__ = ["CLMARFIMA"]

# Variances hold the square of the level.
_LARGEST_LEVEL = 1e100


def _check_regressors(sample: Sample) -> None:
    exog = sample.regressors
    if exog is None:
        return
    constant = np.ptp(exog, axis=0) == 0
    if constant.any():
        raise ValueError(
            f"The regressor {sample.exog_names[constant.argmax()]!r} is constant, and so collinear "
            "with const, which CLMARFIMA always has. Drop it from exog."
        )
    check_collinear(np.column_stack([np.ones(len(exog)), exog]), ["const", *sample.exog_names])


class CLMARFIMA(LongMemoryModel):
    """Long memory in counts and positive data: the model of Palma and Zevallos (2011).

    Given its past, yₜ follows ``family`` with the mean

    λₜ = μₜ·(1 - Σⱼ πⱼ·(yₜ₋ⱼ/μₜ₋ⱼ - 1)),   μₜ = const·exp(xₜ'β),

    where π(L) = φ(L)·(1-L)ᵈ/θ(L), the sum runs over the sample's earlier rows, and 0 ≤ d < ½.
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
        The binomial's number of trials, the same in every row.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str, optional
        The frequency of the labels.
    missing : {"none", "drop", "raise"}
        Refuse gaps inside the series, close them up, or refuse missing values at its ends too.

    Notes
    -----
    The likelihood, constants included, sums from the second row on. The methods of `fit` are:

    ``"qmle"``
        The paper's: ``const`` is the sample mean, whatever ``start_params`` says, and the rest
        maximize the likelihood. It is the default without ``exog``, and takes none.
    ``"mle"``
        Every parameter maximizes the likelihood. It is the default with ``exog``.

    The default ``cov_type`` is ``"oim"``. Under every method and type, the standard error of
    ``const`` is that of a stationary series with long memory, whose past began before the sample.
    The log-likelihood is -inf where some λₜ lies outside the family's support. `simulate` starts
    from an empty past, at λ₁ = μ₁, and takes no ``innovations``.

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
    _methods: ClassVar[dict[str, str]] = {"qmle": "quasi-ML", "mle": "conditional ML"}

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: Any = (0, 0),
        family: str = "poisson",
        *,
        variance: str = "linear",
        trials: int | None = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
    ) -> None:
        p, q = as_order(order, "order", "(p, q)")
        p, q = read_lags(p, "The AR order"), read_lags(q, "The MA order")
        lags = lags_of(p), lags_of(q)
        check_limit("ARMA coefficients", len(lags[0] + lags[1]))
        self._family = chosen = read_family(family, variance, trials)
        sample = read_sample(endog, exog, dates=dates, freq=freq, missing=missing)
        chosen.check(sample)
        count = 2 + len(sample.exog_names) + len(lags[0] + lags[1]) + chosen.has_dispersion
        check_length(sample, "CLMARFIMA", max(count + 3, max(lags[0] + lags[1], default=0) + 2))
        _check_regressors(sample)
        self._likelihood = ConditionalLikelihood(
            sample.values, sample.regressors, sample.exog_names, chosen, lags
        )
        options = {
            "order": (p, q),
            "family": family,
            "variance": variance,
            "trials": chosen.trials if isinstance(chosen, Binomial) else None,
        }
        super().__init__(sample, self._likelihood.layout, options, missing=missing)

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
    def _title(self) -> str:
        p, q = self._options["order"]
        return f"CLMARFIMA({p}, d, {q})"

    @property
    def _default_method(self) -> str:
        return "qmle" if self._sample.exog is None else "mle"

    def _violation(self, params: Array) -> str | None:
        problem = super()._violation(params)
        if not problem and self._sample.exog is None and params[0] >= self._family.upper:
            return f"const must be below trials={self._options['trials']}; got {params[0]:g}."
        return problem

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        return self._likelihood.evaluate(params)

    def _loglikeobs(self, params: Array) -> Array:
        return self._likelihood.terms(params)

    def _loglike(self, params: Array) -> float:
        return float(self._loglikeobs(params).sum())

    def _with_likelihood(self, params: Array) -> Array:
        """Return ``params``, or raise if they have no likelihood to differentiate."""
        lost = np.isinf(self._loglikeobs(params))
        if lost.any():
            raise ValueError(
                "These parameters put the conditional mean outside the family's support at "
                f"{self._sample.label(int(lost.argmax()))}, so there is no likelihood. Use others."
            )
        return params

    def score(self, params: Any) -> Array:
        """Return the analytic gradient of `loglike`."""
        return super().score(self._with_likelihood(self._valid(params)))

    def _score_obs(self, params: Array, free: Array) -> Array:
        return self._likelihood.scores(self._with_likelihood(params))[:, free]

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        return super()._information(self._with_likelihood(params), free, method)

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
            variance = self._family.variance(mean.values, mean.point.dispersion)
            covariance[:count, :count] += presample_covariance(mean, variance, level)
        return covariance

    def _starts(self, fixed: Mapping[str, float]) -> list[Array]:
        points = starts(self._likelihood, fixed)
        if not points:
            raise ValueError(
                "The fixed values put the conditional mean outside the family's support at every "
                "starting point. Change them, or give start_params that are valid."
            )
        return points

    def _search(self, request: Request) -> list[Mode]:
        if request.method == "qmle" and self._sample.exog is not None:
            raise ValueError(
                'method="qmle" takes const to be the sample mean, which it is not with regressors. '
                'Use method="mle".'
            )
        return search(self._likelihood, request)

    def _remedy(self, name: str, params: Array) -> str:
        point = self._likelihood.point(params)
        if name == "d" and point.shape.d < 1e-3:
            return "The series shows no long memory: use fit_constrained({'d': 0})."
        if name == "d" and point.shape.d > 0.499:
            return (
                "The series may not be stationary, and says little about const. Put a trend or a "
                "break in exog, or add an AR term."
            )
        if name in separated(self._likelihood, params):
            return (
                "The regressors mark off rows in which every count is zero, so the effect has no "
                "finite estimate. Drop those rows, or merge that category with another."
            )
        rows = Wall(self._likelihood).pressed(params)
        if len(rows) and name != "dispersion":
            return (
                f"The conditional mean at {self._sample.label(rows[0])} is held at the end of the "
                "family's support. Lower the order, drop a regressor or try another family."
            )
        return super()._remedy(name, params)

    def _checked_level(self, level: Array, origin: int) -> Array:
        extreme = ~((level > 1 / _LARGEST_LEVEL) & (level < _LARGEST_LEVEL))
        if extreme.any():
            row = int(extreme.argmax())
            raise ValueError(
                f"The level is {level[row]:g} at {self._sample.label(origin + row)}. Check the "
                "parameters, and that exog is in the units of the sample."
            )
        return level

    def _future(self, params: Array, origin: int, steps: int, exog: Array | None) -> Future:
        """Return the ``steps`` rows after ``values[:origin]``."""
        likelihood = self._likelihood
        point, known = likelihood.point(params), likelihood.exog
        if exog is not None and known is not None:
            # A missing row's level sets only the size of its noise: the last regressors stand in.
            exog, known = np.where(np.isnan(exog), known[-1], exog), known[:origin]
        past = likelihood.y[:origin] / self._checked_level(point.level(known, origin), 0) - 1
        level = self._checked_level(point.level(exog, steps), origin)
        return Future(point, self._family, past, level)

    def _simulate(
        self,
        params: Array,
        origin: int,
        shape: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        if innovations is not None:
            raise ValueError(
                "CLMARFIMA takes no innovations: the distribution of each error depends on the "
                "path so far. To repeat a simulation, pass the same rng."
            )
        return self._future(params, origin, shape[1], exog).draw(shape[0], rng).T
