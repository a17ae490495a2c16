"""Summaries in statsmodels' format, in which names stay text in HTML and LaTeX."""

import copy
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from scipy import stats
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.escapes import as_csv, as_html, as_latex, one_line

__all__ = [
    "Pairs",
    "build_summary",
    "coefficient_table",
    "format_column",
    "format_number",
    "text_table",
]

Pairs = Sequence[tuple[str, str]]

_WIDTH = 78


def _escaped(table: SimpleTable, escape: Callable[[str], str]) -> SimpleTable:
    """Return a plain copy of the table, escaped once: statsmodels covers only some cells."""
    plain = copy.deepcopy(table)
    plain.__class__ = SimpleTable
    plain.title = escape(table.title or "")
    plain.output_formats["latex"]["replacements"] = {}
    for row in plain:
        for cell in row:
            cell.data = escape(str(cell.data))
    return plain


class _Table(SimpleTable):
    def as_html(self, **formats: Any) -> str:
        return _escaped(self, as_html).as_html(**formats)

    def as_latex_tabular(self, center: bool = True, **formats: Any) -> str:
        return _escaped(self, as_latex).as_latex_tabular(center, **formats)

    def as_csv(self, **formats: Any) -> str:
        if formats:
            raise TypeError(f"as_csv takes no formats; got {list(formats)}.")
        return as_csv([[self.title], *self.data] if self.title else self.data)

    def as_text(self, **formats: Any) -> str:
        return _escaped(self, one_line).as_text(**formats)


class _Summary(Summary):
    def _plain(self, escape: Callable[[str], str]) -> Summary:
        plain = Summary()
        plain.tables = [_escaped(table, escape) for table in self.tables]
        plain.extra_txt = self.extra_txt and "\n".join(map(escape, self.extra_txt.split("\n")))
        return plain

    def as_html(self) -> str:
        return self._plain(as_html).as_html()

    def as_latex(self) -> str:
        return self._plain(as_latex).as_latex()

    def as_csv(self) -> str:
        notes = [[note] for note in (self.extra_txt or "").replace("\n    ", " ").splitlines()]
        tables = "\n".join(table.as_csv() for table in self.tables)
        return f"{tables}\n\n{as_csv(notes)}" if notes else tables

    def as_text(self) -> str:
        return self._plain(one_line).as_text()


def _fixed(value: float, decimals: int) -> str:
    text = f"{value:.{decimals}f}"
    return text if float(text) else text.lstrip("-")


def format_number(value: float, decimals: int = 4) -> str:
    """Write a number with fixed decimals, or with an exponent where those would hide it."""
    if np.isfinite(value) and value != 0 and not 10.0 ** (1 - decimals) <= abs(value) < 1e5:
        return f"{value:.{decimals - 1}e}"
    return _fixed(value, decimals)


def _table(rows: list[list[str]], widths: list[int], aligns: str, **parts: Any) -> SimpleTable:
    text = {"colwidths": widths, "data_aligns": aligns, "header_align": "r", "table_dec_below": "="}
    return _Table(rows, txt_fmt=text, **parts)


def format_column(values: Iterable[float], decimals: int = 4, *, fixed: bool = False) -> list[str]:
    """Write numbers, with a dash for NaN. Unless ``fixed``, tiny and huge ones get an exponent."""
    size = np.abs(np.fromiter(values := list(values), float))
    fixed = fixed or 0.01 <= size[np.isfinite(size)].max(initial=0) < 1e5
    return [
        "-" if np.isnan(v) else _fixed(v, decimals) if fixed else format_number(v, decimals)
        for v in values
    ]


def text_table(stubs: Sequence[str], columns: Mapping[str, Sequence[str]]) -> SimpleTable:
    """Return a table as wide as a summary's header, or wider if it must be."""
    widths = [max(map(len, stubs)), *(max(map(len, [k, *v])) + 1 for k, v in columns.items())]
    share, rest = divmod(max(_WIDTH - len(columns) - sum(widths), 0), len(columns))
    widths = [widths[0] + rest, *(width + share for width in widths[1:])]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return _table(rows, widths, "r", headers=list(columns), stubs=list(stubs))


def coefficient_table(
    names: Sequence[str],
    params: Array,
    bse: Array,
    alpha: float = 0.05,
    inference: tuple[Array, Array] | None = None,
) -> SimpleTable:
    """Tabulate estimates with z statistics; blank where ``bse`` is NaN.

    ``inference`` holds the p-values and the intervals, which are otherwise the normal ones.
    """
    rows = []
    with np.errstate(all="ignore"):
        scores, margins = params / bse, stats.norm.isf(alpha / 2) * bse
    normal = 2 * stats.norm.sf(np.abs(scores)), np.c_[params - margins, params + margins]
    for value, error, z, pvalue, ends in zip(
        params, bse, scores, *(inference or normal), strict=True
    ):
        row = [format_number(value), "-", "-", "-", "-", "-"]
        if error > 0:
            test = [_fixed(z, 3) if abs(z) < 1e5 else f"{z:.2e}", f"{pvalue:.3f}"]
            test = ["-", "-"] if np.isnan(pvalue) else test
            row[1:] = [format_number(error), *test, *map(format_number, ends)]
        rows.append(row)
    headers = ["coef", "std err", "z", "P>|z|", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    return _table(rows, [14, 10, 10, 9, 7, 11, 11], "r", headers=headers, stubs=list(names))


def _pairs_table(left: Pairs, right: Pairs, title: str = "") -> SimpleTable:
    rows = list(zip_longest(left, right, fillvalue=("", "")))
    cells = [[a[0], a[1], "  " + b[0], b[1]] for a, b in rows]
    widths = [max(len(row[i]) for row in cells) for i in range(4)]
    spare = max(_WIDTH - 3 - sum(widths), 0)
    widths[1] += spare - spare // 2
    widths[3] += spare // 2
    table = _table([row[1:] for row in cells], widths, "r", stubs=[row[0] for row in cells])
    table.title = title
    for row in table:
        row[2].datatype = "stub"
    return table


def build_summary(
    title: str,
    left: Pairs,
    right: Pairs,
    *,
    coefficients: SimpleTable | None = None,
    footer: tuple[Pairs, Pairs] | None = None,
    notes: Sequence[str] = (),
) -> Summary:
    """Stack a header of (label, text) pairs, a table, a footer of pairs and numbered notes."""
    summary = _Summary()
    summary.tables.append(_pairs_table(left, right, title))
    if coefficients is not None:
        summary.tables.append(coefficients)
    if footer is not None:
        summary.tables.append(_pairs_table(*footer))
    if notes:
        # One line a note, as in statsmodels, would run far past the table's edge.
        lines = [
            textwrap.fill(f"[{i}] {note}", _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
            for i, note in enumerate(notes, 1)
        ]
        summary.add_extra_txt(["Notes:", *lines])
    return summary
