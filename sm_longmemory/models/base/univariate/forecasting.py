"""Results as predictions: rows and labels are settled here, distributions by each model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Label, Labelled, Seed, Table
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.new_regressors import NewRegressors
from sm_longmemory._data.options import as_choice, as_generator, as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.results import BaseResults
from sm_longmemory.models.base.univariate.averaging import AveragedPredictor
from sm_longmemory.models.base.univariate.prediction import Prediction
from sm_longmemory.models.base.univariate.predictor import (
    Options,
    Origin,
    Predictive,
    Predictor,
    SimulatedQuantiles,
    join,
    known_except,
)
from sm_longmemory.models.base.univariate.simulation import SimulatingModel
from sm_longmemory.models.base.univariate.transform import in_units, transformed

__all__ = ["Forecasts", "forecasts_from", "origins_at_once", "summed_forecast"]

_INFORMATION = ("predicted", "filtered", "smoothed")
# Origins are taken together up to this many simulated values. A mean may take so many paths.
_VALUES, _FEWEST = 2**21, 4096


class Forecasts(BaseResults):
    """The prediction side of the results of one series."""

    model: SimulatingModel

    def _at(self, params: Array) -> Predictor:
        predictor = self.model._predictor(params)
        if self._estimate.shocks is not None:
            predictor.use_shocks(self._estimate.shocks)
        return predictor

    @cached_property
    def _point(self) -> Predictor:
        """The predictor at the estimates."""
        return self._at(self._params)

    @cached_property
    def _modelled(self) -> Predictor:
        """The predictor of the series as it is modelled, after any transform."""
        if (draws := self._estimate.draws) is None:
            return self._point
        chosen, cost = draws[self._estimate.averaged], self._parts.likelihood.cost
        return AveragedPredictor(self._at, draws, self._point, chosen, cost)

    @cached_property
    def _predictor(self) -> Predictor:
        return in_units(self._modelled, self.model._transform)

    @cached_property
    def _values(self) -> Array:
        return transformed(self._sample, self.model._transform)

    @cached_property
    def _one_step(self) -> Predictive:
        return self._modelled.one_step()

    def _described(self, values: Array) -> Array:
        """Blank an array over the sample's ``values`` where they are only the past."""
        return np.where(np.arange(len(values)) < self._sample.first, np.nan, values)

    def _by_row(self, values: Array, name: str | None = None) -> Labelled:
        """Label an array over the sample's ``values`` with all of the caller's rows."""
        given, values = self._sample.given, self._sample.on_all_rows(values, np.nan)
        return self._sample.timeline.wrap(values[given:], given, name=name)

    @cached_property
    def _resid(self) -> Array:
        return self._described(self._values - self._one_step.mean)

    @cached_property
    def _std_resid(self) -> Array:
        return self._resid / np.sqrt(self._one_step.variance)

    @property
    def fittedvalues(self) -> Labelled:
        """The one-step predictions."""
        fitted = self.predict()
        return fitted.rename(None) if isinstance(fitted, pd.Series) else fitted

    @property
    def resid(self) -> Labelled:
        """The one-step errors, after any transform; NaN without a value or a prediction."""
        return self._by_row(self._resid)

    @property
    def std_resid(self) -> Labelled:
        """`resid` over its standard deviation under the model."""
        return self._by_row(self._std_resid, "std_resid")

    @property
    def standardized_forecasts_error(self) -> Array:
        """`std_resid` as an array with one row, which is ARIMA's form."""
        return np.asarray(self.std_resid)[None]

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

    def _read_options(self, options: Mapping[str, object], summed: bool = False) -> Options:
        defaults = {**self._point.options, **(self._point.summed_options if summed else {})}
        if unknown := [name for name in options if name not in defaults]:
            raise TypeError(
                f"Unexpected keyword argument {unknown[0]!r}. Forecasts of "
                f"{type(self.model).__name__} take {['exog', *defaults]}."
            )
        given = {**defaults, **options}
        repetitions = given.get("repetitions")
        return Options(
            as_choice(given.get("method", "exact"), "method", ("exact", "truncated")),
            None if repetitions is None else as_int(repetitions, "repetitions", 1),
            as_generator(given.get("rng", 0)),
            as_choice(given.get("information_set", "predicted"), "information_set", _INFORMATION),
        )

    def get_prediction(
        self,
        start: Label = None,
        end: Label = None,
        dynamic: Label = False,
        *,
        exog: Table | None = None,
        **options: object,
    ) -> Prediction:
        """Predict inside the sample, one step ahead, and after it.

        Parameters
        ----------
        start, end : int or label, optional
            The first and the last date. Integers are positions. By default, the whole sample.
        dynamic : bool, int or label
            Use no data from this date on: True is ``start``, and an integer counts from it.
        exog : array_like, optional
            Regressors for every date from the end of the sample to ``end``. Those given for
            dynamic dates inside the sample replace its own.
        **options
            The forecast options that the results class lists.

        Returns
        -------
        Prediction
            The means, with standard errors, intervals and quantiles.
        """
        read = self._read_options(options)
        given = self.model._new_regressors(exog, options.get("exposure"))
        sample = replace(self._sample, timeline=given.timeline)
        return self._predict(*sample.predicted(start, end, dynamic), given, read)

    def _predict(
        self, first: int, switch: int | None, stop: int, given: NewRegressors, options: Options
    ) -> Prediction:
        sample = self._sample
        check_limit("steps", stop - len(sample.endog))
        switch = sample.stop if switch is None else min(max(switch, sample.start), sample.stop)
        regressors = given.rows(first, switch, stop)
        regressors = self.model._all_regressors(regressors, switch, stop, given.timeline)
        return self._prediction(first, switch, stop, regressors, given.timeline.planned, options)

    def _inside(self, switch: int, options: Options) -> Predictive:
        """Return the distribution of each of the sample's ``values``."""
        predictor, values = self._predictor, self._sample.values
        if options.information_set == "predicted":
            return predictor.one_step(options.method)
        if not self._sample.ngaps:
            return known_except(values, Predictive.unknown(0))
        if options.information_set == "filtered":
            gaps = join([(predictor.one_step(options.method), np.isnan(values))])
            return known_except(values, gaps)
        if switch < self._sample.stop or options.method != "exact":
            raise ValueError(
                "information_set='smoothed' is exact and uses the whole sample. Leave out dynamic "
                "and method."
            )
        return known_except(values, predictor.smoothed())

    def _prediction(
        self,
        first: int,
        switch: int,
        stop: int,
        regressors: Array | None,
        planned: pd.Index | None,
        options: Options,
    ) -> Prediction:
        """Predict the positions ``first`` to ``stop``, using no data from ``switch`` on."""
        sample, parts = self._sample, []
        if first < sample.start:
            parts.append((Predictive.unknown(min(stop, sample.start) - first), slice(None)))
        low, high = max(first, sample.start), min(stop, switch)
        if low < high:
            inside = self._inside(switch, options)
            parts.append((inside, slice(low - sample.start, high - sample.start)))
        if stop > switch:
            origin = switch - sample.start
            ahead = self._predictor.ahead(origin, stop - switch, regressors, options)
            parts.append((ahead, slice(max(first - switch, 0), None)))
        sample = replace(sample, timeline=replace(sample.timeline, planned=planned))
        recipe = self._prediction, (first, switch, stop, regressors, planned), options
        return Prediction(join(parts), sample, first, recipe)

    def _rows_ahead(self, steps: int, exog: Table | None) -> tuple[int, Array | None]:
        """Count the missing rows that end the sample; return their regressors and later ones."""
        check_limit("steps", steps)
        given, switch = self.model._new_regressors(exog), self._sample.stop
        end = len(given.timeline)
        rows = given.rows(end, switch, end + steps)
        return end - switch, self.model._all_regressors(rows, switch, end + steps, given.timeline)

    def _summed(
        self, origin: Origin, skipped: int, steps: int, exog: Array | None, options: Options
    ) -> Predictive:
        """Return the distribution of the sum of 1, 2, ... values after ``skipped`` unknown ones.

        What has no closed form is simulated.
        """
        predictor, later = self._predictor, slice(skipped, None)
        ahead = predictor.ahead(origin, skipped + steps, exog, options)
        mean = ahead.mean[..., later].cumsum(axis=-1)

        def exact_variance() -> Array | None:
            return None if skipped else predictor.summed_variance(origin, steps, options)

        if ahead.normal and (known := exact_variance()) is not None:
            return Predictive(mean, lambda: known)
        own = None if exog is None else exog[: skipped + 1]
        first = ahead if steps == 1 else predictor.ahead(origin, skipped + 1, own, options)
        first = join([(first, later)]) if skipped else first

        def draw(paths: int) -> Array:
            values = predictor.simulate(origin, (paths, skipped + steps), exog, options.rng, None)
            return values[..., later].swapaxes(-1, -2).cumsum(axis=-2)

        quantile = SimulatedQuantiles(first.quantile, draw, steps, options.repetitions, self._point)

        def variance() -> Array:
            if (known := exact_variance()) is not None:
                return known
            if steps == 1:
                return first.variance
            return np.append(first.variance, quantile.ordered.var(axis=-1), -1)

        def deficit(values: Array) -> Array:
            return quantile.deficit(first.deficit(values[..., :1]), values)

        return Predictive(mean, variance, quantile, deficit=deficit)

    def predict(
        self,
        start: Label = None,
        end: Label = None,
        dynamic: Label = False,
        *,
        exog: Table | None = None,
        **options: object,
    ) -> Labelled:
        """Return the means of `get_prediction`.

        Parameters
        ----------
        start, end : int or label, optional
            The first and the last date. Integers are positions. By default, the whole sample.
        dynamic : bool, int or label
            Use no data from this date on: True is ``start``, and an integer counts from it.
        exog : array_like, optional
            Regressors for every date from the end of the sample to ``end``. Those given for
            dynamic dates inside the sample replace its own.
        **options
            The forecast options that the results class lists.

        Returns
        -------
        Series or ndarray
        """
        return self.get_prediction(start, end, dynamic, exog=exog, **options).predicted_mean

    def get_forecast(
        self, steps: Label = 1, *, exog: Table | None = None, **options: object
    ) -> Prediction:
        """Forecast out of sample, with prediction intervals.

        Parameters
        ----------
        steps : int or label
            The horizon, or the last date.
        exog : array_like, optional
            Regressors for those dates.
        **options
            The forecast options that the results class lists.

        Returns
        -------
        Prediction
            The means, with standard errors, intervals and quantiles.
        """
        read = self._read_options(options)
        given = self.model._new_regressors(exog, options.get("exposure"))
        rows = len(given.timeline)
        return self._predict(rows, None, rows + given.timeline.read_steps(steps), given, read)

    def forecast(
        self, steps: Label = 1, *, exog: Table | None = None, **options: object
    ) -> Labelled:
        """Return point forecasts, the means of `get_forecast`.

        Parameters
        ----------
        steps : int or label
            The horizon, or the last date.
        exog : array_like, optional
            Regressors for those dates.
        **options
            The forecast options that the results class lists.

        Returns
        -------
        Series or ndarray

        Examples
        --------
        >>> from sm_longmemory import SARFIMA
        >>> SARFIMA([1.0, 3, 2, 5, 4, 6]).filter([3.5, 0.3, 1.0]).forecast(2).shape
        (2,)
        """
        return self.get_forecast(steps, exog=exog, **options).predicted_mean

    def simulate(
        self,
        nsimulations: int,
        *,
        anchor: Label = None,
        repetitions: int | None = None,
        exog: Table | None = None,
        exposure: Table | None = None,
        innovations: Table | None = None,
        rng: Seed = None,
    ) -> Labelled:
        """Simulate at the estimates, or at posterior draws; ``anchor="end"`` continues the sample.

        Parameters
        ----------
        nsimulations : int
            The length of a path.
        anchor : {"start", "end"}, int or label, optional
            The first simulated date; paths are conditional on the data before it. The default,
            ``"start"``, gives a fresh series, and ``"end"`` continues the sample.
        repetitions : int, optional
            The number of paths, one a column. By default there is one, with no second axis.
        exog : array_like, optional
            Regressors for the simulated dates that lie after the sample, or for all of them.
        exposure : array_like or float, optional
            The same for the exposure, if the model has one.
        innovations : array_like, optional
            Shocks in the shape of the result, to use in place of random draws. The model's own
            documentation says what they stand for.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        Series, DataFrame or ndarray
            The simulated values.
        """
        return self.model._simulate(
            self._predictor, nsimulations, anchor, repetitions, exog, innovations, rng, exposure
        )


def summed_forecast(
    results: Forecasts, steps: int, exog: Array | None, given: Mapping[str, object]
) -> Predictive:
    """Return the distribution of the sum of 1, 2, ... values after an observed last row."""
    stop = results._sample.stop
    exog = results.model._all_regressors(exog, stop, stop + steps)
    options = results._read_options(given, summed=True)
    return results._summed(len(results._values), 0, steps, exog, options)


def origins_at_once(results: Forecasts, steps: int, given: Mapping[str, object]) -> int:
    """Return how many origins `forecasts_from` should take in one call; 1 if it cannot."""
    if not results._point.many_origins:
        return 1
    paths = results._read_options(given, summed=True).repetitions or results._point.paths
    return max(_VALUES // (steps * max(paths * (steps > 1), _FEWEST)), 1)


def forecasts_from(
    results: Forecasts, later: Array, steps: int, summed: bool, given: Mapping[str, object]
) -> Predictive:
    """Return a row of forecasts for each origin, after which the sample has ``later`` values."""
    origins, options = len(results._values) - later, results._read_options(given, summed)
    if summed:
        return results._summed(origins, 0, steps, None, options)
    return results._predictor.ahead(origins, steps, None, options)
