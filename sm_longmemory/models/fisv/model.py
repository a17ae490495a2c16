"""The FISV model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NoReturn, cast

import numpy as np

from sm_longmemory._data.aliases import Frequency, Order, Table
from sm_longmemory._data.reader import check_unit, read_sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.parts import Parts
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.fisv.forecast import FISVPredictor
from sm_longmemory.models.fisv.log_squares.likelihood import LogSquaresLikelihood
from sm_longmemory.models.fisv.log_squares.objective import LogSquaresObjective
from sm_longmemory.models.fisv.log_squares.state import LogVariance
from sm_longmemory.models.fisv.notes import LogSquaresReporter, ReturnsReporter
from sm_longmemory.models.fisv.results import FISVResults
from sm_longmemory.models.fisv.returns.likelihood import ReturnsLikelihood
from sm_longmemory.models.fisv.returns.objective import ReturnsObjective
from sm_longmemory.models.fisv.returns.state import FilteredLogVariance
from sm_longmemory.models.fisv.specification import FISVSpec

__all__ = ["FISV"]

_METHODS = {"whittle": "Whittle", "qmle": "exact QML", "mle": "maximum likelihood"}


def _typical_size(moves: Array, *, about_median: bool) -> float:
    if not len(moves):
        return 1.0
    return float(np.median(np.abs(moves - about_median * np.median(moves))) or np.abs(moves).max())


class FISV(LongMemoryModel[FISVResults]):
    """The fractionally integrated stochastic volatility model of Breidt, Crato and de Lima (1998).

    yₜ = const + scale·exp(hₜ/2)·eₜ,   φ(L)·(1-L)ᵈ·hₜ = θ(L)·ηₜ,   Var(ηₜ) = sigma2

    The errors e have variance 1, and d lies in (-½, 1). The default fit maximizes the
    likelihood of the returns. The quicker methods use log(yₜ - const)², which is h plus a level
    plus white noise.

    Parameters
    ----------
    endog : array_like
        Returns, not demeaned: zeros must still be zeros.
    order : (p, q)
        The AR and MA orders of h; each may be a list of lags.
    leverage : bool
        Add ``rho``, the correlation of today's error with tomorrow's η; for t errors, that of their
        normal factor. Only ``"mle"`` takes it.
    dist : {"t", "normal", "free"}
        The errors, which set the log squares' noise variance: π²/2, a function of ``nu``, or
        ``noise_var``. The last is not for ``"mle"``.
    trend : {"c", "n"}
        A mean return, or none.
    offset : float
        Fuller's c, such as 0.02: with r = y - const and s² its mean square, model
        log(r² + cs²) - cs²/(r² + cs²), which has less noise. ``sigma2``, ``scale`` and the
        volatilities keep their meaning. It is not for ``"mle"``.
    zeros : {"auto", "rounded", "skip"}
        What a return of exactly zero is: one too small to be recorded, or a day without trade,
        which is left out. By default the other small returns decide; but ``"mle"`` then keeps
        zeros that are under 2% of the returns, so that its ``llf`` is of the same rows as others'.
    likelihood : {"returns", "log squares"}, optional
        Which of the two `loglike` and `filter` use; by default the former, unless
        ``dist="free"`` or ``offset`` needs the latter. `fit` sets it by the method.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str, optional
        The frequency of the labels.
    missing : {"none", "drop", "raise"}
        Missing values at the ends are left out unless "raise"; only "drop" accepts any inside.

    Notes
    -----
    The default, ``method="mle"``,
    maximizes the likelihood of a moment-matching filter, which is close to the
    exact one, so ``llf`` and the criteria compare with `FIGARCH`'s. The first log variance is
    normal about the log of the sample variance, with variance 1.

    The other methods are ``"whittle"``, the default for the log squares, and ``"qmle"``.
    With either, ``llf`` is the
    exact Gaussian log-likelihood of the differenced log squares. It cannot be compared with the
    likelihood of a model of the returns, such as `FIGARCH`.

    Under those two, ``const`` is the sample mean, weighted towards calm periods only if its error
    would swamp their returns. Under all three, ``scale`` is the geometric mean of the volatility
    over the sample. For d < ½ that estimates the population value; for d ≥ ½ there is none, and h
    is defined to average zero over the sample, or over a simulated path.

    The default ``cov_type`` is ``"robust"``. For the log squares it allows for the heavy tail of
    their noise, which ``"oim"`` and ``"opg"`` (over frequencies) take for Gaussian. The
    ``innovations`` of `simulate` are values of e; h is still drawn from ``rng``.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FISV
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
    >>> results = FISV(returns, leverage=True, dist="t").fit()
    >>> print(f"{results.params['d']:.2f} {results.params['rho']:.1f}")
    0.69 -0.8
    >>> results.forecast_variance(5).shape
    (5,)
    """

    _results_class = FISVResults

    def __init__(
        self,
        endog: Table,
        order: Order = (0, 0),
        *,
        leverage: bool = False,
        dist: str = "t",
        trend: str = "c",
        offset: float = 0.0,
        zeros: str = "auto",
        likelihood: str | None = None,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        spec = FISVSpec(order, dist, trend, offset, zeros, leverage, likelihood)
        sample = read_sample(endog, dates=dates, freq=freq, missing=missing)
        check_unit(sample)
        values, window = sample.values, sample.window or len(sample.values)
        moves = values[:window][values[:window] != 0]
        layout = spec.layout(_typical_size(moves, about_median=spec.of_returns and spec.has_mean))
        squares, title = (
            LogSquaresLikelihood(spec, layout, sample),
            "FISV({}, d, {})".format(*spec.order.option),
        )
        state: Callable[[Array], LogVariance | FilteredLogVariance]
        if spec.of_returns:
            returns = ReturnsLikelihood(squares)
            parts = Parts(
                title,
                returns,
                ReturnsReporter(returns),
                partial(ReturnsObjective, returns),
                method="mle",
            )
            state, others = (
                partial(FilteredLogVariance, returns),
                dict.fromkeys(["whittle", "qmle"], "log squares"),
            )
        else:
            parts = Parts(
                title, squares, LogSquaresReporter(squares), partial(LogSquaresObjective, squares)
            )
            state, others = squares.state, {"mle": "returns"}
        parts = replace(
            parts,
            methods=_METHODS,
            cov_type="robust",
            options_for={method: {"likelihood": name} for method, name in others.items()},
            nested_options=("order", "trend", "zeros", "leverage", "likelihood"),
        )

        def predictor(params: Array) -> FISVPredictor:
            return FISVPredictor(state(params), float(params[spec.scale]))

        super().__init__(sample, parts, predictor, spec.options, missing)

    @classmethod
    def from_formula(cls, *args: object, **options: object) -> NoReturn:
        """Raise: the model has no regressors."""
        raise NotImplementedError(
            "FISV has no regressors: pass the returns themselves, or the residuals of a regression."
        )

    def _appended(
        self, endog: Table, exog: Table | None, refit: bool, given: int, exposure: Table | None
    ) -> "FISV":
        model = super()._appended(endog, exog, refit, given, exposure)
        if isinstance(self._likelihood, ReturnsLikelihood):
            model._continue_from(self._likelihood)
        return model

    def _continue_from(self, earlier: ReturnsLikelihood) -> None:
        """Filter only the new returns."""
        cast(ReturnsLikelihood, self._likelihood).memory = earlier.memory
