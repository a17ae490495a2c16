"""FCVAR's predictions, simulations and impulse responses."""

from functools import partial

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Label, Labelled, Seed, Table
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import SEED, as_generator, as_int, as_length
from sm_longmemory._estimation.covariance import differences
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fcvar.dynamics import paths, responses
from sm_longmemory.models.fcvar.estimates import Estimates
from sm_longmemory.models.fcvar.impulse import ImpulseResponses
from sm_longmemory.models.fcvar.prediction import JointPrediction

__all__ = ["Forecasting"]


class Forecasting(Estimates):
    """What the fitted equation says of other dates."""

    def _responses(self, steps: int, params: Array) -> Array:
        check_limit("simulated values", steps * self._spec.series**2, "Ask for fewer steps.")
        return responses(self._spec.unpack(params), steps)

    def _prediction(self, first: int, origin: int | None, stop: int) -> JointPrediction:
        """Predict the rows from ``first`` to ``stop - 1``, from the data before ``origin``."""
        sample, p = self._sample, self._spec.series
        origin = sample.stop if origin is None else origin
        origin = min(max(origin, sample.start + self._spec.initial), sample.stop)
        mean = sample.on_all_rows(sample.values - self._residuals, np.nan)[
            first : min(origin, stop)
        ]
        cov = self._sigma + 0 * mean[..., None]
        if (steps := stop - origin) > 0:
            weights, skipped = self._responses(steps, self._params), max(first - origin, 0)
            ahead = paths(
                self._matrices, sample.endog[sample.start : origin], np.zeros((steps, p, 1))
            )
            spread = np.cumsum(weights @ self._sigma @ weights.swapaxes(1, 2), axis=0)
            mean = np.concatenate([mean, ahead[skipped:, :, 0]])
            cov = np.concatenate([cov, spread[skipped:]])
        return JointPrediction(sample, first, mean, cov)

    def get_prediction(  # type: ignore[override]
        self, start: Label = None, end: Label = None, dynamic: bool | Label = False
    ) -> JointPrediction:
        """Predict one step ahead inside the sample, and from its end beyond it.

        Parameters
        ----------
        start, end : int or label, optional
            The first and the last date, by default those of the sample. An integer is a position.
        dynamic : bool, int or label
            Use no data from this date on. True means ``start``, and an integer counts from there.

        Returns
        -------
        JointPrediction
        """
        return self._prediction(*self._sample.predicted(start, end, dynamic))

    def predict(
        self, start: Label = None, end: Label = None, dynamic: bool | Label = False
    ) -> Labelled:
        """Return the means of `get_prediction`.

        Parameters
        ----------
        start, end, dynamic
            As in `get_prediction`.

        Returns
        -------
        DataFrame or ndarray
            A column for each series.
        """
        return self.get_prediction(start, end, dynamic).predicted_mean

    def get_forecast(self, steps: int | Label = 1) -> JointPrediction:
        """Forecast the dates after the sample, from its last row that has every series.

        Parameters
        ----------
        steps : int or label
            How many dates, or the last of them.

        Returns
        -------
        JointPrediction
        """
        timeline = self._sample.timeline
        return self._prediction(len(timeline), None, len(timeline) + timeline.read_steps(steps))

    def forecast(self, steps: int | Label = 1) -> Labelled:
        """Return the means of `get_forecast`.

        Parameters
        ----------
        steps : int or label
            How many dates, or the last of them.

        Returns
        -------
        DataFrame or ndarray
            A column for each series.
        """
        return self.get_forecast(steps).predicted_mean

    def simulate(
        self,
        nsimulations: int,
        *,
        anchor: Label = None,
        repetitions: int | None = None,
        innovations: Table | None = None,
        rng: Seed = SEED,
    ) -> Labelled:
        """Simulate the model, with normal errors whose covariance is `sigma_u`.

        Parameters
        ----------
        nsimulations : int
            The length of a path.
        anchor : {"start", "end"}, int or label, optional
            The first simulated date; paths are conditional on the data before it. The default,
            ``"start"``, gives a fresh sample, and ``"end"`` continues this one.
        repetitions : int, optional
            The number of paths. They make a third axis, or the second level of the columns.
        innovations : array_like, optional
            Errors to use in place of random draws, by time, series and any repetition.
        rng : int or numpy.random.Generator, optional
            The source of randomness. The default is a fixed seed, and None draws afresh.

        Returns
        -------
        DataFrame or ndarray
            A column for each series.
        """
        sample, length = self._sample, as_length(nsimulations, "nsimulations")
        count = 1 if repetitions is None else as_int(repetitions, "repetitions", 1)
        shape = (length, self._spec.series, count)
        check_limit("simulated values", length * shape[1] * count, "Simulate in batches.")
        first = sample.anchor(anchor)
        # Missing rows at the end of the sample are simulated too, and then left out.
        skipped = max(first - sample.stop, 0)
        if innovations is None:
            draws = as_generator(rng).standard_normal((skipped + length, *shape[1:]))
            shocks = np.linalg.cholesky(self._sigma) @ draws
        else:
            shocks, wanted = np.array(innovations, float), shape[: 2 + (repetitions is not None)]
            if shocks.shape != wanted or not np.isfinite(shocks).all():
                raise ValueError(f"innovations must be finite and have the shape {wanted}.")
            shocks = np.pad(shocks.reshape(shape), ((skipped, 0), (0, 0), (0, 0)))
        out = paths(self._matrices, sample.endog[sample.start : first - skipped], shocks)[skipped:]
        if repetitions is None:
            return sample.timeline.wrap(out[..., 0], first, columns=sample.columns)
        if not sample.timeline.labelled:
            return out
        columns = pd.MultiIndex.from_product([sample.columns, range(count)])
        return sample.timeline.wrap(out.reshape(length, -1), first, columns=columns)

    def _response_slopes(self, steps: int) -> tuple[Array, Array]:
        """Return the responses' derivatives in the estimates, and the covariance of those."""
        free, p = ~self._layout.mask(self._estimate.without_errors), self._spec.series
        slopes = np.zeros((steps * p * p, 0))
        if free.any():
            slopes = differences(
                lambda params: self._responses(steps, params).ravel(),
                self._params,
                self._layout.steps(self._params),
                free,
            )
        return slopes.reshape(steps, p, p, free.sum()), self.normalized_cov_params[free][:, free]

    def irf(self, periods: int = 10) -> ImpulseResponses:
        """Return the impulse responses.

        Parameters
        ----------
        periods : int
            The last period after the shock.

        Returns
        -------
        ImpulseResponses
        """
        steps = as_length(periods, "periods", 0) + 1
        irfs, slopes = self._responses(steps, self._params), partial(self._response_slopes, steps)
        return ImpulseResponses(self._sample, irfs, self._sigma, self._fcvar.count, slopes)
