"""Forecasts of statsmodels' models.

statsmodels cannot forecast from trading days, and few of its models take new rows. So most are
built again without labels, and given the fit's parameters.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.random import RandomState
from scipy import special

from sm_longmemory._data.options import as_generator
from sm_longmemory._numerics.filters import arma_filter, impulse, lag_polynomial
from sm_longmemory.evaluation._backtest.ahead import PATHS, Ahead, from_paths
from sm_longmemory.models.base.univariate.predictor import Predictive

if TYPE_CHECKING:
    from statsmodels.tsa.ar_model import AutoRegResults
    from statsmodels.tsa.exponential_smoothing.ets import ETSResults
    from statsmodels.tsa.forecasting.theta import ThetaModelResults
    from statsmodels.tsa.holtwinters import HoltWintersResults
    from statsmodels.tsa.statespace.mlemodel import MLEResults

__all__ = ["FAMILIES"]

_SMOOTHING = ("trend", "damped_trend", "seasonal", "seasonal_periods")
_INITIAL = ("initial_level", "initial_trend", "initial_seasonal")
_ETS_OPTIONS = {"method", "simulate_repetitions", "random_errors", "rng", "random_state"}


def _state_space(results: MLEResults, ahead: Ahead, **options: object) -> Predictive:
    if len(ahead.new):
        model = results.model.clone(np.r_[np.ravel(results.model.endog), ahead.new], ahead.past)
        results = model.filter(np.asarray(results.params), cov_type="none")
    if results.model.data.row_labels is not None:
        options["index"] = pd.RangeIndex(ahead.steps)
    prediction = results.get_forecast(ahead.steps, exog=ahead.future, **options)
    variance = np.array(prediction.var_pred_mean)
    if ahead.summed:
        # Add each row's covariance with the sum before it, by the matrices of the rows to come.
        later = prediction.prediction_results.oos_results
        with_sum = np.zeros(later.k_states)
        for t in range(ahead.steps):
            (design,), transition = (
                m[..., t % m.shape[-1]] for m in (later.design, later.transition)
            )
            variance[t] += 2 * design @ with_sum
            with_sum = transition @ (with_sum + later.predicted_state_cov[..., t] @ design)
    return ahead.normal(prediction.predicted_mean, ahead.total(variance))


def _autoregression(results: AutoRegResults, ahead: Ahead) -> Predictive:
    """Predict stand-ins for the coming rows dynamically, so that terms fall on the true dates."""
    from statsmodels.tsa.api import ARDL, UECM, AutoReg

    model, params, steps = results.model, np.asarray(results.params), ahead.steps
    if isinstance(model, UECM):
        raise NotImplementedError("statsmodels has no forecasts of it. Use the equivalent ARDL")
    endog, exog = np.r_[model.endog, ahead.new, np.zeros(steps)], ahead.exog
    same = {name: getattr(model, name) for name in ("trend", "seasonal", "hold_back", "period")}
    if (terms := model.deterministic) is not None:
        labels, dates = ahead.labels[-len(endog) :], (pd.DatetimeIndex, pd.PeriodIndex)
        if isinstance(terms.index, dates) and not isinstance(labels, dates):
            labels = terms.index.append(terms.out_of_sample(len(ahead.new) + steps).index)
        same["deterministic"] = terms.apply(labels)
    if isinstance(model, ARDL) and exog is not None:
        given = pd.DataFrame(model.data.orig_exog).columns
        exog, fixed = (x if x.size else None for x in np.hsplit(exog, [len(given)]))
        order = {given.get_loc(name): lags for name, lags in model.dl_lags.items()}
        longer = ARDL(endog, model.ar_lags, exog, order, fixed=fixed, causal=model.causal, **same)
    else:
        longer = AutoReg(endog, model.ar_lags, exog=exog, **same)
    known, lags = len(endog) - steps, model.ar_lags or []
    mean = longer.predict(params, known, len(endog) - 1, dynamic=True)
    # As in statsmodels' append, the new rows count towards the errors' variance.
    errors = endog[model.hold_back : known] - longer.predict(params, model.hold_back, known - 1)
    variance = np.nansum(errors**2) / (results.nobs + len(ahead.new) - np.isnan(errors).sum())
    ar = params[[model.exog_names.index(f"{model.endog_names}.L{lag}") for lag in lags]]
    responses = arma_filter(np.ones(1), lag_polynomial(-ar, lags), impulse(steps))
    return ahead.normal(mean, ahead.variance(responses, variance))


def _ets(results: ETSResults, ahead: Ahead, **options: object) -> Predictive:
    from statsmodels.tsa.api import ETSModel

    model, steps = results.model, ahead.steps
    same = {name: getattr(model, name) for name in ("error", *_SMOOTHING)}
    if model.initialization_method != "estimated":
        same |= {name: getattr(model, name) for name in _INITIAL}
        same["initialization_method"] = "known"
    endog = pd.Series(np.r_[np.ravel(model.endog), ahead.new])
    results = ETSModel(endog, **same).smooth(np.asarray(results.params))
    # statsmodels 0.15 renamed the seed, and the older releases take only a RandomState.
    name = "rng" if "rng" in inspect.signature(results.simulate).parameters else "random_state"
    if not isinstance(seed := options.pop("rng", options.pop("random_state", 0)), RandomState):
        rng = as_generator(seed)
        seed = rng if name == "rng" else RandomState(rng.bit_generator)
    options[name] = seed
    if unknown := set(options) - _ETS_OPTIONS:
        raise TypeError(f"backtest cannot pass {sorted(unknown)} to ETS's get_prediction.")
    # The exact intervals would ignore the user's errors.
    options.setdefault("method", "simulated" if "random_errors" in options else None)
    options.setdefault("simulate_repetitions", PATHS)
    prediction = results.get_prediction(len(endog), len(endog) + steps - 1, **options)
    # Its wrapper cannot label the paths.
    prediction = prediction._results
    mean, variance = prediction.predicted_mean, prediction.var_pred_mean
    if prediction.method == "simulated":
        paths = ahead.total(np.asarray(prediction.simulation_results).T)
        return from_paths(ahead.total(mean), paths.var(axis=0, ddof=1), paths)
    if ahead.summed:
        # The paths with and without a single shock differ by the impulse responses.
        shocks = np.outer(impulse(steps), [0, np.sqrt(results.mse)])
        pair = results.simulate(steps, anchor="end", repetitions=2, random_errors=shocks)
        variance = ahead.variance(np.diff(pair)[:, 0], 1.0)
    return ahead.normal(mean, variance)


def _holt_winters(results: HoltWintersResults, ahead: Ahead) -> Predictive:
    from statsmodels.tsa.api import ExponentialSmoothing

    model, params = results.model, results.params
    longer = ExponentialSmoothing(
        np.r_[np.ravel(model.endog), ahead.new],
        **{name: getattr(model, name) for name in _SMOOTHING},
        initialization_method="known",
        initial_level=params["initial_level"],
        initial_trend=params["initial_trend"] if model.trend else None,
        initial_seasonal=params["initial_seasons"] if model.seasonal else None,
        use_boxcox=False if params["lamda"] is None else float(params["lamda"]),
    )
    names = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")
    held = {n: params[n] for n in names if params[n] is not None and np.isfinite(params[n])}
    kept = longer.fit(**held, optimized=False, remove_bias=params["remove_bias"])
    return ahead.normal(kept.forecast(ahead.steps))


def _theta(results: ThetaModelResults, ahead: Ahead, theta: float = 2) -> Predictive:
    if len(ahead.new):
        raise NotImplementedError("its parameters cannot be kept for new rows. Use refit=1")
    mean = results.forecast(ahead.steps, theta).to_numpy()
    # One standard error on either side.
    ends = results.prediction_intervals(ahead.steps, theta, alpha=2 * special.ndtr(-1))
    variance = (np.diff(ends)[:, 0] / 2) ** 2
    if ahead.summed:
        # The method does not say how its errors are correlated.
        variance[1:] = np.nan
    return ahead.normal(mean, variance)


# By the name of the results' class, or of one that it derives from.
FAMILIES: dict[str, Callable[..., Predictive]] = {
    "MLEResults": _state_space,
    "AutoRegResults": _autoregression,
    "ETSResults": _ets,
    "HoltWintersResults": _holt_winters,
    "ThetaModelResults": _theta,
}
