"""A GARCH-type model: a mean and an error distribution around a variance equation."""

from typing import Any, ClassVar, TypeVar

import numpy as np

from sm_longmemory._data.options import as_choice, as_flag, as_float
from sm_longmemory._data.reader import read_sample
from sm_longmemory._estimation.covariance import hessian_of
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import ArmaOrder, Layout
from sm_longmemory._estimation.search import Held
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.model import LongMemoryModel, check_length, check_unit
from sm_longmemory.models.base.results import LongMemoryResults
from sm_longmemory.models.garch.derivatives import GARCHPosterior, hessian, rough_part
from sm_longmemory.models.garch.distributions import DISTRIBUTIONS
from sm_longmemory.models.garch.equation import VarianceEquation
from sm_longmemory.models.garch.forecast import GARCHPredictor
from sm_longmemory.models.garch.likelihood import Likelihood
from sm_longmemory.models.garch.mean import Mean
from sm_longmemory.models.garch.objective import GARCHSearch
from sm_longmemory.models.volatility.results import GARCHResults

__all__ = ["GARCHModel"]

Results = TypeVar("Results", bound=GARCHResults)

_FEWEST_ROWS = 20


class GARCHModel(LongMemoryModel[Results]):
    """A model hands its variance equation to this constructor, with the options of `FIGARCH`."""

    _results_class: ClassVar[type[LongMemoryResults]] = GARCHResults
    _search_class: ClassVar[type[GARCHSearch]] = GARCHSearch
    _methods: ClassVar[dict[str, str]] = {"mle": "maximum likelihood", "bayes": "posterior"}
    _default_cov_type = "robust"

    def __init__(
        self,
        endog: Any,
        exog: Any,
        equation: VarianceEquation,
        *,
        dist: str = "normal",
        trend: str = "c",
        mean_order: Any = (0, 0),
        mean_memory: bool = False,
        presample: float | None = None,
        fourier: Any = None,
        missing: str = "none",
        **labels: Any,
    ) -> None:
        order = ArmaOrder(mean_order, "mean_order")
        options = {
            **equation.options,
            "dist": as_choice(dist, "dist", DISTRIBUTIONS),
            "trend": as_choice(trend, "trend", ("c", "n")),
            "mean_order": order.option,
            "mean_memory": as_flag(mean_memory, "mean_memory"),
        }
        if equation.uses_presample:
            options["presample"] = None if presample is None else as_float(presample, "presample")
        if presample is not None and presample < 0:
            raise ValueError(
                f"presample stands for squared errors, so it cannot be negative; got {presample:g}."
            )
        sample = read_sample(endog, exog, missing=missing, **labels)
        check_unit(sample)
        regressors = self._with_fourier(sample, fourier, options)
        mean, family = Mean(regressors, trend == "c", order, bool(mean_memory)), DISTRIBUTIONS[dist]
        residuals = mean.least_squares(sample.window)[1]
        unit = mean.error_variance(residuals)
        presample = unit if presample is None else float(presample)
        unit = unit or 1.0
        self._likelihood = Likelihood(mean, equation, family, unit, presample)
        blocks = [*mean.parameters(residuals), *equation.parameters(unit), *family.parameters]
        super().__init__(sample, Layout(blocks), options, missing=missing)

    @property
    def title(self) -> str:
        """The model with its orders, as the summary shows it."""
        title, (ar, ma) = self._likelihood.equation.title, self.mean_order
        if self.mean_memory:
            return f"ARFIMA({ar}, d, {ma})-{title}"
        return f"ARMA({ar}, {ma})-{title}" if ar or ma else title

    def _check_estimable(self, fixed: Held) -> None:
        mean = self._likelihood.mean
        check_length(self.nobs, max(_FEWEST_ROWS, mean.order.longest + 2), type(self).__name__)
        super()._check_estimable(fixed)
        mean.check_estimable(fixed)

    def _violation(self, params: Array) -> str | None:
        likelihood, problem = self._likelihood, super()._violation(params)
        problem = problem or likelihood.equation.violation(params[likelihood.theta])
        if problem is None and likelihood.filter(params) is None:
            return "the variance is not a positive, finite number in every row."
        return problem

    def _evaluate(self, params: Array) -> tuple[float, Array]:
        return self._likelihood.evaluate(params)

    def _loglikeobs(self, params: Array) -> Array:
        state = self._likelihood.filter(params)
        return np.full(self.nobs, -np.inf) if state is None else state.terms

    def _score_obs(self, params: Array, free: Array) -> Array:
        return self._likelihood.scores(params)[free].T

    def _information(self, params: Array, free: Array, method: str | None) -> Array:
        exact = hessian(self._likelihood, params, self._layout.steps(params))
        if exact is not None:
            return -exact[free][:, free]
        # A difference across a kink would take it for a huge curvature.
        likelihood = self._likelihood
        near = likelihood.equation.smooth_near(likelihood.mean.errors(params))
        columns = hessian_of(likelihood.with_equation(near).evaluate, self._layout, params, free)
        return -(columns[free] + rough_part(likelihood, params)[free][:, free])

    def _covariance(self, params: Array, free: Array, method: str | None, cov_type: str) -> Array:
        covariance = super()._covariance(params, free, method, cov_type)
        self._likelihood.forget()
        return covariance

    def _starts(self, fixed: Held) -> list[Array]:
        request = Request("mle", fixed)
        return [self._search_class(self._likelihood, self._layout, request).first_start()]

    def _search(self, request: Request) -> list[Mode]:
        return self._search_class(self._likelihood, self._layout, request).run()

    def _posterior(self, fixed: Held) -> GARCHPosterior:
        return GARCHPosterior(self._likelihood, self._layout, fixed)

    def _criterion_settings(self, method: str, fixed: Held) -> dict[str, Any]:
        likelihood = self._likelihood
        return super()._criterion_settings(method, fixed) | {
            "mean_order": None,
            "mean_memory": None,
            # The t is the skewed t at skew = 0. The normal is only a limit of the others.
            "dist": self._options["dist"].removeprefix("skew"),
            "presample": likelihood.presample if likelihood.equation.uses_presample else None,
        }

    def _predictor(self, params: Array) -> GARCHPredictor:
        return GARCHPredictor(self._likelihood, params)
