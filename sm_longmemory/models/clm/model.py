"""The conditional long-memory model."""

from functools import partial

from sm_longmemory._data.aliases import Fourier, Frequency, Order, Table
from sm_longmemory._data.reader import check_unit, read_sample
from sm_longmemory.models.base.parts import Parts
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.clm.forecast import CLMPredictor
from sm_longmemory.models.clm.likelihood import CLMLikelihood
from sm_longmemory.models.clm.notes import CLMReporter
from sm_longmemory.models.clm.objective import CLMObjective
from sm_longmemory.models.clm.posterior import CLMPosterior, clm_prior
from sm_longmemory.models.clm.results import CLMARFIMAResults
from sm_longmemory.models.clm.specification import CLMSpec

__all__ = ["CLMARFIMA"]

_METHODS = {"qmle": "quasi-ML", "mle": "conditional ML"}


class CLMARFIMA(LongMemoryModel[CLMARFIMAResults]):
    """Long memory in counts and positive data: the model of Palma and Zevallos (2011).

    Given its past, yₜ follows ``family`` with the mean

    λₜ = μₜ·(1 - Σⱼ πⱼ·(yₜ₋ⱼ/μₜ₋ⱼ - 1)),   μₜ = const·exposureₜ·exp(drift·t + xₜ'β),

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
    family : {"negativebinomial", "poisson", "binomial", "gamma"}
        The distribution given the past. The default nests the Poisson.
    variance : {"linear", "quadratic"}, optional
        For the gamma, dispersion·λ, its default, or dispersion·λ². For the negative binomial,
        λ·(1 + dispersion) or λ + dispersion·λ², its default.
    trials : int, optional
        The binomial's number of trials, the same for every observation.
    exposure : array_like or float, optional
        The population, time or area over which each value is counted, so that ``const`` is a rate.
        As in statsmodels' ``GLM`` it is not logged. Forecasts, `simulate` and new data then need
        ``exposure=`` too. The binomial takes none.
    trend : {"c", "ct"}
        ``"ct"`` adds ``drift``, a linear trend in the log of the level. Time runs from t = 1 at the
        first observed value.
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

    ``"auto"``
        The default: ``"mle"`` where its normal intervals are accurate, and otherwise ``"bayes"``.
    ``"mle"``
        Every parameter maximizes the likelihood.
    ``"qmle"``
        The paper's: ``const`` is the sample mean, whatever ``start_params`` says, and the rest
        maximize the likelihood. It takes no ``exog``, trend or exposure.
    ``"bayes"``
        The posterior under that likelihood, tempered if the data vary more than the family allows.

    The default ``cov_type`` is ``"robust"``. The standard error of ``const`` is that of a
    stationary series with long memory, whose past began before the sample.
    The log-likelihood is -inf where some λₜ lies outside the family's support. `simulate` starts
    with a zero presample, at λ₁ = μ₁, and takes no ``innovations``.

    References
    ----------
    Palma, W. and Zevallos, M. (2011). Fitting non-Gaussian persistent data. Applied Stochastic
    Models in Business and Industry 27, 23-36.

    Examples
    --------
    >>> from sm_longmemory import CLMARFIMA
    >>> counts = CLMARFIMA([3, 1, 4, 1, 5, 9]).simulate([10, 0.3, 0.1], 2000, rng=0)
    >>> results = CLMARFIMA(counts).fit()
    >>> results.param_names
    ['const', 'd', 'dispersion']
    >>> print(f"{results.params[1]:.1f}")
    0.3
    """

    _results_class = CLMARFIMAResults

    def __init__(
        self,
        endog: Table,
        exog: Table | None = None,
        order: Order = (0, 0),
        family: str = "negativebinomial",
        *,
        variance: str | None = None,
        trials: int | None = None,
        exposure: Table | None = None,
        trend: str = "c",
        fourier: Fourier | None = None,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        spec = CLMSpec(order, family, variance, trials, trend)
        sample = read_sample(
            endog, exog, dates=dates, freq=freq, missing=missing, exposure=exposure
        )
        spec.check_support(sample)
        check_unit(sample)
        full = self._with_fourier(sample, fourier, spec.options)
        design = spec.with_trend(0, len(sample.values), full.regressors)
        names = ("drift",) * spec.drifts + full.exog_names
        likelihood, self.exposure = CLMLikelihood(spec, sample, design, names), sample.exposure
        parts = Parts(
            "CLMARFIMA({}, d, {})".format(*spec.order.option),
            likelihood,
            CLMReporter(sample, likelihood, self._fourier),
            partial(CLMObjective, likelihood),
            clm_prior,
            CLMPosterior,
            _METHODS,
            cov_type="robust",
        )
        super().__init__(sample, parts, partial(CLMPredictor, likelihood), spec.options, missing)

    @classmethod
    def _formula_options(cls, has_intercept: bool, options: dict[str, object]) -> dict[str, object]:
        if not has_intercept:
            raise ValueError(
                "CLMARFIMA needs the intercept: it is const, the level that regressors scale. "
                "Take '0 +' or '- 1' out of the formula. To hold the level, use "
                "fit_constrained({'const': 1})."
            )
        return options
