"""The choice of FCVAR's cointegration rank."""

from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._data.aliases import Seed, Table
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import SEED, as_choice, as_generator, as_int, as_probability
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.sample.bootstrap import pvalue_of
from sm_longmemory._parallel import Runner
from sm_longmemory._report.notes import Note, announce
from sm_longmemory._report.tables import build_summary, format_column, text_table
from sm_longmemory._report.warning import silenced
from sm_longmemory.evaluation._selection.rank_limit import limit_pvalue
from sm_longmemory.models.base.results import warned
from sm_longmemory.models.fcvar import FCVAR, FCVARResults
from sm_longmemory.models.fcvar.bootstrap import RankBootstrap

__all__ = ["RankSelection", "select_coint_rank"]

# Below this p-value, the statistic is several times its 5% point. The
# limit's errors in ``tests/studies/fcvar.py`` are far smaller, so no bootstrap is needed.
_BEYOND_DOUBT = 1e-10
# The simulated values in one task of the bootstrap.
_TASK = 2**15


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RankSelection:
    """The results of `select_coint_rank`.

    Attributes
    ----------
    rank : int
        The lowest rank that is not rejected.
    table : DataFrame
        By rank: ``d``, ``b``, ``llf``, the ``statistic`` against full rank, its ``pvalue``, and
        the ``method`` by which that was found.
    results : FCVARResults
        The fit of the chosen rank.
    signif : float
        The level of the tests.
    notes : tuple of str
        Cautions about the fits. `summary` prints them.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.evaluation import select_coint_rank
    >>> walks = np.random.default_rng(0).normal(size=(200, 2)).cumsum(axis=0)
    >>> select_coint_rank(walks, 0, draws=39)
    <RankSelection: rank 0 at the 5% level>
    """

    rank: int
    table: pd.DataFrame
    results: FCVARResults
    signif: float
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return f"<RankSelection: rank {self.rank} at the {100 * self.signif:g}% level>"

    def summary(self) -> Summary:
        """Return the table of the tests."""
        table, model = self.table, self.results.model
        columns = {name: format_column(table[name], 3, fixed=True) for name in table.columns[:-1]}
        stubs = [f"rank {rank}" + " *" * (rank == self.rank) for rank in table.index]
        return build_summary(
            "Cointegration Rank",
            [("Series:", ", ".join(map(str, model.endog_names))), ("Chosen:", model.title)],
            [("No. Observations:", str(model.nobs)), ("Level:", f"{100 * self.signif:g}%")],
            coefficients=text_table(stubs, columns | {"method": list(table["method"])}),
            notes=[
                "Each rank is tested against full rank; the first to pass is chosen.",
                *self.notes,
            ],
        )


def _draw(bootstraps: dict[int, RankBootstrap], task: tuple[int, int, int]) -> Array:
    return bootstraps[task[0]].statistics(*task[1:])


def _bootstrap(
    fits: dict[int, FCVARResults], draws: int, rng: np.random.Generator, runner: Runner
) -> dict[int, Array]:
    """Return the statistics that are drawn from each fit, whatever the number of workers."""
    tasks = [
        (rank, part.stop - part.start, int(rng.integers(2**63)))
        for rank, fit in fits.items()
        for part in batches(draws, fit.endog.size, _TASK)
    ]
    bootstraps = {rank: RankBootstrap(fit) for rank, fit in fits.items()}
    done = list(zip(tasks, runner.map(partial(_draw, bootstraps), tasks, "batch"), strict=True))
    return {rank: np.concatenate([part for task, part in done if task[0] == rank]) for rank in fits}


def _limit(fit: FCVARResults, statistic: float) -> float:
    """Return the asymptotic p-value, or NaN where the limit depends on unknown parameters."""
    model = cast(FCVAR, fit.model)
    constant = model.deterministic != "n"
    if np.isnan(fit.b) or model.deterministic == "co" or (constant and not model.equal_db):
        return np.nan
    return limit_pvalue(statistic, model.endog.shape[1] - model.coint_rank, fit.b, constant)


