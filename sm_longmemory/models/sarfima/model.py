"""The SARFIMA model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sm_longmemory._data.aliases import Fourier, Frequency, Order, Table
from sm_longmemory._data.limits import check_length
from sm_longmemory._data.reader import check_unit, read_sample
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.posterior import uniform_prior
from sm_longmemory.models.base.model import results_of
from sm_longmemory.models.base.parts import Parts
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.sarfima.approximations import CSSObjective, WhittleObjective
from sm_longmemory.models.sarfima.data import Data
from sm_longmemory.models.sarfima.forecast import SARFIMAPredictor
from sm_longmemory.models.sarfima.gph import GPHObjective
from sm_longmemory.models.sarfima.likelihood import SARFIMALikelihood
from sm_longmemory.models.sarfima.notes import SARFIMAReporter
from sm_longmemory.models.sarfima.objective import ExactObjective, search_together
from sm_longmemory.models.sarfima.posterior import SARFIMAPosterior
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
    _allows_gaps = True
    # The options, as they were read.
    order: tuple[Any, ...]
    seasonal_order: tuple[Any, ...]
    fourier: dict[float, int] | None

    def __init__(
        self,
        endog: Table,
        exog: Table | None = None,
        order: Order = (0, 0, 0),
        seasonal_order: Order = (0, 0, 0, 0),
        trend: Any = None,
        *,
        fourier: Fourier | None = None,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        spec = SARFIMASpec(order, seasonal_order, trend)
        sample = read_sample(endog, exog, dates=dates, freq=freq, missing=missing, allow_gaps=True)
        check_unit(sample)
        check_length(sample.nobs, len(spec.delta), spec.title)
        options = spec.options
        regressors = self._with_fourier(sample, fourier, options, spec.period)
        data, sample = Data(spec, regressors, self._fourier.names), self._clock.sample
        self._exact = likelihood = SARFIMALikelihood(data)
        parts = Parts(
            spec.title,
            likelihood,
            SARFIMAReporter(sample, likelihood),
            lambda request: _OBJECTIVES.get(request.method or "", ExactObjective)(
                likelihood, request
            ),
            uniform_prior,
            SARFIMAPosterior,
            _METHODS,
            method="bayes" if spec.undecided else None,
            nested_options=tuple(options),
        )
        super().__init__(sample, parts, partial(SARFIMAPredictor, data), options, missing)


def search_orders(models: Sequence[SARFIMA], short: Fixed, maxiter: int) -> list[list[Mode]] | None:
    """Return the likelihood's maxima for each model, and then for each with ``short`` fixed.

    The last model nests the others. None means that they are better searched one by one.
    """
    names, _ = models[-1].param_names, models[-1].start_params
    lower = [dict.fromkeys(set(names) - set(model.param_names), 0.0) for model in models]
    if (found := search_together(models[-1]._exact, lower, short, maxiter)) is None:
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
