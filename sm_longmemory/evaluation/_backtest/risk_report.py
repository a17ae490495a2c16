"""The value at risk and the expected shortfall in a backtest: their table and their plot."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.evaluation._backtest.record import Record
from sm_longmemory.evaluation._backtest.risk import risk_scores

if TYPE_CHECKING:
    from sm_longmemory._report.plots.backtest import Figure

__all__ = ["RiskReport"]


class RiskReport(Record):
    """The side of `BacktestResults` that judges the lower tail."""

    @property
    def _levels(self) -> tuple[float, ...]:
        return self.risk if isinstance(self.risk, tuple) else (self.risk,)

    def _tails(self, name: Hashable, h: int, level: int) -> list[Array]:
        """Return a model's quantiles, tail means and depths at the h-th horizon and one level."""
        frames, column = (self.quantiles, self.tail_means, self._depths), h * len(self._levels)
        return [frame[name].to_numpy()[:, column + level] for frame in frames]

    def _risk_scores(self, name: Hashable) -> pd.DataFrame:
        rows = []
        for h, (horizon, returns) in enumerate(self.observed.items()):
            kept = self._common[:, h] & returns.notna().to_numpy()
            for i, level in enumerate(self._levels):
                x, ends, tails, depths = (
                    part[kept] for part in (returns.to_numpy(), *self._tails(name, h, i))
                )
                # Where forecasts overlap, exceedances come in runs even under the true model.
                rows.append(risk_scores(x, ends, tails, depths, level, horizon <= self._stride))
        return pd.DataFrame(rows)

    @property
    def _of_returns(self) -> list[Hashable]:
        if not (names := [name for name in self._models if name not in (self._of_proxy or ())]):
            raise ValueError("Every model is of the proxy, so none forecasts the risk of a return.")
        return names

    @property
    def risk_table(self) -> pd.DataFrame:
        """The record of the value at risk and the expected shortfall, by (model, horizon, level).

        - ``exceedances``, ``exceedance_rate``: how often, in so many ``origins``, the loss exceeded
          the value at risk. ``kupiec_pvalue`` tests that the rate is the level.
        - ``christoffersen_statistic``, ``christoffersen_pvalue``: the test of that rate and of
          independence together, with an exact p-value.
        - ``quantile_loss``: the mean of (level - exceeded)·(return - quantile).
        - ``shortfall_ratio``: the losses at the exceedances over their expected shortfalls.
        - ``shortfall_statistic``, ``shortfall_pvalue``: Du and Escanciano's two-sided test. A
          positive statistic says that the shortfall is understated.

        The tests are NaN where forecasts overlap, at horizons beyond the ``stride``.
        """
        parts = [self._of_returns, self.actual.columns, self._levels]
        index = pd.MultiIndex.from_product(parts, names=["model", "horizon", "level"])
        return pd.concat([self._risk_scores(name) for name in self._of_returns]).set_axis(index)

    def plot_risk(
        self,
        *,
        horizon: int | None = None,
        level: float | None = None,
        fig: "Figure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw each model's value at risk and expected shortfall, and mark the breaches.

        Parameters
        ----------
        horizon : int, optional
            By default the shortest.
        level : float, optional
            One of ``risk``; by default the first.
        fig : matplotlib.figure.Figure, optional
            Where to draw.
        figsize : (float, float), optional
            The figure's size in inches.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sm_longmemory._report.plots.backtest import plot_breaches

        h, level = self._read_horizon(horizon), self._levels[0] if level is None else level
        if level not in self._levels:
            raise ValueError(f"level must be one of {list(self._levels)}; got {level!r}.")
        returns, limits = self.observed.to_numpy()[:, h], {}
        kept = self._common[:, h] & ~np.isnan(returns)
        for name in self._of_returns:
            quantiles, tails, _ = self._tails(name, h, self._levels.index(level))
            breached = kept & (returns < quantiles)
            title = (
                f"{name}, {100 * level:g}% at horizon {self.actual.columns[h]}: "
                f"{breached.sum()} breached, {level * kept.sum():.1f} expected"
            )
            limits[title] = quantiles, tails, breached
        return plot_breaches(self.actual.index, returns, limits, fig, figsize)
