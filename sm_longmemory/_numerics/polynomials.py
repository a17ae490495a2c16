"""Stable lag polynomials and their partial autocorrelations."""

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["LARGEST_RADIUS", "ar_from_pacf", "decay_lags", "pacf_from_ar", "spectral_radius"]

# The largest inverse AR root at which a covariance matrix keeps enough digits to be factored.
LARGEST_RADIUS = 0.99999


def spectral_radius(polynomial: Array) -> float:
    """Return the largest modulus of an inverse root of a polynomial 1 + c₁L + c₂L² + ..."""
    lags = np.flatnonzero(polynomial[1:]) + 1
    if len(lags) == 0:
        return 0.0
    if len(lags) == 1:
        return float(abs(polynomial[lags[0]]) ** (1 / lags[0]))
    step = int(np.gcd.reduce(lags))
    return float(np.abs(np.roots(polynomial[: lags[-1] + 1 : step])).max() ** (1 / step))


def decay_lags(polynomial: Array) -> float:
    """Return the lag by which the impulse response of 1/polynomial is below rounding error."""
    radius = spectral_radius(polynomial)
    if radius >= 1:
        return np.inf
    return len(polynomial) + 45 / -np.log(radius) if radius else 0.0


def ar_from_pacf(pacf: Array) -> tuple[Array, Array]:
    """Return the AR coefficients with the last axis' partial autocorrelations, and the Jacobian."""
    ar = np.array(pacf, dtype=float)
    jacobian = np.ones_like(ar)[..., None] * np.eye(ar.shape[-1])
    for k in range(1, ar.shape[-1]):
        backward, last = ar[..., k - 1 :: -1].copy(), ar[..., k, None]
        jacobian[..., :k, :] -= last[..., None] * jacobian[..., k - 1 :: -1, :]
        jacobian[..., :k, k] = -backward
        ar[..., :k] -= last * backward
    return ar, jacobian


def pacf_from_ar(ar: Array) -> Array:
    """Invert `ar_from_pacf`. An unstable polynomial gives a stable one near it."""
    pacf = np.array(ar, dtype=float).T
    for k in range(len(pacf) - 1, 0, -1):
        last = pacf[k] = np.minimum(np.maximum(pacf[k], -1 + 1e-12), 1 - 1e-12)
        pacf[:k] = (pacf[:k] + last * pacf[:k][::-1]) / (1 - last**2)
    return np.minimum(np.maximum(pacf.T, -1), 1)
