"""The forecasts of a backtest, and the origins on which they are scored."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sm_longmemory._data.options import as_int
from sm_longmemory._numerics.arrays import Array

__all__ = ["Record"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """`BacktestResults` describes the public fields."""

    forecasts: pd.DataFrame
    variances: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    quantiles: pd.DataFrame
    tail_means: pd.DataFrame
    actual: pd.DataFrame
    observed: pd.DataFrame
    problems: pd.DataFrame
    alpha: float
    risk: float | tuple[float, ...]
    cumulative: bool = False
    # The share of each forecast's tail that lies above the return, in the form of ``quantiles``.
    _depths: pd.DataFrame
    _name: str
    _endog_name: str
    # The models that were given the proxy, or None without one.
    _of_proxy: tuple[Hashable, ...] | None
    _naive_error: float
    # Each origin's place on the evenly spaced grid, from which missing rows drop out.
    _places: Array
    _stride: int
    _window: int | None
    _refit: int | None
    _is_volatility: bool

    @property
    def _models(self) -> list[Hashable]:
        return list(self.forecasts.columns.unique("model"))

    @property
    def errors(self) -> pd.DataFrame:
        """The actual values less the forecasts, in the form of ``forecasts``."""
        return np.tile(self.actual, len(self._models)) - self.forecasts

    @cached_property
    def _scored(self) -> list[Hashable]:
        """The models with any forecast. One without must not take the others' origins away."""
        return [name for name in self._models if self.forecasts[name].notna().any(axis=None)]

    @cached_property
    def _common(self) -> Array:
        """Where, by origin and horizon, every model has an error."""
        errors = self.errors
        return np.all([errors[name].notna() for name in self._scored], axis=0)

    @property
    def _overlaps(self) -> Array:
        """How many later origins' forecasts overlap one, at each horizon."""
        return (self.actual.columns.to_numpy() - 1) // self._stride

    def _average(self, values: Array, known: Array | bool = True) -> Array:
        counts = (kept := self._common & known).sum(axis=0)
        return np.where(kept, values, 0.0).sum(axis=0) / np.where(counts, counts, np.nan)

    def _read_horizon(self, horizon: int | None) -> int:
        """Return the place of a horizon among those that are reported."""
        horizons = self.actual.columns.tolist()
        horizon = horizons[0] if horizon is None else as_int(horizon, "horizon", 1)
        if horizon not in horizons:
            whole = len(horizons) == horizons[-1]
            allowed = f"at most steps={horizons[-1]}" if whole else f"one of {horizons}"
            raise ValueError(f"horizon must be {allowed}; got {horizon}.")
        return horizons.index(horizon)
