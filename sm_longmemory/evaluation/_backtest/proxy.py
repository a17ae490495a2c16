"""The realized measure against which a backtest scores variances."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sm_longmemory._data.reader import read_sample
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.labels import conform
from sm_longmemory._numerics.arrays import Array

__all__ = ["own_rows", "read_proxy"]


def read_proxy(proxy: ArrayLike, endog: ArrayLike, sample: Sample) -> tuple[Sample, Array]:
    """Return the realized measure in the rows of the sample, and a mask of those that it has."""
    if isinstance(endog, (pd.Series, pd.DataFrame)) and isinstance(proxy, (np.ndarray, list)):
        proxy = pd.Series(np.ravel(proxy), endog.index) if np.size(proxy) == len(endog) else proxy
    own, index = read_sample(proxy, allow_gaps=True, name="proxy"), sample.timeline.index
    own.require(~(own.values < 0), "The proxy is a variance: undo any logarithm.")
    present = np.ones(len(index), bool)
    if own.timeline.labelled and sample.timeline.labelled:
        labels = conform(own.timeline.index, index, "proxy")
        values, present = pd.Series(own.endog, labels).reindex(index).to_numpy(), index.isin(labels)
    elif len(values := own.endog) != len(index):
        raise ValueError(f"proxy has {len(values):,} rows, and endog has {len(index):,}.")
    if np.isnan(values[sample.observed]).all():
        raise ValueError("proxy has no value at any of the labels at which endog has one.")
    if sample.exog is not None:
        values = np.where(np.isnan(sample.exog).any(axis=1), np.nan, values)
    return replace(sample, endog=values, name=own.name if own.name != "y" else "proxy"), present


def own_rows(proxy: Sample, present: Array, origins: Array) -> tuple[Sample, Array]:
    """Return the proxy without the dates that it never had, and the origins in what is left.

    Those dates would be NaN, which models such as HAR refuse.
    """
    rows = np.flatnonzero(present | (np.arange(len(present)) >= origins[-1]))
    timeline = replace(proxy.timeline, index=proxy.timeline.index[rows])
    exog = None if proxy.exog is None else proxy.exog[rows]
    own = replace(proxy, endog=proxy.endog[rows], exog=exog, timeline=timeline)
    return (proxy if present.all() else own), rows.searchsorted(origins)
