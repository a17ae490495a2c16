"""The FISV model."""

from dataclasses import replace
from typing import Any, ClassVar, NoReturn

import numpy as np

from sm_longmemory._data.reader import read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.covariance import hessian_of
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError
from sm_longmemory.models.base.model import LongMemoryModel, check_length, check_unit
from sm_longmemory.models.fisv.covariance import covariance, returns_covariance
from sm_longmemory.models.fisv.forecast import (
    START,
    FilteredLogVariance,
    FISVPredictor,
    LogVariance,
)
from sm_longmemory.models.fisv.likelihood import FullWhittle, ReturnsLikelihood
from sm_longmemory.models.fisv.log_squares.transform import LogSquares
from sm_longmemory.models.fisv.results import FISVResults
from sm_longmemory.models.fisv.search import FISVSearch, ReturnsSearch
from sm_longmemory.models.fisv.specification import Specification

__all__ = ["FISV"]


def _typical_size(moves: Array, *, about_median: bool) -> float:
    if not len(moves):
        return 1.0
    return float(np.median(np.abs(moves - about_median * np.median(moves))) or np.abs(moves).max())


class FISV(LongMemoryModel[FISVResults]):
    """The fractionally integrated stochastic volatility model of Breidt, Crato and de Lima (1998).

    yₜ = const + scale·exp(hₜ/2)·eₜ,   φ(L)·(1-L)ᵈ·hₜ = θ(L)·ηₜ,   Var(ηₜ) = sigma2

    The errors e have variance 1, and d lies in (-½, 1). Fit it with ``method="mle"``, the
    likelihood of the returns. The quicker default uses log(yₜ - const)², which is h plus a level
    plus white noise.

    Parameters
    ----------
    endog : array_like
        Returns, not demeaned: zeros must still be zeros.
    order : (p, q)
        The AR and MA orders of h; each may be a list of lags.
    leverage : bool
        Add ``rho``, the correlation of today's error with tomorrow's η; for t errors, that of their
        normal factor. It makes ``"mle"`` the default, and the only method.
    dist : {"normal", "t", "free"}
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
        Which of the two `loglike` and `filter` use; by default the latter, unless there is
        leverage. `fit` sets it by the method.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str, optional
        The frequency of the labels.
    missing : {"none", "drop", "raise"}
        Missing values at the ends are left out unless "raise"; only "drop" accepts any inside.

    Notes
    -----
    ``method="mle"`` maximizes the likelihood of a moment-matching filter, which is close to the
    exact one, so ``llf`` and the criteria compare with `FIGARCH`'s. The first log variance is
    normal about the log of the sample variance, with variance 1.

    The other methods are ``"whittle"``, the default, and ``"qmle"``. With either, ``llf`` is the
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
    _methods: ClassVar[dict[str, str]] = {
        "whittle": "Whittle",
        "qmle": "exact QML",
        "mle": "maximum likelihood",
    }
    _default_cov_type = "robust"

    def __init__(
        self,
        endog: Any,
        order: Any = (0, 0),
        *,
        leverage: bool = False,
        dist: str = "normal",
        trend: str = "c",
        offset: float = 0.0,
        zeros: str = "auto",
        likelihood: str | None = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
    ) -> None:
        self._spec = spec = Specification(order, dist, trend, offset, zeros, leverage, likelihood)
        sample = read_sample(endog, dates=dates, freq=freq, missing=missing)
        check_unit(sample)
        values, window = sample.values, sample.window or len(sample.values)
        moves = values[:window][values[:window] != 0]
        self._data = LogSquares(values, window, spec.has_mean, spec.offset, spec.zeros)
        # The likelihood, the covariance and the results all ask for the same state in turn.
        self._last: LogVariance | None = None
        layout = spec.layout(_typical_size(moves, about_median=spec.of_returns and spec.has_mean))
        if spec.of_returns:
            self._returns = ReturnsLikelihood(spec, layout, values, self._data, window)
        super().__init__(sample, layout, spec.options, missing=missing)

    @classmethod
    def from_formula(cls, *args: Any, **options: Any) -> NoReturn:
        """Raise: the model has no regressors."""
        raise NotImplementedError(
            "FISV has no regressors: pass the returns themselves, or the residuals of a regression."
        )

    @property
    def title(self) -> str:
        """The model with its orders, as the summary shows it."""
        return "FISV({}, d, {})".format(*self._spec.order.option)

    @property
    def _default_method(self) -> str:
        return "mle" if self._spec.of_returns else "whittle"

    def _for_method(self, method: str) -> LongMemoryModel[FISVResults]:
        if (method == "mle") == self._spec.of_returns:
            return super()._for_method(method)
        return self.clone(likelihood="returns" if method == "mle" else "log squares")

    def _appended(self, endog: Any, exog: Any, refit: bool, given: int) -> "FISV":
        model = super()._appended(endog, exog, refit, given)
        if self._spec.of_returns:
            model._returns.memory = self._returns.memory
        return model

    @classmethod
    def _window_in_format_1(
        cls, sample: Sample, options: dict[str, Any], fitted: bool
    ) -> int | None:
        return options.pop("_window", None)

    def _check_estimable(self, fixed: Held) -> None:
        spec, sample = self._spec, self._sample
        needed = 2 * (START + max(spec.size, spec.order.longest, 5))
        check_length(sample.nobs, needed, "FISV")
        super()._check_estimable(fixed)
        moves = sample.values[sample.values != 0]
        if len(moves) < needed:
            raise ValueError(
                f"Too few observations: this FISV needs at least {needed} returns that are not "
                f"zero, and the series has {len(moves)}. Use returns over longer intervals."
            )
        if moves.min() == moves.max():
            raise ValueError(f"Apart from zeros, {sample.name} is constant: it has no volatility.")
        self._whittle(fixed.get("const", self._data.mean.value))

    def _state(self, params: Array) -> LogVariance:
        state = self._last
        if state is None or not state.serves(params):
            self._last = state = LogVariance(self._spec, self._data, params)
        return state

    def _whittle(self, const: float) -> FullWhittle:
        values = self._data.at(const)
        whittle = FullWhittle(self._spec, self._data.link, values)
        if whittle.ordinates.mean() < 1e-16:
            raise ValueError(
                f"The size of {self._sample.name} about its mean is constant, or alternates, so "
                "there is no volatility to model. Check that the series holds returns."
            )
        return whittle

    def _loglike(self, params: Array) -> float:
        if self._spec.of_returns:
            value = self._returns.run(params).terms.sum()
            return float(value) if np.isfinite(value) else -np.inf
        if len(self._data.returns) < 2:
            return 0.0
        try:
            return self._state(params).series.loglike
        except SingularCovarianceError:
            return -np.inf

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        if self._spec.of_returns:
            value, scores = self._returns.scores(params, np.ones(len(params), dtype=bool))
            return value, scores.sum(axis=0)
        value = self._loglike(params)
        return value, self._state(params).score() if np.isfinite(value) else params * np.nan

    def _loglikeobs(self, params: Array) -> Array:
        terms = np.zeros(len(self._data.kept))
        if self._spec.of_returns:
            terms[self._returns.kept] = self._returns.run(params).terms[:, 0]
        elif len(self._data.returns) > 1:
            terms[self._data.kept] = self._state(params).series.terms
        return terms

    def _score_obs(self, params: Array, free: Array) -> Array:
        if not self._spec.of_returns:
            return super()._score_obs(params, free)
        scores = np.zeros((len(self._data.kept), len(params)))
        scores[self._returns.kept] = self._returns.scores(params, free)[1]
        return scores[:, free]

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        if not self._spec.of_returns:
            return super()._information(params, free, method)
        return -self._returns.curvature(params, free)[1][free][:, free]

    def _searcher(self, request: Request) -> FISVSearch:
        held = {"const": self._data.mean.value, "scale": 1.0, "rho": 0.0, **request.fixed}
        whittle = self._whittle(held["const"])
        criterion = self._evaluate if request.method == "qmle" else whittle
        return FISVSearch(self._layout, replace(request, fixed=held), whittle, criterion)

    def _with_scale(self, params: Array, fixed: Held) -> Array:
        params = params.copy()
        params[self._spec.scale] = fixed.get("scale") or self._state(params).estimate_scale()
        return params

    def _starts(self, fixed: Held) -> list[Array]:
        search = self._searcher(Request("whittle", fixed))
        return [self._with_scale(search.pooled.starts(search.request.fixed)[0], fixed)]

    def _search_returns(self, request: Request) -> list[Mode]:
        whittle, held = self._searcher(request), {"scale": 1.0, **request.fixed}
        const = whittle.request.fixed["const"]
        log_squares = np.sign(self._data.returns - const), self._data.at(const)
        modes = ReturnsSearch(
            self._layout, replace(request, fixed=held), self._returns, whittle, log_squares
        ).run()
        return [
            replace(m, params=self._with_scale(m.params, request.fixed), llf=m.value) for m in modes
        ]

    def _search(self, request: Request) -> list[Mode]:
        if self._spec.of_returns:
            return self._search_returns(request)
        modes = []
        # The best comes last, so that its factorization is still at hand for the results.
        for mode in reversed(self._searcher(request).run()):
            params = self._with_scale(mode.params, request.fixed)
            modes.append(replace(mode, params=params, llf=self._state(params).series.loglike))
        return modes[::-1]

    def _covariance(self, params: Array, free: Array, method: str | None, cov_type: str) -> Array:
        state = self._state(params)
        if self._spec.of_returns:
            whole = returns_covariance(self._returns, state, self._data, params, free, cov_type)
            return whole[np.ix_(free, free)]
        whittle = self._whittle(state.const)

        def information(mask: Array) -> Array:
            criterion = whittle if method == "whittle" else self._evaluate
            return -hessian_of(criterion, self._layout, params, mask)[mask]

        whole = covariance(whittle, state, self._data, params, free, cov_type, information)
        self._last = state
        return whole[np.ix_(free, free)]

    def _criterion_settings(self, method: str, fixed: Held) -> dict[str, Any]:
        if self._spec.of_returns:
            rows = self._returns.kept.tobytes(), self._data.zeros.resolution
            return {"dist": self.dist, "zeros": rows, "scale": fixed.get("scale")}
        # Neither of these two is found by maximizing, so neither can be tested.
        moments = {name: fixed.get(name) for name in ("const", "scale")}
        return self._options | {"order": None, "likelihood": None} | moments

    def _predictor(self, params: Array) -> FISVPredictor:
        scale = float(params[self._spec.scale])
        if self._spec.of_returns:
            return FISVPredictor(FilteredLogVariance(self._returns, params), scale)
        return FISVPredictor(self._state(params), scale)
