"""Forecasts of other packages' models, statsmodels' and arch's, in the backtest's form."""

from typing import Any

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, impulse, lag_polynomial

__all__ = ["arch_forecast", "has_changing_variance", "is_arch", "summed_normal"]

# The paths behind an arch model's quantiles, and its variances where it has no closed form.
_PATHS = 10_000


def is_arch(model: Any) -> bool:
    """Tell a model of the arch package, without importing that."""
    return any(cls.__module__.startswith("arch.univariate") for cls in type(model).__mro__)


def has_changing_variance(model: Any) -> bool:
    """Tell an arch model of volatility from one of the mean alone, such as a plain HARX."""
    return type(model.volatility).__name__ != "ConstantVariance"


def _summed_variance(weights: Array, variances: Array) -> Array:
    """Return the variance of the sums, given the impulse responses and the errors' variances."""
    return np.convolve(weights.cumsum() ** 2, variances)[: len(weights)]


def _ar_responses(lags: Any, coefficients: Array, steps: int) -> Array:
    return arma_filter(np.ones(1), lag_polynomial(-coefficients, lags), impulse(steps))


def _arch_responses(model: Any, params: Array, steps: int) -> Array:
    """Return the impulse responses of the mean, whose terms are averages over spans of lags."""
    spans = np.zeros((2, 0), dtype=int) if model.lags is None else _spans(model)
    coefficients = np.zeros(spans.max(initial=0))
    for (first, last), value in zip(spans.T, params[int(model.constant) :], strict=False):
        coefficients[first:last] += value / (last - first)
    return _ar_responses(None, coefficients, steps)


def _spans(model: Any) -> Array:
    """Read the lags from the parameters' names, which end in [lag] or [first:last]."""
    names = model.parameter_names()[int(model.constant) :]
    names = names[: len(names) - (0 if model.x is None else np.shape(model.x)[1])]
    ends = [[int(x) for x in name.rpartition("[")[2][:-1].split(":")] for name in names]
    return (
        np.array([pair if len(pair) > 1 else [pair[0] - 1, *pair] for pair in ends], int)
        .reshape(-1, 2)
        .T
    )


def _state_space_sums(filtered: Any, steps: int) -> Array:
    """Carry the state's covariance, and its covariance with the sum so far, through the steps."""
    (design,), transition = filtered.design[..., -1], filtered.transition[..., -1]
    selection, covariance = filtered.selection[..., -1], filtered.predicted_state_cov[..., -1]
    noise, with_sum, terms = selection @ filtered.state_cov[..., -1] @ selection.T, 0 * design, []
    for _ in range(steps):
        terms.append(design @ (2 * with_sum + covariance @ design) + filtered.obs_cov[0, 0, -1])
        with_sum = transition @ (with_sum + covariance @ design)
        covariance = transition @ covariance @ transition.T + noise
    return np.cumsum(terms)


def summed_normal(results: Any, prediction: Any, levels: Array) -> list[Array]:
    """Return the mean, the variance and the quantiles of the sums of a statsmodels forecast."""
    mean, model = np.cumsum(np.asarray(prediction.predicted_mean)), results.model
    variance = np.full(len(mean), np.nan)
    if hasattr(results, "filter_results"):
        variance = _state_space_sums(results.filter_results, len(mean))
    elif hasattr(model, "ar_lags"):
        lags = model.ar_lags or []
        stop = len(results.params) - (0 if model.exog is None else model.exog.shape[1])
        coefficients = np.asarray(results.params)[stop - len(lags) : stop]
        weights = _ar_responses(lags, coefficients, len(mean))
        variance = _summed_variance(weights, np.full(len(mean), results.sigma2))
    return [mean, variance, *(mean + special.ndtri(levels)[:, None] * np.sqrt(variance))]


def arch_forecast(
    fixed: Any, steps: int, exog: Array | None, levels: Array, summed: bool, options: dict[str, Any]
) -> list[Array]:
    """Return the mean, the variance and the quantiles from the end of an arch model's sample.

    As in our own models, the quantiles are exact in the first step and simulated after it.
    """
    model, params = fixed.model, np.asarray(fixed.params)
    shape = params[len(params) - model.distribution.num_params :]
    options = {"horizon": steps, "reindex": False, **options}
    if exog is not None:
        options["x"] = exog.T[:, None, :]
    normal = not (len(shape) or has_changing_variance(model))
    forecast = paths = None
    if options.setdefault("method", "analytic") == "analytic":
        try:
            forecast = fixed.forecast(**options)
        except ValueError as error:
            if "nalytic" not in str(error):
                raise
        options["method"] = "simulation"
    if forecast is None or (steps > 1 and not normal):
        draw = type(model.distribution)(seed=0).simulate(shape)
        own = {"rng": draw} if options["method"] == "simulation" else {}
        simulated = fixed.forecast(**{"simulations": _PATHS, **own, **options})
        forecast, paths = forecast or simulated, simulated.simulations.values[-1]
    mean, variance = forecast.mean.to_numpy()[-1], forecast.variance.to_numpy()[-1]
    if summed:
        mean, weights = mean.cumsum(), _arch_responses(model, params, steps)
        variance = _summed_variance(weights, forecast.residual_variance.to_numpy()[-1])
    quantiles = mean + model.distribution.ppf(levels, shape)[:, None] * np.sqrt(variance)
    if paths is not None:
        quantiles[:, 1:] = np.quantile(paths.cumsum(axis=1) if summed else paths, levels, 0)[:, 1:]
    return [mean, variance, *quantiles]
