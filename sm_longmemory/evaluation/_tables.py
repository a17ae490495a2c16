"""Columns of text as a table of a summary."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from statsmodels.iolib.table import SimpleTable

from sm_longmemory._data.tables import _WIDTH, _table, format_number

__all__ = ["numbers", "text_table"]


def numbers(values: Iterable[float], decimals: int = 4, *, fixed: bool = False) -> list[str]:
    """Write numbers, with a dash for NaN. Unless ``fixed``, tiny and huge ones get an exponent."""
    size = np.abs(np.fromiter(values := list(values), float))
    fixed = fixed or 0.01 <= size[np.isfinite(size)].max(initial=0) < 1e5
    return [
        "-" if np.isnan(v) else f"{v:.{decimals}f}" if fixed else format_number(v, decimals)
        for v in values
    ]


def text_table(stubs: Sequence[str], columns: Mapping[str, Sequence[str]]) -> SimpleTable:
    """Return a table as wide as a summary's header, or wider if it must be."""
    widths = [max(map(len, stubs)), *(max(map(len, [k, *v])) + 1 for k, v in columns.items())]
    share, rest = divmod(max(_WIDTH - len(columns) - sum(widths), 0), len(columns))
    widths = [widths[0] + rest, *(width + share for width in widths[1:])]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return _table(rows, widths, "r", headers=list(columns), stubs=list(stubs))
