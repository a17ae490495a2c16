"""Forecasts of arch's models."""

from __future__ import annotations

import inspect
from copy import deepcopy
from typing import TYPE_CHECKING

import numpy as np

from sm_longmemory._data.options import as_generator
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import impulse
from sm_longmemory.evaluation._backtest.ahead import PATHS, Ahead, from_paths, lineage
from sm_longmemory.models.base.univariate.predictor import Predictive, join

if TYPE_CHECKING:
    from arch.univariate.base import ARCHModelFixedResult
    from arch.univariate.distribution import Distribution

__all__ = ["arch_forecast"]


def _extended(results: ARCHModelFixedResult, ahead: Ahead) -> ARCHModelFixedResult:
    """Hold the parameters on the rows up to the origin, in the scale of the fit."""
    model = results.model
    changes = {
        "y": model.scale * np.r_[np.ravel(np.asarray(model.y)), ahead.new],
        "x": ahead.past,
        # This takes in the fit's first_obs.
        "hold_back": int(np.argmax(np.isfinite(np.asarray(results.resid)))),
        "rescale": False,
    }
    if "ARX" in lineage(model, "arch") and (lags := getattr(model, "lags", None)) is not None:
        # It keeps them twice over, as HARX takes them.
        changes["lags"] = lags[0]
    names = inspect.signature(type(model)).parameters
    arguments: dict = {n: changes[n] if n in changes else getattr(model, n) for n in names}
    return type(model)(**arguments).fix(np.asarray(results.params))


def _scaled(law: Distribution, shape: Array, mean: Array, variance: Array) -> Predictive:
    """Answer with arch's distribution of the errors, at these means and variances."""
    spread = np.sqrt(variance)

    def deficit(values: Array) -> Array:
        z = (values - mean[: len(values)]) / spread[: len(values)]
        below = [law.partial_moment(1, x, shape) for x in z]
        return spread[: len(values)] * (z * law.cdf(z, shape) - below)

    return Predictive(
        mean, lambda: variance, lambda q: mean + spread * law.ppf(q, shape), deficit=deficit
    )


def arch_forecast(results: ARCHModelFixedResult, ahead: Ahead, options: dict) -> Predictive:
    """Forecast by arch. Draws from the model's own distribution leave the first step exact."""
    if "FixedVariance" in (process := lineage(results.model.volatility, "arch")):
        raise NotImplementedError("arch has no forecasts of a FixedVariance")
    if unknown := set(options) - {"method", "simulations", "rng", "random_state"}:
        raise TypeError(f"backtest cannot pass {sorted(unknown)} to arch's forecast.")
    fixed, law, steps = _extended(results, ahead), results.model.distribution, ahead.steps
    shape = np.asarray(fixed.params)[len(fixed.params) - law.num_params :]
    common: dict = {"horizon": steps, "reindex": False}
    if ahead.future is not None:
        common["x"] = ahead.future.T[:, None, :]
    method = str(options.pop("method", "analytic")).lower()
    # arch's own rng is a function that draws the errors, and its random_state is the bootstrap's.
    draw = options.pop("rng") if callable(options.get("rng")) else None
    exact = method != "bootstrap" and draw is None
    seed = as_generator(options.pop("rng", deepcopy(options.get("random_state", 0))))
    options.setdefault("random_state", np.random.RandomState(seed.bit_generator))
    options["rng"] = draw or type(law)(seed=seed).simulate(shape)

    forecast = paths = None
    if method == "analytic":
        method = "simulation"
        try:
            forecast = fixed.forecast(**common)
        except ValueError as error:
            if "nalytic" not in str(error):
                raise
    normal = "Normal" in lineage(law, "arch") and "ConstantVariance" in process
    if forecast is None or not exact or (steps > 1 and not normal):
        options = {"method": method, "simulations": PATHS, **options}
        simulated = fixed.forecast(**common, **options)
        forecast, paths = forecast or simulated, np.asarray(simulated.simulations.values)[-1]
    mean, variance = forecast.mean.to_numpy()[-1], forecast.variance.to_numpy()[-1]
    if ahead.summed:
        # The path after a single shock shows the impulse responses.
        single = fixed.forecast(
            method="simulation", simulations=1, rng=lambda _: impulse(steps)[None], **common
        )
        moved = np.asarray(single.simulations.values)[-1, 0] - mean
        variance = ahead.variance(moved / moved[0], forecast.residual_variance.to_numpy()[-1])
    scale = results.model.scale
    mean, variance = ahead.total(mean) / scale, variance / scale**2
    if paths is None:
        return _scaled(law, shape, mean, variance)
    first = _scaled(law, shape, mean[:1], variance[:1])
    later = from_paths(mean, variance, ahead.total(paths) / scale)
    return join([(first, slice(None)), (later, slice(1, None))]) if exact else later
