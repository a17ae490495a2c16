"""Predictions with their band."""

import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.plots.backtest import Figure
from sm_longmemory._report.plots.canvas import Axes, abscissa, axes, literal

__all__ = ["plot_prediction"]


def plot_prediction(
    labels: pd.Index,
    observed: Array,
    mean: Array,
    band: Array,
    *,
    level: float,
    name: str,
    ax: Axes | None = None,
) -> Figure:
    """Draw ``observed`` on the first of the labels, and ``mean`` and ``band`` on the last."""
    ax = axes(ax)
    x = abscissa(labels, ax)
    ahead, label = x[len(x) - len(mean) :], f"{100 * level:g}% interval"
    ax.plot(x[: len(observed)], observed, color="0.25", linewidth=1, label="Observed")
    ax.plot(ahead, mean, color="C0", marker="o" if len(mean) == 1 else None, label="Predicted")
    if len(mean) == 1:
        ax.vlines(ahead, *band.T, color="C0", alpha=0.4, linewidth=4, label=label)
    else:
        ax.fill_between(ahead, *band.T, color="C0", alpha=0.2, linewidth=0, label=label)
    ax.set_ylabel(literal(name))
    ax.legend(loc="best")
    return ax.figure
