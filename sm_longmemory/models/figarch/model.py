"""The FIGARCH model."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from statsmodels.regression.linear_model import burg

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_flag, as_float, as_int
from sm_longmemory._data.reader import check_collinear, read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.model import LongMemoryModel, check_length
from sm_longmemory.models.base.orders import as_order
from sm_longmemory.models.base.parameters import Layout, Parameter, Polynomial
from sm_longmemory.models.base.search import Mode, Request
from sm_longmemory.models.figarch.distributions import DISTRIBUTIONS
from sm_longmemory.models.figarch.future import Future
from sm_longmemory.models.figarch.hessian import hessian
from sm_longmemory.models.figarch.likelihood import Surface
from sm_longmemory.models.figarch.mean import Mean
from sm_longmemory.models.figarch.notes import remedy
from sm_longmemory.models.figarch.results import FIGARCHResults
from sm_longmemory.models.figarch.search import Search

__all__ = ["FIGARCH"]

_FEWEST_ROWS = 20
_MOST_LAGS = 10
_LONGEST_TRUNCATION = 10_000_000


def _read_order(order: Any, name: str, form: str) -> tuple[int, int]:
    entries = as_order(order, name, form)
    first, second = (as_int(lags, f"Each entry of {name}") for lags in entries)
    return first, second


def _regress(sample: Sample, design: Array, names: list[str]) -> tuple[Array, Array]:
    """Return the least-squares coefficients and residuals."""
    values = sample.values
    if sample.exog is None:
        coefficients = np.full(len(design), values.mean())
        return coefficients, values - coefficients.sum()
    check_collinear(design.T, names)
    units = np.abs(design).max(axis=1)
    coefficients = np.linalg.lstsq(design.T / units, values, rcond=None)[0] / units
    residuals = values - coefficients @ design
    if residuals.std() <= 1e-12 * np.abs(values).max():
        raise ValueError(
            f"The regressors explain {sample.name} exactly, which leaves no variance to model. "
            "Drop the one that repeats it."
        )
    return coefficients, residuals


def _error_variance(residuals: Array, dynamic: bool) -> float:
    """Return the sample variance, unless the mean's dynamics will explain over a third of it.

    A presample value several times too large can move d to 0 or 1. The autoregression that
    stands in for the mean needs no search, and is the same for every ``mean_order``.
    """
    variance = float(residuals.var())
    if not dynamic:
        return variance
    with np.errstate(all="ignore"):
        left = float(burg(residuals, min(len(residuals) // 20, 20))[1])
    return left if 1e-12 * variance < left < variance / 1.5 else variance


class FIGARCH(LongMemoryModel):
    r"""Fractionally integrated GARCH, with a regression, ARMA or ARFIMA mean.

    .. math::

        a(L)(1-L)^{d_m}(y_t - c - x_t'b) = m(L)\,\varepsilon_t, \quad \varepsilon_t = \sigma_t z_t

        \sigma_t^2 = \frac{\omega}{1 - \beta(1)}
            + \left[1 - \frac{\phi(L)(1-L)^d}{1 - \beta(L)}\right] \varepsilon_t^2

    Here φ(L) = 1 - φ₁L - ... and β(L) = β₁L + ..., so the first ARCH(∞) weight is d - β₁ + φ₁.
    With d fixed at 0 this is GARCH, whose α is φ - β.

    Parameters
    ----------
    endog : array_like
        Returns, in any unit.
    exog : array_like, optional
        Regressors in the mean.
    order : (int, int)
        The numbers of lags in φ and in β, each at most 10.
    dist : {"normal", "t", "skewt", "ged"}
        The law of z, which has mean 0 and variance 1. The skewed t is Hansen's (1994).
    trend : {"c", "n"}
        Whether the mean has a constant.
    mean_order : (int, int)
        The AR and MA orders of the mean, which is filtered from an empty past.
    mean_memory : bool
        Whether the mean has a memory parameter of its own, ``d.mean``, in (-½, ½).
    truncation : int or None
        The last ARCH(∞) lag. None keeps them all, the infinitely many before the sample included.
    presample : float, optional
        The value of every ε² before the sample, in the squared units of ``endog``. The default is
        the sample variance, about the least-squares fit on any ``exog``. If the mean has dynamics
        and an autoregression explains over a third of that, the default is what it leaves.
    constraints : {"exact", "sufficient"}
        Where `fit` searches: wherever no ARCH(∞) weight is negative, or in the narrower region
        0 ≤ φ ≤ (1 - d)/2, 0 ≤ β ≤ d + φ, which exists for orders up to (1, 1).
    dates, freq : optional
        Labels for the rows, and their frequency.
    missing : {"none", "drop", "raise"}
        NaN at either end is left out. NaN inside is an error, unless "drop" closes the gaps.

    Notes
    -----
    The parameters are ``const``, the regressors, ``d.mean, ar.L1, ma.L1, omega, phi.L1, d,
    beta.L1, nu, skew``, as far as the model has them, with 0 ≤ d ≤ 1. The only ``method`` is
    ``"mle"``, and the default ``cov_type`` is ``"robust"``. The ``innovations`` of `simulate` are
    the standardized errors z.

    References
    ----------
    Baillie, Bollerslev and Mikkelsen (1996), Journal of Econometrics 74, 3-30.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
    >>> results = FIGARCH(returns).fit()
    >>> print(f"{results.params['d']:.2f}")
    0.55
    >>> value_at_risk = -results.get_forecast(1).quantile(0.01)
    """

    _results_class = FIGARCHResults
    _methods: ClassVar[dict[str, str]] = {"mle": "maximum likelihood"}
    _default_cov_type = "robust"

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[int, int] = (1, 1),
        *,
        dist: str = "normal",
        trend: str = "c",
        mean_order: tuple[int, int] = (0, 0),
        mean_memory: bool = False,
        truncation: int | None = 1000,
        presample: float | None = None,
        constraints: str = "exact",
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
    ) -> None:
        self.order = _read_order(order, "order", "(lags in phi, lags in beta)")
        self.dist = as_choice(dist, "dist", DISTRIBUTIONS)
        self.trend = as_choice(trend, "trend", ("c", "n"))
        self.mean_order = _read_order(mean_order, "mean_order", "(AR order, MA order)")
        self.mean_memory = as_flag(mean_memory, "mean_memory")
        self.truncation = None if truncation is None else as_int(truncation, "truncation", 1)
        self.presample = None if presample is None else as_float(presample, "presample")
        self.constraints = as_choice(constraints, "constraints", ("exact", "sufficient"))
        options = dict(vars(self))
        self._check_options()

        sample = read_sample(endog, exog, dates=dates, freq=freq, missing=missing)
        check_length(sample, "FIGARCH", _FEWEST_ROWS)
        names = ["const"] * (trend == "c") + list(sample.exog_names)
        design = np.ones((len(names), len(sample.values)))
        if sample.regressors is not None:
            design[int(trend == "c") :] = sample.regressors.T
        self._regression, residuals = _regress(sample, design, names)
        variance = _error_variance(residuals, self.mean_memory or any(self.mean_order))
        self._surface = Surface(
            Mean(sample.values, design, self.mean_order, self.mean_memory),
            self.order,
            DISTRIBUTIONS[dist],
            self.truncation,
            variance if self.presample is None else self.presample,
        )
        units = np.sqrt(residuals.var() / np.mean(design**2, axis=1))
        layout = self._lay_out(list(map(Parameter, names, units)), variance)
        super().__init__(sample, layout, options, missing=missing)

    def _check_options(self) -> None:
        check_limit("ARMA coefficients", sum(self.mean_order))
        lags = max(self.order)
        if lags > _MOST_LAGS:
            raise ValueError(f"The limit on each entry of order is {_MOST_LAGS}; got {self.order}.")
        if self.constraints == "sufficient" and lags > 1:
            raise ValueError(
                f"constraints='sufficient' is a region for orders up to (1, 1); got {self.order}. "
                "Use constraints='exact', which holds for any order."
            )
        if self.truncation is not None and self.truncation <= sum(self.order):
            raise ValueError(
                f"truncation={self.truncation} keeps too few weights to tell phi, d and beta "
                f"apart. Use at least {sum(self.order) + 1}; the default is 1000."
            )
        if self.truncation is not None and self.truncation > _LONGEST_TRUNCATION:
            raise ValueError(
                f"The limit on truncation is {_LONGEST_TRUNCATION:,}; got {self.truncation:,}. "
                "truncation=None keeps every lag."
            )
        if self.presample is not None and self.presample < 0:
            raise ValueError(
                f"presample stands for squared errors, so it cannot be negative; got "
                f"{self.presample:g}."
            )

    def _lay_out(self, regression: list[Parameter], variance: float) -> Layout:
        (p, q), (ar, ma) = self.order, self.mean_order
        memory = Parameter("d.mean", lower=-0.5, upper=0.5, margin=1e-4)
        return Layout(
            [
                *regression,
                *[memory] * self.mean_memory,
                Polynomial("ar", tuple(range(1, ar + 1)), -1),
                Polynomial("ma", tuple(range(1, ma + 1)), 1),
                Parameter("omega", variance, log=True),
                *(Parameter(f"phi.L{lag}") for lag in range(1, p + 1)),
                Parameter("d", lower=0, upper=1),
                Polynomial("beta", tuple(range(1, q + 1)), -1),
                *DISTRIBUTIONS[self.dist].parameters,
            ]
        )

    @property
    def _title(self) -> str:
        title, (ar, ma) = "FIGARCH({}, d, {})".format(*self.order), self.mean_order
        if self.mean_memory:
            return f"ARFIMA({ar}, d, {ma})-{title}"
        return f"ARMA({ar}, {ma})-{title}" if ar or ma else title

    def _violation(self, params: Array) -> str | None:
        problem = super()._violation(params) or self._surface.weights(params).violation()
        if problem is None and self._surface.filter(params) is None:
            return "the variance is not a positive, finite number in every row."
        return problem

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        return self._surface.evaluate(params)

    def _loglikeobs(self, params: Array) -> Array:
        state = self._surface.filter(params)
        return np.full(self.nobs, -np.inf) if state is None else state.terms

    def _loglike(self, params: Array) -> float:
        return float(self._loglikeobs(params).sum())

    def _score_obs(self, params: Array, free: Array) -> Array:
        return self._surface.scores(params)[free].T

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        return -hessian(self._surface, params, self._layout.steps(params))[free][:, free]

    def _covariance(self, params: Array, free: Array, method: str | None, cov_type: str) -> Array:
        covariance = super()._covariance(params, free, method, cov_type)
        self._surface.forget()
        return covariance

    def _remedy(self, name: str, params: Array) -> str:
        return remedy(name, params[self._layout.index(name)], self.dist, self.constraints)

    def _searcher(self, request: Request) -> Search:
        sufficient = self.constraints == "sufficient"
        for name in ("phi.L1", "beta.L1"):
            if sufficient and request.fixed.get(name, 0) < 0:
                raise ValueError(
                    f"{name} is fixed below 0, outside the region of constraints='sufficient'. "
                    "Use constraints='exact'."
                )
        return Search(self._surface, self._layout, self._regression, sufficient, request)

    def _starts(self, fixed: Mapping[str, float]) -> list[Array]:
        return self._searcher(Request("mle", fixed, None, 0)).first_start()

    def _search(self, request: Request) -> list[Mode]:
        return self._searcher(request).run()

    def _frozen_options(self, params: Array) -> dict[str, Any]:
        return {"presample": self._surface.presample}

    def _simulate(
        self,
        params: Array,
        origin: int,
        shape: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        surface = self._surface
        if innovations is None:
            innovations = surface.errors_law(params).draw(rng, shape)
        past = surface.mean.errors(params)[:origin]
        return Future(surface, params, past, shape[1]).simulate(innovations, exog)
