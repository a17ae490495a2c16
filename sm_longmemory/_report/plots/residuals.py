"""The four residual panels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.plots.backtest import Figure
from sm_longmemory._report.plots.canvas import abscissa, panels

__all__ = ["plot_residuals"]


def plot_residuals(
    labels: pd.Index,
    values: Array,
    correlograms: Mapping[str, Array],
    title: str,
    fig: Figure | None = None,
    figsize: tuple[float, float] | None = None,
) -> Figure:
    """Draw residuals that should be independent and standard normal."""
    fig, (series, histogram, quantiles, correlogram) = panels(2, 2, fig, figsize)
    seen = np.sort(values[np.isfinite(values)])

    series.plot(abscissa(labels, series), values, linewidth=0.7)
    series.axhline(0, color="0.4", linewidth=0.8)
    series.set_title(title)

    grid = np.linspace(min(seen[0], -3.5), max(seen[-1], 3.5), 300)
    histogram.hist(seen, bins=int(np.clip(np.sqrt(len(seen)), 5, 60)), density=True, alpha=0.6)
    histogram.plot(grid, stats.norm.pdf(grid), color="C1", label="N(0, 1)")
    histogram.set_title("Histogram")
    histogram.legend()

    expected = stats.norm.ppf((np.arange(len(seen)) + 0.5) / len(seen))
    quantiles.plot(expected, seen, ".", markersize=4)
    quantiles.axline((0, 0), slope=1, color="C1")
    quantiles.set(title="Normal Q-Q", xlabel="Theoretical quantiles", ylabel="Sample quantiles")

    width = 0.6 / len(correlograms)
    for i, (name, correlations) in enumerate(correlograms.items()):
        lags = np.arange(1, len(correlations) + 1) + width * (i - (len(correlograms) - 1) / 2)
        correlogram.bar(lags, correlations, width, label=name)
    bound = stats.norm.isf(0.025) / np.sqrt(len(seen))
    correlogram.axhspan(-bound, bound, color="0.5", alpha=0.2, linewidth=0, zorder=0)
    correlogram.axhline(0, color="0.4", linewidth=0.8)
    correlogram.set(title="Correlogram, with 95% band", xlabel="Lag")
    correlogram.use_sticky_edges = False
    correlogram.locator_params(axis="x", integer=True)
    if len(correlograms) > 1:
        correlogram.legend()
    return fig
