"""The posterior of d, averaged over spectra with and without short memory, noise and shifts.

With s = 4sin²(λ/2) the spectrum is proportional to s⁻ᵈ/|φ(e^(iλ))|² + θ₁ + θ₂/s. The likelihood is
Whittle's, with the scale integrated out. Each choice of terms is integrated by the midpoint rule,
in coordinates in which its prior is uniform, on a grid that closes in on the likelihood.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array

__all__ = ["RANGE", "Average", "average_spectra"]

# d has the prior Beta(2, 2) on this range, as in SARFIMA.
RANGE = (-0.5, 1.5)
# A term that could hide any memory would leave d unidentified. So shifts go only with stationary
# memory, and noise only with memory that is strong enough to be told from it.
_SHIFTS_BELOW, _NOISE_ABOVE = 0.5, 0.2
# The limits and weights below were chosen by the coverage and width in tests.studies.averaging.
# Noise is log-uniform, from this share of the memory's spectrum at the last of the m frequencies,
# to where it equals that spectrum at frequency √m times this.
_FAINTEST_NOISE, _LOUDEST_NOISE = 0.2, 0.2
# Near d = 1, memory under noise has the very spectrum of short memory with shifts. Between these
# values of d its prior falls by this factor, so that such a series is read as one with shifts.
_WALK, _WALK_DISCOUNT = (0.65, 0.9), 50
# An AR root is this many Fourier steps or more from 1. A nearer one is a unit root to this sample.
_NEAREST_ROOT = 2.0
# Shifts equal the rest at a log-uniform frequency, from this one to this share of m.
_FAINTEST_SHIFTS, _LOUDEST_SHIFTS = 0.7, 1 / 3
# A broad peak repeats at least so often, and has a log-uniform half-width over its frequency.
_FEWEST_CYCLES, _WIDTHS = 6, (0.08, 0.6)
# The prior weight of each choice of terms, before the limits on d take their part of it. Noise and
# an AR term cannot be told apart, so they never go together.
_WEIGHTS = {
    (): 1.0,
    ("ar",): 0.8,
    ("noise",): 2.5,
    ("shifts",): 3.0,
    ("ar", "shifts"): 0.4,
    ("noise", "shifts"): 1.0,
    ("peak", "width"): 0.1,
    ("peak", "width", "floor"): 0.05,
}
_KINDS = {"short memory": {"ar", "peak"}, "noise": {"noise", "floor"}, "shifts": {"shifts"}}
# The nodes' frequencies grow by this factor, which moves a power law up to λ⁻² by under 0.3%.
_GROWTH = 1.08
# The grid's points in d and in the other coordinates, by the number of those.
_POINTS = {0: (200,), 1: (56, 28), 2: (28, 14, 10), 3: (12, 20, 4, 8)}
# The grid closes in on the points within this log density of its best, while that leaves under
# this share of it. The mass outside is of the order of e⁻¹⁰.
_DEPTH, _SHRINKS, _MOST_PASSES = 10.0, 0.4, 6


class Average(NamedTuple):
    """The distribution function of d at ``points``, the terms' chances, and the best spectrum."""

    points: Array
    cdf: Array
    probabilities: dict[str, float]
    log_spectrum: Array


class _Pools:
    """The periodogram at a few nodes. Each ordinate is shared by the two nodes beside it."""

    def __init__(self, frequencies: Array, ordinates: Array, n: int) -> None:
        self.m = m = len(ordinates)
        nodes = np.unique(np.r_[_GROWTH ** np.arange(np.log(m) / np.log(_GROWTH)), m].astype(int))
        logs = _log_s(frequencies)
        self.logs, self._step, self._last = logs[nodes - 1], 2 * np.pi / n, frequencies[-1]
        places = np.interp(logs, self.logs, np.arange(len(nodes)))
        below = np.minimum(places.astype(int), len(nodes) - 2)
        both, shares = np.r_[below, below + 1], np.r_[below + 1 - places, places - below]
        self._counts = np.bincount(both, shares)
        self._sums = np.bincount(both, shares * np.tile(ordinates, 2))

    def _between(self, low: float, high: float, share: Array) -> Array:
        """Return a frequency that is log-uniform between two Fourier frequencies."""
        return self._step * low * (high / low) ** share

    def _peak(self, share: Array) -> Array:
        return self._between(min(_FEWEST_CYCLES, self.m / 2), self.m, share)

    def spectrum(self, logs: Array, d: Array, shares: dict[str, Array]) -> Array:
        """Return the spectrum where log s is ``logs``. Each share runs from 0 to 1."""

        def rest(logs: Array) -> Array:
            memory, s = np.exp(-d * logs), np.exp(logs)
            if "ar" in shares:
                # The arcsine law.
                phi = -np.cos(np.arccos(-np.exp(-_NEAREST_ROOT * self._step)) * shares["ar"])
                return memory / ((1 - phi) ** 2 + phi * s)
            if "peak" in shares:
                at = self._peak(shares["peak"])
                root = np.exp(-at * _WIDTHS[0] * (_WIDTHS[1] / _WIDTHS[0]) ** shares["width"])
                real = (1 + root**2) * (1 - s / 2) - 2 * root * np.cos(at)
                return memory / (real**2 + (1 - root**2) ** 2 * s * (1 - s / 4))
            if "noise" in shares:
                low = np.log(_FAINTEST_NOISE) - d * _log_s(self._last)
                high = -d * _log_s(self._step * _LOUDEST_NOISE * np.sqrt(self.m))
                return memory + np.exp(low + (high - low) * shares["noise"])
            return memory

        if "floor" in shares:
            # Noise beside a peak equals the rest somewhere from the peak to the last frequency.
            peak = self._peak(shares["peak"])
            return rest(logs) + rest(_log_s(peak * (self._last / peak) ** shares["floor"]))
        if "shifts" not in shares:
            return rest(logs)
        equal = _log_s(self._between(_FAINTEST_SHIFTS, _LOUDEST_SHIFTS * self.m, shares["shifts"]))
        spectra = rest(equal) * np.exp(equal) * np.exp(-logs)
        spectra += rest(logs)
        return spectra

    def loglike(self, spectra: Array) -> Array:
        """Return the log-likelihood, with the scale integrated out; overwrite ``spectra``."""
        rows = spectra.reshape(-1, spectra.shape[-1])
        level = np.reciprocal(rows, out=rows) @ self._sums
        values = np.log(rows, out=rows) @ self._counts - self.m * np.log(level)
        return values.reshape(spectra.shape[:-1])


