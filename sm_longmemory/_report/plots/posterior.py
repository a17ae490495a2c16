"""A posterior beside the maximum of the likelihood."""

import numpy as np
import pandas as pd

from sm_longmemory._report.plots.backtest import Figure
from sm_longmemory._report.plots.canvas import panels

__all__ = ["plot_posterior"]


def plot_posterior(
    draws: pd.DataFrame,
    maximum: pd.DataFrame | None,
    fig: Figure | None = None,
    figsize: tuple[float, float] | None = None,
) -> Figure:
    """Draw the first column's density, and it against each other column.

    ``maximum`` has a row for each parameter: the estimate and the ends of its interval.
    """
    name, *others = draws.columns
    shape = (2, 2) if len(others) == 3 else (1, 1 + len(others))
    fig, (density, *pairs) = panels(*shape, fig, figsize)
    values = draws[name]
    heights = density.hist(values, bins=45, density=True, alpha=0.5, label="Posterior")[0]
    marks = [("Posterior mean", "C0", values.mean(), *values.quantile([0.025, 0.975]))]
    if maximum is not None:
        marks.append(("Maximum likelihood", "C3", *maximum.loc[name]))
    for i, (label, color, centre, low, high) in enumerate(marks):
        height, label = heights.max() * (1.06 + 0.08 * i), label + ", 95% interval" * (low < high)
        density.plot([low, high], [height, height], color=color)
        density.plot(centre, height, "o", color=color, label=label)
    density.set(xlabel=name, ylabel="Density", ylim=(0, 1.65 * heights.max()))
    density.legend(loc="upper center", fontsize="small", frameon=False)
    for ax, other in zip(pairs, others, strict=True):
        ax.plot(values, draws[other], ".", markersize=3, alpha=min(1, 15 / np.sqrt(len(values))))
        if maximum is not None:
            ax.plot(*maximum.loc[[name, other], 0], "o", color="C3")
        ax.set(xlabel=name, ylabel=other)
    return fig
