"""Tests and scores of the value at risk and the expected shortfall."""

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array

__all__ = ["christoffersen", "du_escanciano", "kupiec", "risk_scores"]

_COLUMNS = (
    "origins",
    "exceedances",
    "exceedance_rate",
    "kupiec_pvalue",
    "christoffersen_statistic",
    "christoffersen_pvalue",
    "quantile_loss",
    "shortfall_ratio",
    "shortfall_statistic",
    "shortfall_pvalue",
)


def kupiec(exceedances: int, trials: int, probability: float) -> float:
    """Return the p-value of Kupiec's (1995) likelihood-ratio test of an exceedance rate."""
    observed = np.array([exceedances, trials - exceedances])
    ratio = 2 * special.rel_entr(observed, trials * np.array([probability, 1 - probability])).sum()
    return float(special.chdtrc(1, max(ratio, 0.0))) if trials else np.nan


def _coverage_ratio(n: int, hits: Array, runs: Array, first: int, last: int, p: float) -> Array:
    """Return the likelihood ratio of a sequence with so many ``runs`` of hits, and these ends."""

    def likelihood(*counts: Array) -> Array:
        total = sum(counts)
        return sum((special.xlogy(k, k) for k in counts), -special.xlogy(total, total))

    misses = n - hits
    chain = likelihood(hits - runs, runs - last)
    chain += likelihood(misses - (runs + 1 - first - last), runs - first)
    # The chain starts from the first value, so the rate's own test is added as Kupiec has it.
    independence = chain - likelihood(hits - first, misses - 1 + first)
    rate = likelihood(hits, misses) - hits * np.log(p) - misses * np.log1p(-p)
    return 2 * (independence + rate)


def _log_splits(count: Array, runs: Array) -> Array:
    """Return the logarithm of the number of ways to cut ``count`` things into ``runs`` runs."""
    ways = special.gammaln(count) - special.gammaln(runs) - special.gammaln(count - runs + 1)
    return np.where((runs > 0) & (runs <= count), ways, np.where(runs == count, 0, -np.inf))


@np.errstate(invalid="ignore")
def christoffersen(hits: Array, probability: float) -> tuple[float, float]:
    """Return Christoffersen's (1998) ratio for conditional coverage, and its exact p-value.

    Exceedances are too rare for the ratio to be χ². It depends only on their number, the number
    of their runs and the sequence's two ends, so the chances of all those are added up.
    """
    n, p, hits = len(hits), probability, hits.astype(int)
    if n < 2:
        return np.nan, np.nan
    seen = np.array(hits.sum()), np.array(np.sum(np.diff(hits, prepend=0) > 0))
    statistic = max(float(_coverage_ratio(n, *seen, hits[0], hits[-1], p)), 0.0)

    def likely(mean: float) -> Array:
        # Counts outside this range have a chance below 1e-20 in all.
        reach = 10 * np.sqrt(mean) + 20
        return np.arange(max(int(mean - reach), 0), min(int(mean + reach), n) + 1)

    count, pvalue = likely(n * p)[:, None], 0.0
    runs = count - likely(n * p * p)
    for first, last in np.ndindex(2, 2):
        logs = _log_splits(count, runs) + _log_splits(n - count, runs + 1 - first - last)
        logs += count * np.log(p) + (n - count) * np.log1p(-p)
        ratios = _coverage_ratio(n, count, runs, first, last, p)
        pvalue += np.exp(logs[ratios >= statistic * (1 - 1e-9) - 1e-9]).sum()
    return statistic, min(float(pvalue), 1.0)


def du_escanciano(depths: Array, probability: float) -> tuple[float, float]:
    """Return Du and Escanciano's (2017) statistic of the shortfall, and its two-sided p-value.

    A depth is the share of the forecast's tail that lies above the return. Under the true model
    it is uniform on (0, 1) with this probability, and otherwise zero.
    """
    variance = probability * (1 / 3 - probability / 4) / len(depths)
    statistic = (depths.mean() - probability / 2) / np.sqrt(variance)
    return float(statistic), float(2 * special.ndtr(-abs(statistic)))


def risk_scores(
    actual: Array, quantiles: Array, tails: Array, depths: Array, level: float, apart: bool
) -> dict[str, float]:
    """Return a row of the table of risk. The tests need forecasts that are ``apart`` in time."""
    hits, n = actual < quantiles, len(actual)
    known = n > 0 and not np.isnan(quantiles).any()
    scores = dict.fromkeys(_COLUMNS, np.nan) | {"origins": n * known}
    if known:
        loss = np.mean((level - hits) * (actual - quantiles))
        scores |= {"exceedances": hits.sum(), "exceedance_rate": hits.mean(), "quantile_loss": loss}
        if hits.any() and (expected := tails[hits].sum()):
            scores["shortfall_ratio"] = actual[hits].sum() / expected
    if known and apart:
        scores["kupiec_pvalue"] = kupiec(hits.sum(), n, level)
        for name, test in [
            ("christoffersen", christoffersen(hits, level)),
            ("shortfall", du_escanciano(depths + 0 * tails, level)),
        ]:
            scores[f"{name}_statistic"], scores[f"{name}_pvalue"] = test
    return scores
