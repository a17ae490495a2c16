"""Any model in a backtest, ours or another package's: its data, its fit and its forecasts."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.evaluation._backtest.ahead import Ahead, lineage
from sm_longmemory.evaluation._backtest.arch_rivals import arch_forecast
from sm_longmemory.evaluation._backtest.statsmodels_rivals import FAMILIES
from sm_longmemory.models.base.model import BaseModel
from sm_longmemory.models.base.univariate.dated import dated_rows, towards
from sm_longmemory.models.base.univariate.forecasting import (
    forecasts_from,
    origins_at_once,
    summed_forecast,
)
from sm_longmemory.models.base.univariate.model import LongMemoryModel
from sm_longmemory.models.base.univariate.prediction import distribution
from sm_longmemory.models.base.univariate.predictor import Predictive, join
from sm_longmemory.models.base.univariate.results import LongMemoryResults, on_arrays
from sm_longmemory.models.fisv import FISV
from sm_longmemory.models.garch.model import GARCHModel

if TYPE_CHECKING:
    from arch.univariate.base import ARCHModelFixedResult
    from statsmodels.tsa.forecasting.stl import STLForecastResults

__all__ = [
    "Fitted",
    "Unfitted",
    "fit",
    "forecast",
    "forecast_together",
    "is_volatility",
    "prepared",
    "regressors",
    "series",
    "together",
]


class Fitted(Protocol):
    """Results of any package."""

    forecast: Callable[..., Array]


class Unfitted(Protocol):
    """A model of any package."""

    fit: Callable[..., Fitted]


def _model(made: object) -> object:
    return made if hasattr(made, "fit") else getattr(made, "model", None)


def series(made: object) -> Array | None:
    """Return the series of a model or its results, if they show it."""
    if "STLForecastResults" in lineage(made, "statsmodels"):
        return np.ravel(cast("STLForecastResults", made).result.observed)
    model = _model(made)
    names = ["y"] if lineage(model, "arch") else ["endog", "endog_orig"]
    found = [endog for name in names if (endog := getattr(model, name, None)) is not None]
    return np.asarray(found[0], dtype=float).ravel() if found else None


def regressors(made: object, labels: pd.Index | None = None) -> Array | None:
    """Return the regressors that a model was given; ARIMA puts its trend in front of them."""
    model = _model(made)
    names = ["x"] if lineage(model, "arch") else ["exog"]
    names += ["fixed"] * ("ARDL" in lineage(model, "statsmodels"))
    names += ["exposure"] * isinstance(model, LongMemoryModel)
    found = [x for name in names if (x := getattr(model, name, None)) is not None]
    exog = np.column_stack(found).astype(float) if found else np.zeros((0, 0))
    if found and labels is not None and (rows := dated_rows(model, labels)) is not None:
        exog = exog[rows]
    count = getattr(model, "k_exog", exog.shape[1])
    return exog[:, -count:] if count and found else None


def is_volatility(made: object) -> bool:
    """Tell a model of volatility from one of the mean alone, such as a plain HARX."""
    process = lineage(getattr(model := _model(made), "volatility", None), "arch")
    return "ConstantVariance" not in process if process else isinstance(model, (GARCHModel, FISV))


def fit(model: Unfitted, options: dict) -> Fitted:
    """Fit without printing, and our models without standard errors, which forecasts do not use."""
    quiet: dict = {}
    if isinstance(model, BaseModel):
        quiet = {"cov_type": "none"}
    elif "disp" in inspect.signature(model.fit).parameters:
        quiet = {"disp": "off" if lineage(model, "arch") else False}
    return model.fit(**quiet | options)


def _by_name(results: LongMemoryResults, columns: Array | None) -> dict:
    """Return the regressors as keywords. Any exposure is their last column."""
    if columns is None or getattr(results.model, "exposure", None) is None:
        return {"exog": columns}
    return {"exog": columns[:, :-1], "exposure": columns[:, -1]}


def prepared(results: Fitted) -> Fitted:
    """Return results for many origins: labels are slow, and the regressors need no formula."""
    return cast(Fitted, on_arrays(results)) if isinstance(results, LongMemoryResults) else results


def _ours(results: LongMemoryResults, ahead: Ahead, options: dict) -> Predictive:
    steps = ahead.steps
    dated = dated_rows(results.model, ahead.labels) is not None
    future, kept = ahead.future, np.arange(steps)
    if rows := len(ahead.new):
        new = pd.Series(ahead.new, ahead.labels[-steps - rows : -steps]) if dated else ahead.new
        past = None if ahead.past is None else ahead.past[-rows:]
        results = results.append(new, **_by_name(results, past))
    if dated:
        results, kept = towards(results, ahead.labels[-steps:], ahead.summed)
    if ahead.summed:
        return summed_forecast(results, steps, future, options)
    if future is not None:
        # Stand-ins for the absent dates, whose regressors act on no other forecast.
        future = future[np.searchsorted(kept, np.arange(kept[-1] + 1))]
    prediction = results.get_forecast(int(kept[-1]) + 1, **_by_name(results, future), **options)
    return join([(distribution(prediction), kept)])


def together(results: Fitted, steps: int, options: dict) -> int:
    """Return how many origins `forecast_together` takes at once, or 1 if the model cannot."""
    return origins_at_once(results, steps, options) if isinstance(results, LongMemoryResults) else 1


def forecast_together(results: Fitted, ahead: Ahead, later: Array, options: dict) -> Predictive:
    """Answer for the origins that lie so many rows before that of ``ahead``, a row for each."""
    longer = cast(LongMemoryResults, results).append(ahead.new)
    observed = np.r_[0, np.cumsum(~np.isnan(ahead.new[::-1]))]
    return forecasts_from(longer, observed[later], ahead.steps, ahead.summed, options)


def _stl(results: STLForecastResults, ahead: Ahead, options: dict) -> Predictive:
    """Add the last season to the forecasts of the rest. The intervals are normal, as STL's are."""
    if len(ahead.new):
        raise NotImplementedError("its seasons cannot be kept for new rows. Use refit=1")
    if regressors(results) is not None:
        raise NotImplementedError("the future values of its regressors are unknown")
    rest = forecast(results.model_result, ahead, options)
    season = np.resize(np.asarray(results.result.seasonal)[-results.period :], ahead.steps)
    return ahead._replace(summed=False).normal(rest.mean + ahead.total(season), rest.variance)