def select_coint_rank(
    endog: Table,
    k_ar_diff: int = 1,
    *,
    signif: float = 0.05,
    method: str = "auto",
    draws: int = 199,
    rng: Seed = SEED,
    n_jobs: int = 1,
    progress: bool = False,
    **model_options: Any,
) -> RankSelection:
    """Choose the cointegration rank of an `FCVAR` by likelihood-ratio tests.

    Each rank, from 0 up, is tested against full rank, with d and b estimated under both. The
    first that is not rejected is chosen.

    Parameters
    ----------
    endog : array_like
        The series, one in each column.
    k_ar_diff : int
        The number of lags. `select_order` chooses it.
    signif : float
        The level of each test.
    method : {"auto", "asymptotic", "bootstrap"}
        Where the p-values come from. The limit of Johansen and Nielsen (2012), which R's FCVAR
        uses, rejects too often at a small b, and with a level too seldom near b = 1. So ``"auto"``
        uses a wild bootstrap, unless the limit's p-value is below 1e-10.
    draws : int
        The bootstrap's samples for each rank. The least p-value is 1 / (``draws`` + 1).
    rng : int or numpy.random.Generator
        The bootstrap's source of randomness. The default is a fixed seed.
    n_jobs : int
        The number of joblib workers, or -1 for all. It does not change the results.
    progress : bool
        Show a progress bar for the bootstrap.
    **model_options
        The other arguments of `FCVAR`, such as ``deterministic`` or ``initial``.

    Returns
    -------
    RankSelection

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import fracdiff
    >>> from sm_longmemory.evaluation import select_coint_rank
    >>> noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> trend = fracdiff(noise[0], -0.8)
    >>> select_coint_rank(np.column_stack([2 * trend + noise[1], trend]), 0, draws=39).rank
    1
    """
    if "coint_rank" in model_options:
        raise TypeError("coint_rank is what select_coint_rank chooses. Leave it out.")
    method = as_choice(method, "method", ["auto", "asymptotic", "bootstrap"])
    signif, runner = as_probability(signif, "signif"), Runner(n_jobs, progress)
    draws, generator = as_int(draws, "draws", 1), as_generator(rng)
    check_limit("draws", draws)
    model = FCVAR(endog, k_ar_diff, 0, **model_options)
    p = model.endog.shape[1]
    with silenced():
        fits = [model.clone(coint_rank=rank).fit(cov_type="none") for rank in range(p + 1)]
    table = pd.DataFrame(
        [(fit.d, fit.b, fit.llf) for fit in fits],
        pd.RangeIndex(p + 1, name="rank"),
        ["d", "b", "llf"],
    )
    statistics = [max(2 * (fits[-1].llf - fit.llf), 0.0) for fit in fits[:-1]]
    pvalues = list(map(_limit, fits, statistics))
    if method == "asymptotic" and np.isnan(pvalues).any():
        raise ValueError(
            "The statistic has no tabulated limit with an unrestricted constant, or with d and b "
            'free and either a constant or no lags. Use method="bootstrap".'
        )
    below = {"auto": _BEYOND_DOUBT, "asymptotic": np.inf, "bootstrap": 0.0}[method]
    nulls = {rank: fits[rank] for rank in range(p) if not pvalues[rank] < below}
    if nulls and signif * (draws + 1) < 1:
        raise ValueError(f"{draws} draws cannot reject at signif={signif:g}. Raise draws.")
    drawn = _bootstrap(nulls, draws, generator, runner) if nulls else {}
    notes = [
        Note(note.code, f"At rank {rank}: {note.finding}", note.remedy, None, note.parameter)
        for rank, fit in enumerate(fits)
        for note in warned(fit)
    ]
    for rank, values in drawn.items():
        pvalues[rank] = pvalue_of(statistics[rank], values)
        if lost := draws - len(values):
            text = f"At rank {rank}, {lost} of the bootstrap's {draws} samples exploded."
            notes.append(Note("lost_draws", text, "Lower k_ar_diff.", EstimationWarning))
    table["statistic"], table["pvalue"] = [*statistics, np.nan], [*pvalues, np.nan]
    table["method"] = [*("bootstrap" if r in drawn else "asymptotic" for r in range(p)), ""]
    rank = next((r for r, pvalue in enumerate(pvalues) if pvalue > signif), p)
    results = model.clone(coint_rank=rank).fit()
    return RankSelection(
        rank=rank, table=table, results=results, signif=signif, notes=announce(notes)
    )
