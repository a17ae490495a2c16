"""The p-value of a mean loss difference, averaged over the ways in which it may persist.

With s = 4sin²(λ/2), the spectrum at low frequencies is flat, that of long memory s⁻ᵈ, that of an AR
root, their product, or long memory under noise. Each gives the mean a variance, and has a weight
by Whittle's likelihood. Long memory alone would take an AR root for a difference without a mean,
and would miss memory under noise, which is what the losses of volatility forecasts have.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies, periodogram
from sm_longmemory.diagnostics._checks import FEWEST
from sm_longmemory.diagnostics._mean import variance_factor

__all__ = ["persistent_pvalue"]

# The points in d, in the AR root, and in the frequency at which noise equals the memory.
_MEMORIES, _ROOTS, _CROSSINGS = 50, 24, 12
# Weaker memory cannot be told from the noise above it.
_NOISE_ABOVE = 0.2
# The prior weights, and the chance of a flat spectrum above which the differences count as not
# persistent. They were chosen by the size and power in tests.studies.risk.
_FLAT, _MEMORY, _ROOT, _BOTH, _NOISE, _WALK = 1.0, 1.0, 0.5, 0.1, 1.0, 0.03
_DOUBT = 0.25


def _midpoints(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def _spectra(n: int, m: int) -> Iterator[tuple[float, Array, Array]]:
    """Yield each family's prior weight, its spectra, and the variances that they give the mean."""
    s = (2 * np.sin(fourier_frequencies(n, m) / 2)) ** 2
    d = _midpoints(_MEMORIES)[:, None] / 2
    memory, long, flat = s**-d, n ** (2 * d - 1) * variance_factor(d), 2 * np.pi / n
    # The arcsine law, up to two Fourier steps from 1: a nearer root looks like a unit root.
    phi = np.sin(np.arcsin(max(1 - 4 * np.pi / n, 0)) * _midpoints(_ROOTS))[:, None, None]
    root, gain = 1 / ((1 - phi) ** 2 + phi * s), (1 - phi) ** -2
    strong = d[:, 0] > _NOISE_ABOVE
    crossings = 2 * np.pi / n * 2 * (m / 2) ** _midpoints(_CROSSINGS)[:, None, None]
    noise = (2 * np.sin(crossings / 2)) ** (-2 * d[strong])
    yield _FLAT, np.ones(m), np.array([flat])
    yield _MEMORY, memory, long
    yield _ROOT, root, flat * gain
    yield _BOTH, memory * root, long * gain
    yield _NOISE, memory[strong] + noise, long[strong] + flat * noise
    # From d = ½ on, here to 5/4, the differences have no mean to reject.
    yield _WALK, s ** -(0.5 + 1.5 * d), np.full_like(d, np.inf)


def persistent_pvalue(x: Array, span: int, *, known: bool = False) -> float:
    """Return the two-sided p-value of the mean of x, or 0 if x does not seem to persist.

    x may be a moving sum over ``span`` values, whose spectrum falls too: the band stops short. If
    persistence is ``known`` from elsewhere, x need not show it.
    """
    n = len(x)
    if (m := min(int(n**0.65), n // (3 * span))) < FEWEST or np.ptp(x) <= 1e-12 * abs(x[0]):
        return 0.0
    ordinates, masses, tails = periodogram(x, m) + 1e-100, [], []
    for weight, spectra, variances in _spectra(n, m):
        spectra = spectra.reshape(-1, m)
        levels = np.mean(ordinates / spectra, axis=1)
        masses.append(np.log(weight / len(levels)) - m * np.log(levels) - np.log(spectra).sum(1))
        tails.append(2 * special.ndtr(-abs(x.mean()) / np.sqrt(levels * variances.ravel())))
    weights = special.softmax(np.concatenate(masses))
    return float(weights @ np.concatenate(tails)) if known or weights[0] < _DOUBT else 0.0
