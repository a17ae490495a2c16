"""FCVAR as an infinite autoregression: its paths, its impulse responses and its roots."""

import numpy as np
from scipy import fft, linalg

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import fast_length
from sm_longmemory.models.fcvar.filters import filter_weights
from sm_longmemory.models.fcvar.specification import Coefficients

__all__ = ["growth", "paths", "responses", "roots"]

# So many steps are solved as one triangular system.
_DIRECT = 32


def _lag_matrices(matrices: Coefficients, n: int) -> tuple[Array, Array]:
    """Return the n matrices A and the n vectors c in ε = A(L)(X - μ) + c."""
    stack = matrices.stacked()
    weights = filter_weights(matrices.d, matrices.b, len(stack) - 2, n)
    shift = weights.cumsum(axis=1).T @ stack[:, -1] - matrices.const
    return np.einsum("jt,jie->tei", weights, stack[:, :-1]), shift


def _carried(lags: Array, past: Array, steps: int) -> Array:
    """Return what the past adds to A(L)X in the steps after it. Time runs along the first axis."""
    n = len(past) + steps
    size = fast_length(n)
    product = fft.rfft(lags[:n], size, axis=0) @ fft.rfft(past, size, axis=0)
    return fft.irfft(product, size, axis=0)[len(past) : n]


def _solve(lags: Array, right: Array) -> Array:
    """Solve A(L)X = right, half by half, so that no later value can swamp an earlier one."""
    p, count = lags.shape[1], min(len(right), _DIRECT)
    apart = np.subtract.outer(np.arange(count), np.arange(count))
    system = lags[np.abs(apart)].swapaxes(1, 2).reshape(count * p, -1)

    def solved(part: Array) -> Array:
        if (n := len(part)) <= count:
            corner, flat = system[: n * p, : n * p], part.reshape(n * p, -1)
            return linalg.solve_triangular(
                corner, flat, lower=True, unit_diagonal=True, check_finite=False
            ).reshape(part.shape)
        early = solved(part[: n // 2])
        return np.concatenate([early, solved(part[n // 2 :] - _carried(lags, early, n - n // 2))])

    return solved(right)


def paths(matrices: Coefficients, past: Array, shocks: Array) -> Array:
    """Continue ``past`` under shocks whose axes are time, the series and the path."""
    lags, shift = _lag_matrices(matrices, len(past) + len(shocks))
    right = shocks - shift[len(past) :, :, None]
    if len(past):
        right -= _carried(lags, (past - matrices.mu)[..., None], len(shocks))
    return _solve(lags, right) + matrices.mu[:, None]


def responses(matrices: Coefficients, steps: int) -> Array:
    """Return the moving-average matrices, by lag, responding series and shock."""
    impulse = np.zeros((steps, len(matrices.mu), len(matrices.mu)))
    impulse[0] = np.eye(len(matrices.mu))
    return _solve(_lag_matrices(matrices, steps)[0], impulse)


def roots(matrices: Coefficients) -> Array:
    """Return the roots of det[(1 - z)(I - ΣΓᵢzⁱ) - αβ′z], largest first."""
    p = len(matrices.mu)
    short = np.hstack([-np.eye(p), matrices.gamma, np.zeros((p, p))])
    companion = np.eye(short.shape[1] - p, k=-p)
    companion[:p] = short[:, p:] - short[:, :-p]
    companion[:p, :p] += matrices.alpha @ matrices.beta[:p].T
    inverse = np.linalg.eigvals(companion).astype(complex)
    inverse = inverse[inverse != 0]
    return 1 / inverse[np.argsort(np.abs(inverse), kind="stable")]


def growth(matrices: Coefficients) -> float:
    """Return the logarithm of the factor by which paths explode in a step; 0 if they do not.

    They do if a root is the image 1 - (1 - u)ᵇ of a point u inside the unit circle.
    """
    rest, b = 1 - roots(matrices), matrices.b
    rest = rest[(np.abs(np.angle(rest)) < b * np.pi / 2) & (np.abs(rest) < 2**b)]
    return float(-np.log(np.abs(1 - rest ** (1 / b)).min(initial=1.0)))
