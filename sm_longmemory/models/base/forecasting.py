"""Results as predictions: rows and labels are settled here, distributions by each model."""

from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.inference import Inference
from sm_longmemory.models.base.prediction import Law, Prediction, join

__all__ = ["Forecasting"]


class Forecasting(Inference):
    """The prediction side of every model's results, which write `_one_step` and `_ahead`."""

    # The keywords that a model's forecasts accept, with their defaults.
    _forecast_options: ClassVar[dict[str, Any]] = {}

    @property
    def _one_step(self) -> Law:
        """The law of each of the sample's ``values`` given those before it; worth caching."""
        raise NotImplementedError

    def _one_step_with(self, **options: Any) -> Law:
        """Return `_one_step` under the forecast options, for a model where they change it."""
        return self._one_step

    def _ahead(self, origin: int, steps: int, exog: Array | None, **options: Any) -> Law:
        """Return the law of the ``steps`` rows after ``values[:origin]``, given those alone.

        ``exog`` has a row for each step, with NaN only in missing rows at the sample's end.
        """
        raise NotImplementedError

    def _by_row(self, values: Array, name: str | None = None) -> Any:
        """Label an array over the sample's ``values`` with all of the caller's rows."""
        return self._sample.timeline.wrap(self.model._on_all_rows(values, np.nan), name=name)

    @cached_property
    def _resid(self) -> Array:
        return self._sample.values - self._one_step.mean

    @cached_property
    def _std_resid(self) -> Array:
        return self._resid / np.sqrt(self._one_step.variance)

    @property
    def fittedvalues(self) -> Any:
        """The one-step predictions."""
        fitted = self.predict()
        return fitted.rename(None) if self._sample.timeline.labelled else fitted

    @property
    def resid(self) -> Any:
        """The one-step prediction errors; NaN where there is no value or no prediction."""
        return self._by_row(self._resid)

    @property
    def std_resid(self) -> Any:
        """`resid` over its standard deviation under the model."""
        return self._by_row(self._std_resid, "std_resid")

    @property
    def sse(self) -> float:
        """The sum of squared `resid`."""
        return float(np.nansum(self._resid**2))

    @property
    def mse(self) -> float:
        """The mean of squared `resid`."""
        return float(np.nanmean(self._resid**2))

    @property
    def mae(self) -> float:
        """The mean of absolute `resid`."""
        return float(np.nanmean(np.abs(self._resid)))

    def _read_options(self, options: dict[str, Any]) -> dict[str, Any]:
        unknown = [name for name in options if name not in self._forecast_options]
        if unknown:
            raise TypeError(
                f"Unexpected keyword argument {unknown[0]!r}. Forecasts of "
                f"{type(self.model).__name__} take {['exog', *self._forecast_options]}."
            )
        return {**self._forecast_options, **options}

    def _dynamic_from(self, dynamic: Any, start: int) -> int | None:
        if dynamic is None or isinstance(dynamic, (bool, np.bool_)):
            return start if dynamic else None
        if isinstance(dynamic, Integral):
            return start + as_int(dynamic, "dynamic")
        return self._sample.timeline.position(dynamic)

    def _read_steps(self, steps: Any) -> int:
        """Return the number of rows to forecast, given that number or the last label."""
        if isinstance(steps, (Integral, float)):
            count = as_int(steps, "steps", 1)
        else:
            count = self._sample.timeline.position(steps, last=True) + 1 - len(self._sample.endog)
            if count < 1:
                raise ValueError(f"steps={steps!r} lies inside the sample: use predict for that.")
        check_limit("steps", count)
        return count

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        *,
        exog: Any = None,
        **options: Any,
    ) -> Prediction:
        """Predict rows inside the sample, one step ahead, and rows after it.

        Parameters
        ----------
        start, end : int or label, optional
            The first and the last row. Integers are positions. By default, the whole sample.
        dynamic : bool, int or label
            Use no data from this row on: True is ``start``, and an integer counts from it.
        exog : array_like, optional
            Regressors for every row from the end of the sample to ``end``.
        **options
            The forecast options that the results class lists.

        Returns
        -------
        Prediction
        """
        options, sample = self._read_options(options), self._sample
        rows, timeline = len(sample.endog), sample.timeline
        first = 0 if start is None else timeline.position(start)
        stop = 1 + (max(rows - 1, first) if end is None else timeline.position(end, last=True))
        if stop <= first:
            raise ValueError(f"end ({end!r}) comes before start ({start!r}).")
        check_limit("steps", stop - rows)
        switch = self._dynamic_from(dynamic, first)
        switch = sample.stop if switch is None else min(max(switch, sample.start), sample.stop)
        parts = []
        if first < sample.start:
            parts.append((Law.unknown(min(stop, sample.start) - first), slice(None)))
        low, high = max(first, sample.start), min(stop, switch)
        if low < high:
            parts.append(
                (self._one_step_with(**options), slice(low - sample.start, high - sample.start))
            )
        origin = switch - sample.start
        regressors = self.model._exog_for(origin, max(stop - switch, 0), exog)
        if stop > switch:
            law = self._ahead(origin, stop - switch, regressors, **options)
            parts.append((law, slice(max(first - switch, 0), None)))
        return Prediction(join(parts), sample, first)

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        *,
        exog: Any = None,
        **options: Any,
    ) -> Any:
        """Return the mean of `get_prediction`."""
        return self.get_prediction(start, end, dynamic, exog=exog, **options).predicted_mean

    def get_forecast(self, steps: Any = 1, *, exog: Any = None, **options: Any) -> Prediction:
        """Predict the rows after the sample.

        Parameters
        ----------
        steps : int or label
            How many rows, or the last of them.
        exog : array_like, optional
            Regressors for those rows.
        **options
            The forecast options that the results class lists.

        Returns
        -------
        Prediction
        """
        rows = len(self._sample.endog)
        return self.get_prediction(rows, rows + self._read_steps(steps) - 1, exog=exog, **options)

    def forecast(self, steps: Any = 1, *, exog: Any = None, **options: Any) -> Any:
        """Return the mean of `get_forecast`."""
        return self.get_forecast(steps, exog=exog, **options).predicted_mean

    def simulate(
        self,
        nsimulations: int,
        *,
        anchor: Any = None,
        repetitions: int | None = None,
        exog: Any = None,
        innovations: Any = None,
        rng: Any = None,
    ) -> Any:
        """Simulate at the estimates; ``anchor="end"`` continues the sample.

        The arguments are those of the model's ``simulate``.
        """
        return self.model.simulate(
            self._params,
            nsimulations,
            anchor=anchor,
            repetitions=repetitions,
            exog=exog,
            innovations=innovations,
            rng=rng,
        )
