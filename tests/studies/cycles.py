"""How often the default intervals cover a cycle's memory and its unknown period."""

import sys
import warnings

import pandas as pd

from sm_longmemory import SARFIMA, SARFIMAProcess

PERIOD, N = 10.37, 300


def coverage(dc, count):
    """A row for each sample: whether each interval covers, and whether the sampler converged."""
    rows, truth = [], pd.Series({"dc.1": dc, "period.1": PERIOD})
    process = SARFIMAProcess(cycles={PERIOD: dc})
    for y in process.generate_sample(N, repetitions=count, rng=round(100 * dc)).T:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results = SARFIMA(pd.Series(y), cycles=[None]).fit()
        ends = results.conf_int().loc[truth.index]
        rows.append({**truth.between(ends[0], ends[1]), "converged": results.converged})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    for memory in (0.15, 0.3, 0.45):
        shares = coverage(memory, int(sys.argv[1]) if sys.argv[1:] else 60).mean()
        print(f"dc = {memory}:", shares.round(3).to_dict(), flush=True)