def _other(results: Fitted, ahead: Ahead, options: dict) -> Predictive:
    """Forecast by results that only resemble statsmodels'."""
    if not (hasattr(results, "forecast") or hasattr(results, "get_forecast")):
        raise NotImplementedError
    if len(ahead.new):
        if not hasattr(results, "apply") or (endog := series(results)) is None:
            raise NotImplementedError("its parameters cannot be kept for new rows. Use refit=1")
        results = results.apply(np.r_[endog, ahead.new], exog=ahead.past)
    if ahead.future is not None:
        options["exog"] = ahead.future
    if ahead.summed or not hasattr(results, "get_forecast"):
        return ahead.normal(results.forecast(ahead.steps, **options))
    prediction = results.get_forecast(ahead.steps, **options)
    return Predictive(
        np.asarray(prediction.predicted_mean),
        lambda: np.asarray(prediction.var_pred_mean),
        lambda q: np.asarray(prediction.conf_int(alpha=2 * min(q, 1 - q)))[:, int(q > 0.5)],
    )


def forecast(results: Fitted, ahead: Ahead, options: dict) -> Predictive:
    """Answer ``ahead`` with the parameters kept, or raise NotImplementedError with the reason."""
    if isinstance(results, LongMemoryResults):
        return _ours(results, ahead, options)
    if lineage(results, "arch"):
        return arch_forecast(cast("ARCHModelFixedResult", results), ahead, options)
    names = lineage(getattr(results, "_results", results), "statsmodels")
    if "STLForecastResults" in names:
        return _stl(results, ahead, options)
    if known := [name for name in names if name in FAMILIES]:
        return FAMILIES[known[0]](results, ahead, **options)
    return _other(results, ahead, options)
