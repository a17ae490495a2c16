"""A model beyond its sample: regressors for new rows, and simulated paths."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sm_longmemory._data.aliases import Label, Labelled, Params, Seed, Table
from sm_longmemory._data.exposure import WithExposure, check_wanted
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.new_regressors import NewRegressors
from sm_longmemory._data.options import as_generator, as_int, as_length
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.box_cox import BoxCox
from sm_longmemory.models.base.likelihood import ParametricModel
from sm_longmemory.models.base.univariate.predictor import Predictor
from sm_longmemory.models.base.univariate.transform import in_units

__all__ = ["SimulatingModel"]


class SimulatingModel(ParametricModel):
    """Settles the rows and the regressors of a path, and has the model's predictor draw it."""

    _predictor: Callable[[Array], Predictor]
    # If the model is of a transform of the series, so are the predictor's predictions.
    _transform: BoxCox | None = None

    def _new_regressors(self, exog: Table | None, exposure: Table | None = None) -> NewRegressors:
        sample = self._sample
        if self._clock.lagged and self._clock.places is not None:
            # Seasonal lags count the steps, so the dates of exog may pass over no holiday.
            timeline = replace(sample.timeline, regular=True, provisional=False)
            sample = replace(sample, timeline=timeline)
        if sample.exposure is not None:
            return WithExposure(sample, self._formula, exog, exposure)
        check_wanted(sample, exposure)
        return NewRegressors(sample, self._formula, exog)

    def simulate(
        self,
        params: Params,
        nsimulations: int,
        *,
        anchor: Label = None,
        repetitions: int | None = None,
        exog: Table | None = None,
        exposure: Table | None = None,
        innovations: Table | None = None,
        rng: Seed = None,
    ) -> Labelled:
        """Simulate the model.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of `param_names`.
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
        predictor = in_units(self._predictor(self._valid(params)), self._transform)
        return self._simulate(
            predictor, nsimulations, anchor, repetitions, exog, innovations, rng, exposure
        )

    def _simulate(
        self,
        predictor: Predictor,
        nsimulations: int,
        anchor: Label,
        repetitions: int | None,
        exog: Table | None,
        innovations: Table | None,
        rng: Seed,
        exposure: Table | None = None,
    ) -> Labelled:
        sample = self._sample
        length = as_length(nsimulations, "nsimulations")
        paths = 1 if repetitions is None else as_int(repetitions, "repetitions", 1)
        check_limit("simulated values", length * paths, "Simulate in batches.")
        first = sample.anchor(anchor)
        # Missing rows at the end of the sample are simulated too, and then left out.
        skipped = max(first - sample.stop, 0)
        origin = first - skipped - sample.start
        shocks = None
        if innovations is not None:
            shocks = np.pad(_read_innovations(innovations, length, paths), ((0, 0), (skipped, 0)))
        given = self._new_regressors(exog, exposure)
        regressors = given.rows(first, first - skipped, first + length, path=True)
        regressors = self._all_regressors(
            regressors, first - skipped, first + length, given.timeline
        )
        size = paths, skipped + length
        draws = predictor.simulate(origin, size, regressors, as_generator(rng), shocks)
        if repetitions is None:
            return given.timeline.wrap(draws[0, skipped:], first, name=sample.name)
        return given.timeline.wrap(draws[:, skipped:].T, first)


def _read_innovations(innovations: Table, length: int, paths: int) -> Array:
    shocks = np.array(innovations, dtype=float)
    shocks = shocks[:, None] if shocks.ndim == 1 else shocks
    if shocks.shape != (length, paths):
        raise ValueError(
            f"innovations must have {length} rows, and a column for each of {paths} repetitions; "
            f"got shape {np.shape(innovations)}."
        )
    if not np.isfinite(shocks).all():
        raise ValueError("innovations must be finite: drop or fill the missing ones.")
    return shocks.T
