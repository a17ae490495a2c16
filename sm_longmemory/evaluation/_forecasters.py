"""One model of a backtest: fitted to the past, and carried forward with its parameters kept."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory._data.alerts import Note
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.evaluation._problems import (
    FAILED,
    SetupError,
    convergence,
    kind_of,
    watch,
)
from sm_longmemory.evaluation._rivals import (
    arch_forecast,
    has_changing_variance,
    is_arch,
    summed_normal,
)
from sm_longmemory.models.base.forecasting import summed_forecast
from sm_longmemory.models.base.model import LongMemoryModel
from sm_longmemory.models.base.results import without_formula
from sm_longmemory.models.volatility.results import VolatilityResults

__all__ = ["FIELDS", "Forecaster", "Run", "takes_exog"]

FIELDS = ("forecasts", "variances", "lower", "upper", "quantiles")

# The square of a larger forecast would overflow.
_LARGEST = 1e150


def takes_exog(factory: Callable[..., Any], name: Any, has_exog: bool) -> bool:
    """Tell whether to call ``factory(y, x)``. A default, as in ``lambda y, p=p``, is not for x."""
    try:
        parameters = inspect.signature(factory).parameters.values()
    except (TypeError, ValueError):
        return False
    second = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)][1:2]
    if not second:
        return False
    required = second[0].default is inspect.Parameter.empty
    if required and not has_exog:
        raise TypeError(
            f"models[{name!r}] takes a second argument, {second[0].name}, but there are no "
            "regressors. Pass them to backtest as exog=."
        )
    return has_exog and (required or second[0].name in ("exog", "x", "X"))


def _regressors(model: Any) -> Array | None:
    """Return the regressors that a model was given; ARIMA puts its trend in front of them."""
    if is_arch(model):
        return None if model.x is None else np.asarray(model.x, float).reshape(len(model.x), -1)
    exog = getattr(model, "exog", None)
    count = 0 if exog is None else getattr(model, "k_exog", np.shape(exog)[1])
    return np.asarray(exog, dtype=float)[:, -count:] if count else None


def _same(first: Array, second: Array) -> bool:
    return first.shape == second.shape and np.allclose(first, second, 1e-9, 0, equal_nan=True)


class Run(NamedTuple):
    """What one fit gave: ``values`` by origin, field and horizon, and each origin's problems."""

    values: Array
    problems: list[list[Note]]
    is_volatility: bool
    has_exog: bool


