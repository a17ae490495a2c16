"""Plots of breaks, and of d through time."""

import pandas as pd

from sm_longmemory._report.plots.canvas import Axes, Figure, abscissa, axes, literal, panels

__all__ = ["plot_break", "plot_rolling"]


def plot_break(
    data: pd.Series,
    position: int,
    values: tuple[float, float],
    subject: str,
    path: pd.Series,
    critical: float,
    *,
    title: str,
    fig: Figure | None = None,
) -> Figure:
    """Draw a series in two regimes, each with its mean or its d, above the statistic by date."""
    figure, (top, bottom) = panels(2, 1, fig, (8, 6) if fig is None else None)
    bottom.sharex(top)
    x = abscissa(data.index, top, bottom)
    regimes = zip((slice(position), slice(position, None)), values, ("C0", "C1"), strict=True)
    for rows, value, color in regimes:
        label = f"Mean {value:.4g}" if subject == "mean" else f"d = {value:.2f}"
        top.plot(x[rows], data.to_numpy()[rows], color, linewidth=0.8, label=label)
        if subject == "mean":
            top.plot(x[rows][[0, -1]], [value, value], "0.2")
    top.set(title=title, ylabel=literal(str(data.name)))
    dates = x[data.index.get_indexer_for(path.index)]
    bottom.plot(dates, path.to_numpy(), "0.2", marker="o" if len(path) == 1 else "")
    bottom.axhline(critical, color="C3", linestyle="--", label="5% critical value")
    bottom.set(ylabel="Statistic", ylim=(0, None))
    for ax in (top, bottom):
        ax.axvline(x[position - 1], color="0.5", linestyle=":")
        ax.legend()
    return figure


def plot_rolling(
    table: pd.DataFrame, level: float, window: int, *, title: str, ax: Axes | None = None
) -> Figure:
    """Draw the column d of ``table`` between its lower and upper ends."""
    ax = axes(ax)
    x = abscissa(table.index, ax)
    ax.plot(x, table["d"].to_numpy(), ".-", label="Estimate")
    label = f"{100 * level:g}% band for a constant d"
    ax.fill_between(x, table["lower"].to_numpy(), table["upper"].to_numpy(), alpha=0.2, label=label)
    ax.set(xlabel=f"End of the window of {window} observations", ylabel="d", title=title)
    ax.legend()
    return ax.figure
