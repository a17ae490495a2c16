"""The SARFIMA model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sm_longmemory._data.aliases import Fourier, Frequency, Order, Table
from sm_longmemory._data.limits import check_length
from sm_longmemory._data.reader import check_unit, read_sample
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.objective import Objective
from sm_longmemory._estimation.parameters import Fixed, Parameter
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.model import results_of
from sm_longmemory.models.base.parts import Parts
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.base.univariate.transform import read_transform
from sm_longmemory.models.sarfima.approximations import CSSObjective, WhittleObjective
from sm_longmemory.models.sarfima.cycles import CyclicalObjective, CyclicalPosterior
from sm_longmemory.models.sarfima.data import Data
from sm_longmemory.models.sarfima.forecast import SARFIMAPredictor
from sm_longmemory.models.sarfima.gph import GPHObjective
from sm_longmemory.models.sarfima.likelihood import ExtendedLikelihood, SARFIMALikelihood
from sm_longmemory.models.sarfima.notes import SARFIMAReporter
from sm_longmemory.models.sarfima.objective import ExactObjective, search_together
from sm_longmemory.models.sarfima.posterior import SARFIMAPosterior, sarfima_prior
from sm_longmemory.models.sarfima.results import SARFIMAResults
from sm_longmemory.models.sarfima.specification import SARFIMASpec

__all__ = ["SARFIMA", "fit_from", "search_orders"]

_METHODS = {
    "mle": "exact ML",
    "reml": "REML",
    "whittle": "Whittle",
    "css": "CSS",
    "gph": "GPH, two steps",
}
_OBJECTIVES = {"whittle": WhittleObjective, "css": CSSObjective, "gph": GPHObjective}


def _check_bounds(d: Parameter) -> None:
    if np.isfinite(d.bounds[0]) and not d.lower <= d.bounds[0] < d.bounds[1] <= d.upper:
        raise ValueError(
            f"d_bounds can only narrow this model's range for d, {d.lower:g} to {d.upper:g}; got "
            f"{d.bounds}. For another range, change the number of differences in order."
        )


def _objective(likelihood: SARFIMALikelihood | ExtendedLikelihood, request: Request) -> Objective:
    """Return a method's objective. It is of the levels, unless the memory cannot be below ½."""
    if not isinstance(likelihood, ExtendedLikelihood):
        if likelihood.spec.cycles:
            if request.method in _OBJECTIVES:
                raise ValueError(
                    f"method={request.method!r} cannot take cycles. Use 'mle', 'reml' or 'bayes'."
                )
            return CyclicalObjective(likelihood, request)
        return _OBJECTIVES.get(request.method or "", ExactObjective)(likelihood, request)
    if request.method is None:
        return _AtAnyMemory(likelihood, request)
    return _objective(_of_fit(likelihood, request.fixed), request)


def _of_fit(likelihood: ExtendedLikelihood, fixed: Fixed) -> SARFIMALikelihood:
    layout = likelihood.layout
    least = {memory.name: max(memory.lower, memory.bounds[0]) for memory in layout.memory}
    return likelihood.at(layout.with_values(layout.nulls, {**least, **fixed}))


