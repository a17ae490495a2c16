"""How far a value lies outside a sample, judged by the sample's own tail."""

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["is_stray"]


def is_stray(code: float, count: int, others: Array) -> bool:
    """Whether a code such as -99.99, seen ``count`` times, is too far out to be of ``others``."""
    low, high = others.min(), others.max()
    # Rainfall and flows may spread far more widely than the code lies below them.
    if code < -9 and low >= 0 and len(others) >= 10:
        return True
    near = max(low - code, code - high) < abs(code) / 3
    # 9.99 and 99 are also everyday prices and counts.
    if near or 0 < code < min(100, 2.5 * high):
        return False
    beyond, heaviness = _overshoot(code, others)
    # A true extreme hits a code with decimals less easily than a whole one, and hardly ever twice.
    # The bar rises faster than the tail's weight, which a sample often understates.
    factor = 4 + 9 * heaviness if code % 1 == 0 else 1 + 9 * heaviness if abs(code) < 10 else 3
    return count * beyond > max(factor * heaviness, np.log(2.5))


def _overshoot(value: float, others: Array) -> tuple[float, float]:
    """Return how far ``value`` lies beyond ``others``, and how heavy their tail is on that side.

    The first is the log of its distance from their median over the greatest of theirs. The second
    is Hill's estimate, which is the mean of the first for a true extreme of a power-law tail.
    """
    median = np.median(others)
    distances = np.sign(value - median) * (others - median)
    # Counts and dummies may have next to nothing on that side of their median.
    if np.count_nonzero(distances > 0) < 5:
        distances = np.abs(distances)
    logs = np.log(np.sort(distances[distances > 0]))
    if not len(logs):
        return 0.0, 0.0
    tail = logs[-1 - int(np.sqrt(len(logs))) :]
    heaviness = np.mean(tail[1:] - tail[0]) if len(tail) > 1 else 1.0
    return np.log(abs(value - median)) - logs[-1], heaviness
