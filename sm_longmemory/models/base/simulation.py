"""A model beyond its sample: regressors for new rows, and simulated paths."""

from dataclasses import replace
from typing import Any

import numpy as np

from sm_longmemory._data.formulas import as_frame
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_generator, as_int, as_length
from sm_longmemory._data.regressors import match_columns, read_future_exog
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.compat import StatsmodelsModel

__all__ = ["SimulationMixin"]


class SimulationMixin(StatsmodelsModel):
    """Settles the rows and the regressors of a path, and has the model's predictor draw it."""

    def _through_formula(self, exog: Any) -> Any:
        """Turn a formula's variables into regressors, if the model has a formula."""
        if self._formula is None or exog is None:
            return exog
        return self._formula.regressors(as_frame(exog))

    def _future_exog(self, exog: Any, steps: int) -> Array | None:
        """Read regressors for the ``steps`` rows after the caller's last."""
        if steps <= 0:
            if exog is not None:
                raise ValueError("exog is for rows after the sample, and none is asked for.")
            return None
        return read_future_exog(self._sample, self._through_formula(exog), steps)

    def _exog_for(self, origin: int, steps: int, exog: Any) -> Array | None:
        """Return regressors for ``steps`` rows from ``values[origin]``: the sample's, then new."""
        first = self._sample.start + origin
        future = self._future_exog(exog, first + steps - len(self._sample.endog))
        if self._sample.exog is None:
            return None
        known = self._sample.exog[first : first + steps]
        return known if future is None else np.vstack([known, future])[:steps]

    def _own_exog(self, exog: Any, length: int) -> Array | None:
        """Return the caller's regressors if they cover a whole path, in place of the sample's."""
        table = None if exog is None else self._through_formula(exog)
        table = None if table is None else match_columns(self._sample, table, length)
        if table is None or len(table) != length:
            return None
        # They belong to no dates, so they are read as the rows after an unlabelled sample.
        rows = Timeline.numbered(len(self._sample.endog))
        return read_future_exog(replace(self._sample, timeline=rows), np.asarray(table), length)

    def _origin(self, anchor: Any) -> int:
        """Return the timeline position at which a simulation starts."""
        sample = self._sample
        if anchor is None or (isinstance(anchor, str) and anchor in ("start", "end")):
            return len(sample.endog) if anchor == "end" else sample.start
        position = sample.timeline.position(anchor)
        if position > len(sample.endog):
            raise ValueError(f"anchor {anchor!r} is past the row after the sample: use 'end'.")
        return max(position, sample.start)

    def simulate(
        self,
        params: Any,
        nsimulations: int,
        *,
        anchor: Any = None,
        repetitions: int | None = None,
        exog: Any = None,
        innovations: Any = None,
        rng: Any = None,
    ) -> Any:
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
        values, sample = self._valid(params), self._sample
        length = as_length(nsimulations, "nsimulations")
        paths = 1 if repetitions is None else as_int(repetitions, "repetitions", 1)
        check_limit("simulated values", length * paths, "Simulate in batches.")
        first = self._origin(anchor)
        # Missing rows at the end of the sample are simulated too, and then left out.
        skipped = max(first - sample.stop, 0)
        origin = first - skipped - sample.start
        shocks = None
        if innovations is not None:
            shocks = np.pad(_read_innovations(innovations, length, paths), ((0, 0), (skipped, 0)))
        regressors = self._own_exog(exog, length) if first < sample.stop else None
        if regressors is None:
            regressors = self._exog_for(origin, skipped + length, exog)
        size, predictor = (paths, skipped + length), self._predictor(values)
        draws = predictor.simulate(origin, size, regressors, as_generator(rng), shocks)
        if repetitions is None:
            return sample.timeline.wrap(draws[0, skipped:], first, name=sample.name)
        return sample.timeline.wrap(draws[:, skipped:].T, first)


def _read_innovations(innovations: Any, length: int, paths: int) -> Array:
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