class _AtAnyMemory(Objective):
    """Serves given parameters, on either side of ½."""

    likelihood: ExtendedLikelihood

    def first_start(self) -> Array:
        return _objective(_of_fit(self.likelihood, self.fixed), self.request).first_start()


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
        of lags. ``d`` is always estimated, and is the total order of integration. With k = 0 it
        lies in (-½, ½), and with a constant the posterior goes on to 3/2. Otherwise it lies in
        (k - 1, k + ½). With k = None every method takes the likelihood of one difference, so there
        is no ``const``, and d lies in (-½, 3/2).
    seasonal_order : (P, K, Q, s)
        The same for the period s. ``D`` is estimated whenever s > 1, with d + D - k - K < ½.
        With K = None it lies in (-½, 3/2), and D = 0 is a fixed seasonal pattern.
    trend : {"n", "c", "t", "ct"} or list, optional
        No trend, a mean, a drift or both; a list of 0 and 1 flags powers of time. The default is
        a mean without integer differences, and no trend with them.
    cycles : list, optional
        The periods of cycles with memory of their own. Each puts the Gegenbauer factor
        (1 - 2·cos(2π/period)·L + L²)^dc on the left side, with abs(dc) < ½. The exponents are
        ``dc.1``, ``dc.2`` and so on. None estimates that period, as ``period.1``, with dc ≥ 0; its
        interval comes from the posterior. ``"whittle"``, ``"css"`` and ``"gph"`` take no cycles.
    fourier : dict, optional
        Fixed seasons, as ``{period: harmonics}``: ``{12: 6}`` spans the monthly dummies. Periods
        count observations, need not be whole, and may be several. The terms are those of
        statsmodels' ``Fourier``, and continue by themselves in forecasts.
    d_bounds : (float, float), optional
        A narrower range for d under every method, such as ``(0, 0.5)``.
    transform : "log" or float, optional
        Model log y, or (y^λ - 1)/λ for a Box-Cox power λ; y must be positive. The parameters,
        ``resid`` and ``innovations`` belong to the transformed series. Predictions, intervals and
        simulations are in y's units, and a predicted mean is the mean, not the median. ``llf``
        includes the Jacobian, so the criteria compare across transforms.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str, optional
        The frequency of the labels.
    missing : {"none", "drop", "raise"}
        Keep gaps as gaps, close them up, or refuse them.

    Notes
    -----
    The methods of `fit` are:

    ``"auto"``
        The default: the maximum of the likelihood where its normal intervals are accurate, and
        otherwise the posterior.
    ``"mle"``
        Exact maximum likelihood.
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
        The posterior, with the exact likelihood; the default if k or K is None. If over 2.5% of it
        lies beyond d = ½, ``const`` is the sample's level and has no standard error.

    ``llf`` is always the exact Gaussian log-likelihood, at the estimates or for a posterior at the
    maximum. The default ``cov_type`` is ``"hybrid"``; ``"oim"`` gives the errors of R and Stata.

    The ``innovations`` of `simulate` are standardized one-step prediction errors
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
    _allows_gaps = True
    # The options, as they were read.
    order: tuple[Any, ...]
    seasonal_order: tuple[Any, ...]
    cycles: list[float | None] | None
    fourier: dict[float, int] | None
    transform: str | float | None

    def __init__(
        self,
        endog: Table,
        exog: Table | None = None,
        order: Order = (0, 0, 0),
        seasonal_order: Order = (0, 0, 0, 0),
        trend: Any = None,
        *,
        cycles: Sequence[float | None] | None = None,
        fourier: Fourier | None = None,
        d_bounds: Sequence[float] | None = None,
        transform: str | float | None = None,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        spec = SARFIMASpec(order, seasonal_order, trend, d_bounds, cycles)
        sample = read_sample(endog, exog, dates=dates, freq=freq, missing=missing, allow_gaps=True)
        check_unit(sample)
        check_length(sample.nobs, len(spec.delta), spec.title)
        self._transform = box_cox = read_transform(transform)
        options = spec.options | {"transform": box_cox and (box_cox.power or "log")}
        regressors = self._with_fourier(sample, fourier, options, spec.period)
        data, sample = Data(spec, regressors, self._fourier.names, box_cox), self._clock.sample
        self._exact = SARFIMALikelihood(data)
        extended = data.constant is not None and not data.pattern.lost
        likelihood = ExtendedLikelihood(self._exact) if extended else self._exact
        _check_bounds(likelihood.layout.memory[0])
        parts = Parts(
            spec.title,
            likelihood,
            SARFIMAReporter(sample, likelihood, self._fourier),
            partial(_objective, likelihood),
            sarfima_prior,
            partial(CyclicalPosterior if spec.cycles else SARFIMAPosterior, likelihood),
            _METHODS,
            method="bayes" if spec.undecided else None,
            cov_type="hybrid",
            nested_options=("order", "seasonal_order", "trend", "fourier"),
        )

        def predictor(params: Array) -> SARFIMAPredictor:
            return SARFIMAPredictor(likelihood.at(params).data, params)

        super().__init__(sample, parts, predictor, options, missing)


def search_orders(
    largest: SARFIMA, models: Sequence[SARFIMA], short: Fixed, maxiter: int
) -> list[list[Mode]] | None:
    """Return the likelihood's maxima for each model, and then for each with ``short`` fixed.

    ``largest`` nests them all. None means that they are better searched one by one.
    """
    if largest.cycles:
        return None
    names, _ = largest.param_names, largest.start_params
    lower = [dict.fromkeys(set(names) - set(model.param_names), 0.0) for model in models]
    if (found := search_together(largest._exact, lower, short, maxiter)) is None:
        return None
    places = [[names.index(name) for name in model.param_names] for model in models] * 2
    return [
        [replace(mode, params=mode.params[own]) for mode in modes]
        for modes, own in zip(found, places, strict=True)
    ]


def fit_from(
    model: SARFIMA, modes: list[Mode], fixed: Fixed, cov_type: str | None
) -> SARFIMAResults:
    """Return the exact fit of a model whose maxima `search_orders` has found."""
    objective = ExactObjective(model._exact, Request("mle", fixed))
    return results_of(model, objective, objective.finish(modes), cov_type)
