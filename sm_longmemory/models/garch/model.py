"""A GARCH-type model: a mean and an error distribution around a variance equation."""

from functools import partial
from typing import ClassVar, TypeVar

from sm_longmemory._data.aliases import Fourier, Frequency, Order, Table
from sm_longmemory._data.options import as_choice, as_flag, as_float
from sm_longmemory._data.reader import check_unit, read_sample
from sm_longmemory._estimation.parameters import ArmaOrder
from sm_longmemory.models.base.parts import Parts
from sm_longmemory.models.base.results import BaseResults
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.garch.distributions import DISTRIBUTIONS
from sm_longmemory.models.garch.equation import VarianceEquation
from sm_longmemory.models.garch.forecast import GARCHPredictor
from sm_longmemory.models.garch.likelihood import GARCHLikelihood
from sm_longmemory.models.garch.mean import Mean
from sm_longmemory.models.garch.notes import GARCHReporter
from sm_longmemory.models.garch.objective import GARCHObjective
from sm_longmemory.models.garch.posterior import GARCHPosterior, garch_prior
from sm_longmemory.models.volatility.results import VolatilityResults

__all__ = ["GARCHModel"]

Results = TypeVar("Results", bound=VolatilityResults)


class GARCHModel(LongMemoryModel[Results]):
    """A model hands its variance equation to this constructor, with the options of `FIGARCH`."""

    _results_class: ClassVar[type[BaseResults]] = VolatilityResults

    def __init__(
        self,
        endog: Table,
        exog: Table | None,
        equation: VarianceEquation,
        objective: type[GARCHObjective] = GARCHObjective,
        reporter: type[GARCHReporter] = GARCHReporter,
        *,
        dist: str = "normal",
        trend: str = "c",
        mean_order: Order = (0, 0),
        mean_memory: bool = False,
        presample: float | None = None,
        fourier: Fourier | None = None,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        order = ArmaOrder(mean_order, "mean_order")
        options: dict[str, object] = {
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
        sample = read_sample(endog, exog, dates=dates, freq=freq, missing=missing)
        check_unit(sample)
        regressors = self._with_fourier(sample, fourier, options)
        mean = Mean(regressors, trend == "c", order, bool(mean_memory))
        likelihood = GARCHLikelihood(
            mean, equation, dist, None if presample is None else float(presample)
        )
        title, (ar, ma) = equation.title, order.option
        if mean.dynamic:
            title = f"ARFIMA({ar}, d, {ma})-{title}" if mean_memory else f"ARMA({ar}, {ma})-{title}"
        parts = Parts(
            title,
            likelihood,
            reporter(sample, likelihood),
            partial(objective, likelihood),
            partial(garch_prior, likelihood),
            GARCHPosterior,
            cov_type="robust",
            nested_options=(
                "order",
                "trend",
                "fourier",
                "mean_order",
                "mean_memory",
                "dist",
                "presample",
            ),
        )
        super().__init__(sample, parts, partial(GARCHPredictor, likelihood), options, missing)
