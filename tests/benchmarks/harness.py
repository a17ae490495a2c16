"""Timing, peak memory and the table that a benchmark prints."""

import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np


def seconds(call, repeats=5):
    """Least processor time of ``call`` over several runs; other load barely moves it."""
    times = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(repeats):
            start = time.process_time()
            call()
            times.append(time.process_time() - start)
    return min(times)


def _peak(function, args):
    seconds(lambda: function(*args), repeats=1)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def peak_gib(function, *args):
    """Peak resident memory of a fresh process that calls a module-level function."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_peak, function, args).result()


def report(name, value, *, at_most=None, at_least=None, aim=None, detail=""):
    """Print one measurement beside its target and its aim."""

    def verdict(limit):
        return "met" if (value <= limit if at_least is None else value >= limit) else "MISSED"

    notes = []
    if at_most is not None:
        notes.append(f"at most {at_most}: {verdict(at_most)}")
    if at_least is not None:
        notes.append(f"at least {at_least}: {verdict(at_least)}")
    if aim is not None:
        notes.append(f"aim {aim}: {verdict(aim)}")
    print(f"{name:<62}{value:>9.3g}  {'; '.join(filter(None, [*notes, detail]))}", flush=True)


def ratio(name, ours, theirs, repeats=3, **targets):
    """Report one time over another. The calls take turns, so a change in the load meets both."""
    mine, other = np.min([[seconds(f, 1) for f in (ours, theirs)] for _ in range(repeats)], axis=0)
    report(name, mine / other, detail=f"{1e3 * mine:,.0f} ms, {1e3 * other:,.0f} ms", **targets)