class _Part(NamedTuple):
    """One choice of terms: the edges of its cells in d, their log masses, and its best point."""

    edges: Array
    masses: Array
    best: Array


def _log_s(frequencies: Array | float) -> Array:
    return 2 * np.log(2 * np.sin(frequencies / 2))


def _integrate(pools: _Pools, terms: tuple[str, ...]) -> _Part:
    low = _NOISE_ABOVE if "noise" in terms else RANGE[0]
    high = _SHIFTS_BELOW if "shifts" in terms else RANGE[1]
    box, sizes = np.array([(low, high), *[(0, 1)] * len(terms)]), _POINTS[len(terms)]
    for _ in range(_MOST_PASSES):
        edges = [np.linspace(a, b, size + 1) for (a, b), size in zip(box, sizes, strict=True)]
        centres = [(e[1:] + e[:-1]) / 2 for e in edges]
        d, *shares = (axis[..., None] for axis in np.ix_(*centres))
        values = pools.loglike(pools.spectrum(pools.logs, d, dict(zip(terms, shares, strict=True))))
        values += np.log((d - RANGE[0]) * (RANGE[1] - d))[..., 0]
        if "noise" in terms:
            values -= np.interp(d[..., 0], _WALK, (0, np.log(_WALK_DISCOUNT)))
        volume = np.prod(np.ptp(box, axis=1))
        held = np.nonzero(values > values.max() - _DEPTH)
        # A ridge that is narrower than the cells may pass between their centres: keep a margin.
        box = np.array(
            [
                (e[max(at.min() - 2, 0)], e[min(at.max() + 3, len(e) - 1)])
                for e, at in zip(edges, held, strict=True)
            ]
        )
        if np.prod(np.ptp(box, axis=1)) > _SHRINKS * volume:
            break
    masses = special.logsumexp(values.reshape(len(values), -1), axis=1)
    best = [c[i] for c, i in zip(centres, np.unravel_index(values.argmax(), sizes), strict=True)]
    return _Part(edges[0], masses + np.log(_WEIGHTS[terms] * volume / values.size), np.array(best))


def average_spectra(frequencies: Array, ordinates: Array, n: int) -> Average:
    """Return the posterior, given the periodogram of ``n`` values at low Fourier frequencies."""
    pools = _Pools(frequencies, ordinates, n)
    parts = {terms: _integrate(pools, terms) for terms in _WEIGHTS}
    total = special.logsumexp(np.concatenate([part.masses for part in parts.values()]))
    points = np.unique(np.concatenate([part.edges for part in parts.values()]))
    cdfs = {
        terms: np.interp(points, part.edges, np.r_[0, np.exp(part.masses - total).cumsum()])
        for terms, part in parts.items()
    }
    probabilities = {
        kind: min(float(sum(cdf[-1] for terms, cdf in cdfs.items() if names & set(terms))), 1.0)
        for kind, names in _KINDS.items()
    }
    terms = max(cdfs, key=lambda terms: cdfs[terms][-1])
    d, *shares = parts[terms].best
    spectrum = pools.spectrum(_log_s(frequencies), d, dict(zip(terms, shares, strict=True)))
    cdf = np.sum(list(cdfs.values()), axis=0)
    return Average(points, cdf / cdf[-1], probabilities, np.log(spectrum))
