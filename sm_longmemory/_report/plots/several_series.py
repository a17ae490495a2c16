"""Figures with a panel for each series, or for each pair of them."""

from collections.abc import Hashable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.plots.canvas import Axes, Figure, abscissa, literal, panels

__all__ = ["plot_columns", "plot_responses", "stacked_panels"]


def stacked_panels(count: int, fig: Figure | None) -> tuple[Figure, list[Axes]]:
    """Return a figure with wide axes, one above the other."""
    return panels(count, 1, fig, (8, 1 + 2 * count) if fig is None else None)


def plot_columns(
    labels: pd.Index, values: Array, names: Sequence[str], fig: Figure | None
) -> Figure:
    """Draw each column of ``values`` about zero."""
    fig, axes = stacked_panels(len(names), fig)
    for ax, column, name in zip(axes, values.T, names, strict=True):
        ax.plot(abscissa(labels, ax), column, linewidth=1)
        ax.axhline(0, color="0.25", linewidth=0.8)
        ax.set_title(literal(name))
    return fig


def plot_responses(
    table: pd.DataFrame,
    impulses: Sequence[Hashable],
    responses: Sequence[Hashable],
    fig: Figure | None,
) -> Figure:
    """Draw impulse responses from their table, with a row of panels for each response."""
    size = (1.5 + 3 * len(impulses), 1 + 2.2 * len(responses))
    fig, axes = panels(len(responses), len(impulses), fig, size if fig is None else None)
    for ax, (response, impulse) in zip(axes, product(responses, impulses), strict=True):
        rows = table.xs((impulse, response))
        periods = np.arange(len(rows))
        ax.plot(periods, rows["irf"])
        ax.fill_between(periods, rows["lower"], rows["upper"], alpha=0.2, linewidth=0)
        ax.axhline(0, color="0.25", linewidth=0.8)
        ax.locator_params(axis="x", integer=True)
        ax.set_title(literal(f"{impulse} → {response}"))
    fig.supxlabel("Periods after the shock")
    return fig
