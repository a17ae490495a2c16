"""One estimator on many series."""

from functools import partial

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.columns import converted
from sm_longmemory._data.options import as_probability
from sm_longmemory._parallel import Runner
from sm_longmemory._report.warning import Heard, listening
from sm_longmemory.diagnostics._estimators.averaged import estimate_memory
from sm_longmemory.diagnostics._path import check_estimate, check_estimator
from sm_longmemory.diagnostics._table import Estimator, row_of

__all__ = ["memory_panel"]

_COLUMNS = ["d", "bse", "lower", "upper", "nobs", "status"]


def memory_panel(
    frame: Table,
    estimator: Estimator = estimate_memory,
    *,
    alpha: float = 0.05,
    n_jobs: int = 1,
    progress: bool = False,
) -> pd.DataFrame:
    """Estimate d in each column of a table.

    Parameters
    ----------
    frame : DataFrame or 2-D array
        A series in each column. The columns may start and end with NaN, at different rows.
    estimator : callable, default estimate_memory
        A function of a Series that returns a `MemoryEstimate` of d. Set its options with
        `functools.partial`.
    alpha : float, default 0.05
        The intervals cover 1 - ``alpha``, each on its own.
    n_jobs : int, default 1
        The number of joblib's workers, or -1 for all cores. It follows joblib's backend, such as
        Dask.
    progress : bool, default False
        Show a progress bar, by tqdm.

    Returns
    -------
    DataFrame
        A row for each column, with ``d``, ``bse``, ``lower``, ``upper``, ``nobs`` and ``status``.
        That is ``"ok"``, or ``"warning: "`` or ``"failed: "`` with the reason. A column that failed
        has NaN, and no column issues a warning.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import local_whittle, memory_panel
    >>> frame = sm.datasets.macrodata.load().data[["infl", "realint"]].iloc[1:]
    >>> memory_panel(frame, local_whittle)[["nobs", "status"]]
             nobs status
    infl      202     ok
    realint   202     ok
    """
    check_estimator(estimator)
    alpha, runner = as_probability(alpha), Runner(n_jobs, progress, [estimator])
    frame = converted(frame)
    if not isinstance(frame, dict) and np.ndim(frame) != 2:
        raise ValueError("frame must be a table with a series in each column, such as a DataFrame.")
    table = pd.DataFrame(frame)
    if not table.shape[1]:
        raise ValueError("frame has no columns.")
    rows = runner.map(partial(_row, table, estimator, alpha), range(table.shape[1]), "series")
    return pd.DataFrame(rows, table.columns, _COLUMNS)


def _row(table: pd.DataFrame, estimator: Estimator, alpha: float, i: int) -> dict[str, object]:
    column, heard = table.iloc[:, i], list[Heard]()
    try:
        with listening(heard, users=True):
            estimate = estimator(column)
    except Exception as error:
        return {"nobs": int(column.count()), "status": f"failed: {error}"}
    check_estimate(estimate)
    status = f"warning: {' '.join(warning.text for warning in heard)}" if heard else "ok"
    return {**row_of(estimate, "d", alpha), "nobs": estimate.nobs, "status": status}
