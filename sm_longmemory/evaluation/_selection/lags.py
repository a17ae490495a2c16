"""The choice of FCVAR's lags by an information criterion."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Table
from sm_longmemory._parallel import Runner
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory._report.warning import silenced
from sm_longmemory.models.base.results import warned
from sm_longmemory.models.fcvar import FCVAR, FCVARResults

__all__ = ["LagSelection", "select_lags"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LagSelection:
    """The results of `select_order` for `FCVAR`.

    Attributes
    ----------
    k_ar_diff : int
        The chosen number of lags. ``order`` is the same.
    results : FCVARResults
        The fit with those lags.
    table : DataFrame
        A row for each ``k_ar_diff``, best first: ``d``, ``b``, ``llf``, the four criteria, the
        p-value of the test of ``whiteness``, ``chosen``, and the ``message`` of any warning.
    ic : str
        The criterion.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import FCVAR
    >>> from sm_longmemory.evaluation import select_order
    >>> walks = np.random.default_rng(0).normal(size=(200, 2)).cumsum(axis=0)
    >>> select_order(FCVAR, walks).k_ar_diff
    0
    """

    k_ar_diff: int
    results: FCVARResults
    table: pd.DataFrame
    ic: str

    @property
    def order(self) -> int:
        """The chosen number of lags."""
        return self.k_ar_diff

    def __repr__(self) -> str:
        return f"<LagSelection: k_ar_diff={self.k_ar_diff} by {self.ic.upper()}>"

    def summary(self) -> Summary:
        """Return the table of the fits."""
        table, model = self.table, self.results.model
        shown = ["d", "b", "llf", self.ic, "whiteness"]
        return build_summary(
            "Order Selection",
            [("Series:", ", ".join(map(str, model.endog_names))), ("Criterion:", self.ic.upper())],
            [("Chosen:", model.title), ("No. Observations:", str(model.nobs))],
            coefficients=text_table(
                [f"k = {row.k_ar_diff}" + " *" * bool(row.chosen) for row in table.itertuples()],
                {name: format_column(table[name], 3, fixed=True) for name in shown},
            ),
            notes=[
                f"k = {row.k_ar_diff}: {row.message}" for row in table.itertuples() if row.message
            ],
        )


def _row(largest: FCVAR, options: Mapping[str, Any], lags: int) -> dict[str, object]:
    with silenced():
        fit = largest.clone(k_ar_diff=lags).fit(**{**options, "cov_type": "none"})
    names = ("d", "b", "llf", "aic", "aicc", "bic", "hqic")
    row: dict[str, object] = {"k_ar_diff": lags} | {name: getattr(fit, name) for name in names}
    tested = max(10, 2 * largest.k_ar_diff)
    enough = fit.nobs_effective > tested + fit.endog.shape[1]
    row["whiteness"] = fit.test_whiteness(tested).pvalue if enough else np.nan
    return row | {"chosen": False, "message": " ".join(warned(fit))}


def select_lags(
    model_class: type[FCVAR],
    endog: Table,
    most: int,
    ic: str,
    fit_options: Mapping[str, Any],
    runner: Runner,
    model_options: Mapping[str, Any],
) -> LagSelection:
    """Fit up to ``most`` lags, at full rank unless the options name another."""
    if "k_ar_diff" in model_options:
        raise TypeError("k_ar_diff is what select_order chooses. Bound it with max_p.")
    largest = model_class(endog, most, **model_options)
    if "coint_rank" not in model_options:
        largest = largest.clone(coint_rank=largest.endog.shape[1])
    rows = runner.map(partial(_row, largest, fit_options), range(most, -1, -1), "fit")
    table = pd.DataFrame(rows).sort_values(ic, kind="stable", ignore_index=True)
    table["chosen"], lags = table.index == 0, int(table["k_ar_diff"].iloc[0])
    results = largest.clone(k_ar_diff=lags).fit(**fit_options)
    return LagSelection(k_ar_diff=lags, results=results, table=table, ic=ic)
