"""A backtest in which the models see several series, and forecast one of them."""

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from sm_longmemory._data.aliases import Labelled, Table
from sm_longmemory._data.columns import as_table
from sm_longmemory._data.reader import read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.evaluation._backtest import rivals
from sm_longmemory.evaluation._backtest.ahead import Ahead, lineage
from sm_longmemory.evaluation._backtest.forecasters import Forecaster
from sm_longmemory.evaluation._problems import SetupError
from sm_longmemory.models.base.univariate.predictor import Predictive
from sm_longmemory.models.fcvar import FCVARResults

if TYPE_CHECKING:
    from statsmodels.tsa.vector_ar.vecm import VECMResults

__all__ = ["read_target"]


def _joint_series(made: object) -> Array | None:
    """Return the series of a model of several, or of its results."""
    model = made if hasattr(made, "fit") else getattr(made, "model", None)
    endog = np.asarray(getattr(model, "endog", ()))
    return endog if endog.ndim == 2 and endog.shape[1] > 1 else None


def _mean_and_responses(
    results: rivals.Fitted, new: Array, steps: int, options: dict
) -> tuple[Array, Array]:
    """Return the forecasts after the ``new`` rows, and the responses to orthogonal shocks."""
    if isinstance(results, FCVARResults):
        longer = results.append(new) if len(new) else results
        return np.asarray(longer.forecast(steps, **options)), longer.irf(steps - 1).orth_irfs
    names = lineage(getattr(results, "_results", results), "statsmodels")
    if not {"VARResults", "VECMResults"} & set(names):
        raise NotImplementedError("of the models of several series, only FCVAR, VAR and VECM are")
    peer = cast("VECMResults", results)
    past = np.vstack([peer.model.endog, new])
    if "VARResults" in names:
        dated, mean = (
            "t" in peer.trend,
            peer.forecast(past[len(past) - peer.k_ar :], steps, **options),
        )
    else:
        dated, peer = "l" in peer.deterministic or peer.seasons, copy.copy(peer)
        peer.y_all = past.T
        mean = peer.predict(steps, **options)
    if dated and len(new):
        raise NotImplementedError("its trend or seasons cannot be kept for new rows. Use refit=1")
    return mean, peer.orth_ma_rep(steps)[:steps]


@dataclass(frozen=True, kw_only=True)
class _JointForecaster(Forecaster):
    """``sample`` is the column ``target`` of ``frame``."""

    frame: Sample
    target: int

    def _shown(self, first: int, values: Array) -> Labelled:
        rows = self.frame.endog[first : first + len(values)].copy()
        return self.frame.timeline.wrap(rows, first, columns=self.frame.columns)

    def _columns(self, used: Array, stop: int) -> list[int]:
        """Return where a model's series are in the frame, if they are its rows before ``stop``."""
        used, rows = (x[~np.isnan(x).any(axis=1)] for x in (used, self.frame.endog[:stop]))
        rows = rows[max(len(rows) - len(used), 0) :]
        found = [j for x in used.T for j, y in enumerate(rows.T) if np.array_equal(x, y)]
        if len(found) != used.shape[1] or self.target not in found:
            raise SetupError(
                f"models[{self.name!r}] must model columns of the data that it is given, with the "
                f"target {self.sample.name!r} among them. Transform endog before the backtest."
            )
        return found

    def _check_series(self, made: object, past: Array) -> None:
        if _joint_series(made) is None:
            super()._check_series(made, past)

    def _regressors(self, made: object) -> None:
        if super()._regressors(made) is not None:
            raise SetupError(
                f"models[{self.name!r}] has regressors, whose future values a backtest of several "
                "series does not know. Backtest the target alone, with them as exog=."
            )

    def _answer(self, results: rivals.Fitted, ahead: Ahead, options: dict) -> Predictive:
        if (used := _joint_series(results)) is None:
            return super()._answer(results, ahead, options)
        origin = len(ahead.labels) - ahead.steps
        columns = self._columns(used, start := origin - len(ahead.new))
        new, own = self.frame.endog[start:origin, columns], columns.index(self.target)
        mean, responses = _mean_and_responses(results, new, ahead.steps, options)
        return ahead.normal(mean[:, own], sum(ahead.variance(r, 1) for r in responses[:, own].T))


def read_target(
    endog: Table, exog: Table | None, target: Hashable
) -> tuple[Sample, Callable[..., Forecaster]]:
    """Return the series to forecast, and the class of its forecasters."""
    if target is None and as_table(endog, "endog").shape[1:] in ((), (0,), (1,)):
        return read_sample(endog, exog, allow_gaps=True), Forecaster
    frame = read_sample(endog, exog, allow_gaps=True, several=True)
    frame = replace(frame, endog=np.where(frame.observed[:, None], frame.endog, np.nan))
    column = 0 if target is None else frame.find_column(target, "target")
    return frame.column(column), partial(_JointForecaster, frame=frame, target=column)
