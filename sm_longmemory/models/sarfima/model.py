"""The SARFIMA model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from sm_longmemory._data.new_regressors import NewRegressors
from sm_longmemory._data.reader import read_sample
from sm_longmemory._estimation.covariance import combine
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.fit import by_maximum
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.notes import Note
from sm_longmemory.models.base.model import LongMemoryModel, check_length, check_unit
from sm_longmemory.models.sarfima.forecast import Conditional, SARFIMAPredictor
from sm_longmemory.models.sarfima.likelihood import Data, Exact
from sm_longmemory.models.sarfima.objective import Estimator
from sm_longmemory.models.sarfima.posterior import (
    SARFIMAPosterior,
    information,
    rough_posterior,
    two_step_covariance,
)
from sm_longmemory.models.sarfima.results import SARFIMAResults
from sm_longmemory.models.sarfima.specification import Specification

__all__ = ["SARFIMA", "fit_from", "search_together"]


class SARFIMA(LongMemoryModel[SARFIMAResults]):
    """The seasonal fractionally integrated ARMA model, with regressors.

    φ(L)·Φ(Lˢ)·(1-L)ᵈ·(1-Lˢ)ᴰ·(yₜ - const - drift·t - xₜ'β) = θ(L)·Θ(Lˢ)·εₜ

    Signs are statsmodels': 1 - φL and 1 + θL. Time runs from t = 1 at the first observed value.

    Parameters
    ----------
    endog : array_like
        The series. With missing values the likelihood is the exact one of the observed values.
    exog : array_like, optional
        Regressors, without a constant.
    order : (p, k, q)
        The AR order, the number of integer differences and the MA order; p and q may be lists
        of lags. ``d`` is always estimated. It is the total order of integration, in (-½, ½) for
        k = 0 and in (k - 1, k + ½) otherwise. With k = None the data decide: the likelihood is
        that of one difference, so there is no ``const``, but d lies in (-½, 3/2).
    seasonal_order : (P, K, Q, s)
        The same for the period s. ``D`` is estimated whenever s > 1, with d + D - k - K < ½.
        With K = None it lies in (-½, 3/2), and D = 0 is a fixed seasonal pattern.
    trend : {"n", "c", "t", "ct"} or list, optional
        No trend, a mean, a drift or both; a list of 0 and 1 flags powers of time. The default is
        a mean without integer differences, and no trend with them.
    fourier : dict, optional
        Fixed seasons, as ``{period: harmonics}``: ``{12: 6}`` spans the monthly dummies. Periods
        count observations, need not be whole, and may be several. The terms are those of
        statsmodels' ``Fourier``, and continue by themselves in forecasts.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str, optional
        The frequency of the labels.
    missing : {"none", "drop", "raise"}
        Keep gaps as gaps, close them up, or refuse them.

    Notes
    -----
    The methods of `fit` are:

    ``"mle"``
        Exact maximum likelihood; the default.
    ``"reml"``
        Restricted maximum likelihood, whose d is less biased in short series.
    ``"whittle"``
        Whittle's likelihood, without the zero and seasonal frequencies.
    ``"css"``
        The sum of squares of the errors filtered with a zero presample.
    ``"gph"``
        Geweke and Porter-Hudak's two steps: the log-periodogram gives d and D, and exact maximum
        likelihood the rest. The standard errors allow for the first step.
    ``"bayes"``
        The posterior under flat priors, with the exact likelihood; the default if k or K is None.

    ``llf`` is always the exact Gaussian log-likelihood at the estimates. The default ``cov_type``
    is ``"oim"``. The ``innovations`` of `simulate` are standardized one-step prediction errors
    times σ, so ``sqrt(sigma2) * std_resid`` replays the sample. They approach ε as the past grows;
    for the response to ε itself, use the results' ``impulse_responses``.

    References
    ----------
    Granger and Joyeux (1980), Journal of Time Series Analysis 1, 15-29.

    Hosking (1981), Biometrika 68, 165-176.

    Sowell (1992), Journal of Econometrics 53, 165-188.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory import SARFIMA
    >>> inflation = sm.datasets.macrodata.load_pandas().data["infl"].iloc[1:]
    >>> results = SARFIMA(inflation).fit()
    >>> print(f"{results.params['d']:.2f}")
    0.43
    >>> results.forecast(4).shape
    (4,)
    """

    _results_class = SARFIMAResults
    _methods: ClassVar[dict[str, str]] = {
        "mle": "exact ML",
        "reml": "REML",
        "whittle": "Whittle",
        "css": "CSS",
        "gph": "GPH, two steps",
        "bayes": "posterior",
    }
    _allows_gaps = True

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: Any = (0, 0, 0),
        seasonal_order: Any = (0, 0, 0, 0),
        trend: Any = None,
        *,
        fourier: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
    ) -> None:
        self._spec = spec = Specification(order, seasonal_order, trend)
        sample = read_sample(endog, exog, dates=dates, freq=freq, missing=missing, allow_gaps=True)
        check_unit(sample)
        check_length(sample.nobs, len(spec.delta), spec.title)
        options = spec.options
        self._data = data = Data(spec, self._with_fourier(sample, fourier, options, spec.period))
        layout = spec.layout(data.names, data.x_scales, data.scale**2)
        super().__init__(self._clock.sample, layout, options, missing=missing)

    @property
    def title(self) -> str:
        """The model with its orders, as the summary shows it."""
        return self._spec.title

    @property
    def _default_method(self) -> str:
        return "bayes" if self._spec.open else "mle"

    def _check_estimable(self, fixed: Held) -> None:
        spec, free = self._spec, len(self._layout) - len(fixed)
        longest = max(spec.polynomials["ar"].lags + spec.polynomials["ma"].lags, default=0)
        check_length(self.nobs, len(spec.delta) - 1 + max(free + 3, longest + 2), spec.title)
        check_length(self.nobs, 0 if "D" in fixed else spec.period, spec.title)
        super()._check_estimable(fixed)
        self._data.check_estimable(fixed)

    def _data_warnings(self) -> list[Note]:
        return self._clock.notes(lags=self._spec.period > 1)

    def _new_regressors(self, exog: Any) -> NewRegressors:
        sample = self._sample
        if self._spec.period > 1 and self._clock.places is not None:
            # Seasonal lags count the steps, so the dates of exog may pass over no holiday.
            timeline = replace(sample.timeline, regular=True, provisional=False)
            sample = replace(sample, timeline=timeline)
        return NewRegressors(sample, self._formula, exog)

    def _violation(self, params: Array) -> str | None:
        spec, problem = self._spec, super()._violation(params)
        if not problem and spec.slack(params) <= 0:
            return f"d + D must be below {spec.differences.sum() + 0.5:g}."
        return problem

    def _exact(self, params: Array, parts: list[str]) -> tuple[float, Array]:
        held = dict(zip(self._layout.names, params, strict=True))
        return Exact(self._data, held, parts=parts)(params)

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        return self._exact(params, self._spec.parts())

    def _loglike(self, params: Array) -> float:
        return self._exact(params, [])[0]

    def _loglikeobs(self, params: Array) -> Array:
        if self._spec.slack(params) <= 0:
            return np.full(len(self._data.values), -np.inf)
        ahead = Conditional(self._data, params).one_step
        squares = (self._data.values - ahead.mean) ** 2 / ahead.variance
        return np.nan_to_num(-0.5 * (np.log(2 * np.pi * ahead.variance) + squares), nan=0.0)

    def _starts(self, fixed: Held) -> list[Array]:
        return [Estimator(self._data, self._layout, fixed).first_start()]

    def _estimator(self, fixed: Held) -> Estimator:
        spec, bound = self._spec, self._spec.differences.sum() + 0.5
        if sum(fixed.get(name, -np.inf) for name in spec.memory) >= bound:
            raise ValueError(
                f"The fixed values are outside the model: d + D must be below {bound}."
            )
        return Estimator(self._data, self._layout, fixed)

    def _search(self, request: Request) -> list[Mode]:
        return self._estimator(request.fixed).search(request)

    def _peaks(self, fixed: Held) -> list[Array]:
        return self._estimator(fixed).peaks()

    def _posterior(self, fixed: Held) -> SARFIMAPosterior:
        return SARFIMAPosterior(self._data, self._layout, fixed)

    def _for_second_opinion(self, fixed: Held, params: Array) -> tuple[SARFIMAPosterior, str]:
        spec, call = self._spec.opened(), "fit(method='bayes')"
        posterior = rough_posterior(spec, self._data, self._regressors, fixed, params)
        return posterior, call if spec is self._spec else f"order={spec.order} and {call}"

    def _criterion_settings(self, method: str, fixed: Held) -> dict[str, Any]:
        return Estimator(self._data, self._layout, fixed).criterion_settings(method)

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        return information(self._data, self._layout, params, free, method)

    def _covariance(self, params: Array, free: Array, method: str | None, cov_type: str) -> Array:
        names = np.array(self._layout.names)
        first = np.isin(names[free], self._spec.memory)
        if method != "gph" or not first.any():
            return super()._covariance(params, free, method, cov_type)
        fixed = dict(zip(names[~free], params[~free], strict=True))
        hessian = self._information(params, free, method)
        return two_step_covariance(
            first,
            Estimator(self._data, self._layout, fixed).log_periodogram().covariance,
            hessian,
            lambda rest: combine(
                cov_type,
                lambda: hessian[rest][:, rest],
                lambda: self._score_obs(params, free)[:, rest],
            ),
        )

    def _predictor(self, params: Array) -> SARFIMAPredictor:
        return SARFIMAPredictor(self._data, params)


def search_together(models: Sequence[SARFIMA], short: Held) -> list[list[Mode]] | None:
    """Return the likelihood's maxima for each model, and then for each with ``short`` held.

    The last model nests the others. None means that they are better searched one by one.
    """
    largest, found = models[-1], list[list[Mode]]()
    dropped = [dict.fromkeys(set(largest.param_names) - set(m.param_names), 0.0) for m in models]
    largest._check_estimable({})
    for fixed in (short, {}):
        seeds = [(i, modes[0]) for i, modes in enumerate(found) if modes]
        targets: list[Held] = [{**fixed, **zeros} for zeros in dropped]
        if (maxima := largest._estimator(fixed).lower_orders(targets, seeds)) is None:
            return None
        found = maxima + found
    places = [[largest.param_names.index(name) for name in m.param_names] for m in models] * 2
    return [
        [replace(mode, params=mode.params[own]) for mode in modes]
        for modes, own in zip(found, places, strict=True)
    ]


def fit_from(model: SARFIMA, modes: list[Mode], fixed: Held, cov_type: str | None) -> Any:
    """Return the exact fit of a model whose maxima `search_together` has found."""
    model._check_request(request := Request("mle", fixed))
    modes = model._estimator(fixed).finish(modes)
    results = model._wrap(by_maximum(model, request, model._read_cov_type(cov_type), modes))
    results._finish(modes)
    return results