@dataclass(frozen=True)
class Forecaster:
    """A factory with the data and the options. An origin is the number of rows that are known."""

    name: Any
    factory: Callable[..., Any]
    passes_exog: bool
    fit_options: dict[str, Any]
    forecast_options: dict[str, Any]
    sample: Sample
    steps: int
    window: int | None
    alpha: float
    risk: float
    cumulative: bool

    @property
    def _levels(self) -> Array:
        return np.array([self.alpha / 2, 1 - self.alpha / 2, self.risk])

    def _build(self, first: int, values: Array) -> tuple[Any, Any]:
        """Return the model of ``values``, which begin at ``first``, and its results if fitted."""
        sample = self.sample
        data = [sample.timeline.wrap(values.copy(), first, name=sample.name)]
        if self.passes_exog and sample.exog is not None:
            exog = sample.exog[first : first + len(values)].copy()
            data.append(sample.timeline.wrap(exog, first, columns=list(sample.exog_names)))
        made = self.factory(*data)
        if hasattr(made, "fit"):
            return made, None
        if not hasattr(made, "forecast"):
            raise SetupError(
                f"models[{self.name!r}] returned a {type(made).__name__}. It must return a model "
                "or its results, as lambda y: SARFIMA(y) does."
            )
        return getattr(made, "model", None), made

    def _check_series(self, model: Any, past: Array) -> None:
        """Refuse a model of anything but the last rows that the factory was given."""
        if (endog := getattr(model, "y" if is_arch(model) else "endog", None)) is None:
            return
        used, given = (v[~np.isnan(v)] for v in (np.asarray(endog, dtype=float).ravel(), past))
        if is_arch(model) and not _same(used, given[-len(used) :]):
            used = used / model.scale
        if not _same(used, given[max(len(given) - len(used), 0) :]):
            raise SetupError(
                f"models[{self.name!r}] does not model the series that it is given, so its "
                "forecasts would look ahead or be of something else. Build it from the function's "
                "argument, as lambda y: SARFIMA(y) does, and transform endog before the backtest."
            )

    def _later_regressors(self, known: Array, first: int, origin: int, stop: int) -> Array:
        """Return what the factory makes of the regressors in rows ``origin`` to ``stop``.

        It is shown those rows with stand-ins for the series, twice: regressors that change with
        the stand-ins, or with the window's first row, are refused.
        """
        past, rows = self.sample.endog[first:origin], stop - origin

        def probe(skip: int, stand_in: float) -> Array:
            model, _ = self._build(first + skip, np.r_[past[skip:], np.full(rows, stand_in)])
            exog = _regressors(model)
            return np.zeros((0, 0)) if exog is None else exog

        low = probe(0, np.nanmin(past))
        high = probe(int(first > 0), np.nanmax(past))
        if len(low) != len(known) + rows:
            raise ValueError("The regressors lack some of the rows to forecast.")
        if not (_same(low[:-rows], known) and _same(low[-rows:], high[-rows:])):
            raise SetupError(
                f"The regressors of models[{self.name!r}] in a row depend on the series or on "
                "which rows are in the sample, so their future values are unknown. Make them "
                "beforehand, pass them as exog=, and use lambda y, x: Model(y, x)."
            )
        return low[-rows:]

    def _fit(self, model: Any, results: Any) -> Any:
        if results is not None:
            if self.fit_options:
                raise SetupError(
                    f"models[{self.name!r}] returns results, so fit_options cannot act on it. "
                    "Give the options to its own fit, or return the model."
                )
            return results
        # Forecasts do not use standard errors.
        quick: dict[str, Any] = {"cov_type": "none"} if isinstance(model, LongMemoryModel) else {}
        if is_arch(model):
            quick = {"disp": "off"}
        return model.fit(**{**quick, **self.fit_options})

    def _ours(self, results: Any, new: Array, exog: Array | None) -> list[Any]:
        past, future = (None, None) if exog is None else (exog[: len(new)], exog[len(new) :])
        current = results.append(new, past) if len(new) else results
        if self.cumulative:
            sums = summed_forecast(current, self.steps, future, self.forecast_options)
            return [sums.mean, sums.variance, *map(sums.quantile, self._levels)]
        prediction = current.get_forecast(self.steps, exog=future, **self.forecast_options)
        quantiles = np.asarray(prediction.quantile(self._levels)).T
        return [prediction.predicted_mean, prediction.var_pred_mean, *quantiles]

    def _arch(self, results: Any, first: int, origin: int, exog: Array | None) -> list[Any]:
        """Hold the parameters of an arch fit on the data up to ``origin``, in its own scale."""
        scale = results.model.scale
        model, _ = self._build(first, scale * self.sample.endog[first:origin])
        model.rescale, future = False, None if exog is None else exog[-self.steps :]
        fixed, options = model.fix(np.asarray(results.params)), self.forecast_options
        mean, variance, *quantiles = arch_forecast(
            fixed, self.steps, future, self._levels, self.cumulative, options
        )
        return [mean / scale, variance / scale**2, *(q / scale for q in quantiles)]

    def _theirs(self, results: Any, new: Array, exog: Array | None, origin: int) -> list[Any]:
        model: Any = getattr(results, "model", None)
        if hasattr(results, "apply") and (len(new) or self.sample.timeline.labelled):
            # statsmodels cannot forecast from trading days or integer years: it gets no labels.
            endog = np.r_[np.ravel(model.endog), new]
            if getattr(model, "deterministic", None) is not None:
                endog = self.sample.timeline.wrap(endog, origin - len(endog))
            past = _regressors(model)
            if past is not None and exog is not None:
                past = np.vstack([past, exog[: len(new)]])
            results = results.apply(endog, exog=past)
        elif len(new):
            raise SetupError(
                f"The results of models[{self.name!r}] have no apply method, so their parameters "
                "cannot be kept for new data. Use refit=1."
            )
        options = dict(self.forecast_options)
        autoregression = hasattr(model, "ar_lags")
        if exog is not None:
            options["exog_oos" if autoregression else "exog"] = exog[len(new) :]
        if autoregression:
            rows = len(results.model.endog)
            prediction = results.get_prediction(rows, rows + self.steps - 1, **options)
        elif hasattr(results, "get_forecast"):
            prediction = results.get_forecast(self.steps, **options)
        else:
            mean = np.asarray(results.forecast(self.steps, **options))
            return [mean.cumsum() if self.cumulative else mean, *np.full((4, self.steps), np.nan)]
        if self.cumulative:
            return summed_normal(results, prediction, self._levels)
        interval, tails = (
            np.asarray(prediction.conf_int(alpha=alpha)).T for alpha in (self.alpha, 2 * self.risk)
        )
        return [prediction.predicted_mean, prediction.var_pred_mean, *interval, tails[0]]

    def run(self, origins: list[int]) -> Run:
        """Fit at the first of the origins, and forecast from each."""
        sample, start = self.sample, origins[0]
        first = max(sample.start, 0 if self.window is None else start - self.window)
        values = np.full((len(origins), len(FIELDS), self.steps), np.nan)
        exog = None
        with watch() as fitting:
            model, results = self._build(first, sample.endog[first:start])
            self._check_series(model, sample.endog[first:start])
            if (known := _regressors(model)) is not None:
                with watch() as probing:
                    exog = self._later_regressors(known, first, start, origins[-1] + self.steps)
                if exog is None:
                    return Run(values, [probing[-1:]] * len(origins), False, True)
            results = self._fit(model, results)
            fitting += convergence(results)
        if fitting and kind_of(fitting[-1]) == FAILED:
            return Run(values, [fitting[-1:]] * len(origins), False, exog is not None)
        if ours := isinstance(model, LongMemoryModel):
            # The regressors above have been through any formula already.
            results = without_formula(results)
        problems = []
        for row, origin in zip(values, origins, strict=True):
            with watch() as forecasting:
                new = sample.endog[start:origin].copy()
                later = None if exog is None else exog[: len(new) + self.steps]
                if ours:
                    found = self._ours(results, new, later)
                elif is_arch(model):
                    found = self._arch(results, first, origin, later)
                else:
                    found = self._theirs(results, new, later, origin)
                fields = np.array(found, dtype=float)
                if not (np.abs(fields[0]) < _LARGEST).all():
                    raise ValueError("A forecast is not finite.")
                row[:] = fields
            problems.append([p for p in fitting + forecasting if ours or not _about_labels(p)])
        volatility = (
            has_changing_variance(model)
            if is_arch(model)
            else isinstance(results, VolatilityResults)
        )
        return Run(values, problems, volatility, exog is not None)


def _about_labels(problem: Note) -> bool:
    """Tell statsmodels' complaints about an index, which its forecasts here do not use."""
    return issubclass(problem.category or Warning, ValueWarning) and any(
        word in problem.text for word in ("index", "frequency")
    )
