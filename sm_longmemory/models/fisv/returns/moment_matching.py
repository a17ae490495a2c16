"""The filter of a stochastic volatility model, for many parameter points at once.

The return is y = exp(h/2)·e, where h is a sum of linear states and e = √λ·z is normal or t. The
next shock to the states is σ(ρz + √(1-ρ²)ξ). Each step integrates over h on a grid, and keeps the
first two moments of the states. Every row's density is proper.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fisv.returns.exponentials import FRACTIONAL, States

__all__ = ["Pass", "VolatilityFilter"]

# The grid, in standard deviations of h; a large return moves h up much more than a small one down.
_GRID = np.arange(-6, 10.25, 0.5)
# Once the most likely h lies this far up, the grid is moved to it.
_FAR = 4.0


class Pass(NamedTuple):
    """For each row and point: the log density, and the mean and variance of h before the row.

    ``state`` follows the last row. It has the states' covariance, then one more row: their mean.
    """

    terms: Array
    means: Array
    variances: Array
    state: Array


def _tables(u: Array) -> tuple[Array, Array]:
    """Return the rows that give log e² on a grid, and the weights of the moments of u and z."""
    moments = np.zeros((3, len(u), 7))
    moments[0][:, [0, 4, 6]] = np.column_stack([u * u - 1, u, 0 * u + 1])
    moments[1][:, [1, 2, 5]] = np.column_stack([u, u, 0 * u + 1])
    moments[2][:, 3] = 1
    return np.vstack([0 * u + 1, -u]), moments * (u[1] - u[0]) / math.sqrt(2 * math.pi)


class VolatilityFilter:
    """``states`` and the other arguments have a leading axis of points. ``nu`` is None if normal.

    The points must be close to the first, by which the grid is chosen.
    """

    def __init__(self, states: States, sigma2: Array, rho: Array, nu: Array | None) -> None:
        self.states, self._sigma2, self._nu = states, sigma2, nu
        # With a = y/√(ν-2) in place of y, E[z|e] is a factor times a/√(1+a²), and E[z²|e] is
        # ν+1 times its square.
        self._units, self._peaks = 0 * rho, 0 * rho - math.log(2 * math.pi) / 2
        self._of_z, self._of_square = 0 * rho + 1, 0 * rho + 1
        if nu is not None:
            self._units, self._peaks = np.log(nu - 2), -special.betaln(nu / 2, 0.5)
            self._of_z = math.sqrt(2) * np.exp(
                special.gammaln(nu / 2 + 1) - special.gammaln((nu + 1) / 2)
            )
            self._of_square = (nu + 1) / self._of_z**2
        self._leverage = states.loadings * (rho * np.sqrt(sigma2) * self._of_z)[:, None]
        size = states.loadings.shape[1]
        self._noise = np.zeros((len(rho), size + 1, size))
        self._noise[:, :-1] = states.loadings[:, None] * states.loadings[..., None]
        self._noise *= (sigma2 * (1 - rho**2))[:, None, None]

    def start(self, level: float, variance: float) -> Array:
        """Return the state in which h has this mean and variance, whatever its later changes."""
        state = 0 * self._noise
        state[:, :-1] = self._sigma2[:, None, None] * self.states.start
        state[:, FRACTIONAL - 1, FRACTIONAL - 1] += variance
        state[:, -1, FRACTIONAL - 1] = level
        return state

    def _weights(self, logs: Array, u: Array) -> tuple[Array, Array]:
        """Return the grid's weights for 1, z and z², scaled by the logarithm that follows them."""
        if self._nu is None:
            log_z, density = logs / 2, -np.exp(logs) / 2
        else:
            log_z, density = (
                -np.logaddexp(0, -logs) / 2,
                -self._nu[:, None] / 2 * np.logaddexp(0, logs),
            )
        weights = log_z + density - u * u / 2
        top = weights.max(axis=1)
        return np.exp(
            (weights - top[:, None])[:, None] + np.arange(3)[:, None] * log_z[:, None]
        ), top

    def _outlier(self, inputs: Array) -> tuple[Array, Array]:
        """Return the moments on a finer grid about the most likely h, and their log scale."""
        level, spread = inputs[0]

        def pull(u: float) -> float:
            if self._nu is None:
                return math.exp(min(level - spread * u, 700))
            return (self._nu[0] + 1) * special.expit(level - spread * u)

        mode = optimize.brentq(
            lambda u: spread * (pull(u) - 1) / 2 - u, 0, abs(level) / spread + 1e3
        )
        step = max(0.3 / math.sqrt(1 + spread**2 * pull(mode) / 2), 1e-3)
        u = mode + np.arange(-7, 7, step)
        to_logs, moments = _tables(u)
        weights, top = self._weights(inputs @ to_logs, u)
        return weights.reshape(len(inputs), -1) @ moments.reshape(-1, 7), top

    @np.errstate(all="ignore")
    def run(self, sizes: Array, signs: Array, state: Array, trace: list | None = None) -> Pass:
        """Filter from ``state``, given each row's log y² and sign at each point.

        ``trace`` collects what `smooth` needs. The loop writes in place, since Python's own cost
        for each call is nearly all of its time.
        """
        (n, points), size, nu = sizes.shape, state.shape[-1], self._nu
        transition, summed, state = self.states.transition, self.states.summed, state.copy()
        roots = transition.diagonal(0, 1, 2).copy()
        diagonal = np.count_nonzero(transition) == np.count_nonzero(roots)
        decay = np.concatenate([roots, np.ones((points, 1))], axis=1)[..., None] * roots[:, None]
        transposed = transition.transpose(0, 2, 1).copy()
        to_logs, moments = _tables(_GRID)
        moments = (moments * np.exp(-(_GRID**2) / 2)[:, None]).reshape(-1, 7)
        levels, limit = sizes - self._units, np.inf if nu is None else (nu[0] + 1) / 2
        exponent = None if nu is None else np.repeat(-nu[:, None] / 2, len(_GRID), axis=1)
        # Each row's total weight and its log scale, and the mean and variance of h.
        totals, scales, means, variances = np.zeros((4, n, points))
        flat, cross = state.reshape(-1, size), np.zeros((points, size + 1))
        all_cross, with_h, mean = cross.reshape(-1), cross[:, :-1], cross[:, -1]
        inputs = np.zeros((points, 2))
        level, spread, column = inputs[:, 0], inputs[:, 1], inputs[:, 1:]
        grid, other = np.zeros((2, points, len(_GRID)))
        weights = np.zeros((points, 3, len(_GRID)))
        plain, with_z, with_square, all_weights = (
            *weights.swapaxes(0, 1),
            weights.reshape(points, -1),
        )
        # The directions in which u and z move the next state, then a row that picks their means.
        paths = np.zeros((points, 3, size + 1))
        paths[:, 2, -1] = 1
        of_u, of_z, both, left = (
            paths[:, 0, :-1],
            paths[:, 1, :-1],
            paths[:, :2, :-1],
            paths.swapaxes(1, 2),
        )
        # The covariance of u and z, less that of u before the row; then their means.
        table = np.zeros((points, 3, 2))
        all_table, covariance, centre = table.reshape(points, 6), table[:, :2], table[:, 2:]
        centre_down, change = centre.swapaxes(1, 2), np.zeros_like(state)
        raw, factors = np.zeros((points, 7)), np.ones((points, 6))
        factors[:, 3] = self._of_square
        sums, total, signs, leverage, noise = (
            raw[:, :6],
            raw[:, 6:],
            signs[..., None],
            self._leverage,
            self._noise,
        )
        dot, multiply, matmul = np.dot, np.multiply, np.matmul
        for t in range(n):
            dot(flat, summed, all_cross)
            variances[t] = v = with_h @ summed
            means[t] = mean
            np.sqrt(v, spread)
            np.subtract(levels[t], mean, level)
            x, s = inputs[0].tolist()
            if not s > 0:
                totals[t:] = np.nan
                break
            pull = math.exp(min(x - _FAR * s, 700))
            if (
                s * ((pull / 2 if nu is None else limit * pull / (1 + pull)) - 0.5) > _FAR
                or x > 600
            ):
                raw[:], scales[t] = self._outlier(inputs)
            else:
                np.exp(dot(inputs, to_logs, grid), grid)
                if exponent is None:
                    np.exp(multiply(grid, -0.5, other), other)
                else:
                    np.divide(grid, np.add(grid, 1.0, other), grid)
                    np.power(other, exponent, other)
                multiply(other, grid, with_z)
                multiply(other, np.sqrt(grid, grid), plain)
                multiply(with_z, grid, with_square)
                dot(all_weights, moments, raw)
            totals[t] = raw[:, 6]
            np.divide(sums, total, all_table)
            all_table *= factors
            covariance -= centre_down * centre
            multiply(leverage, signs[t], of_z)
            if diagonal:
                multiply(with_h, roots / column, of_u)
                state *= decay
            else:
                np.divide((transition @ with_h[..., None])[..., 0], column, of_u)
                state[:, :-1] = transition @ state[:, :-1]
                state[:] = state @ transposed
            state += matmul(left @ table, both, change)
            state += noise
            if trace is not None:
                trace.append(
                    np.r_[table[0, 2, 0], table[0, 0, 0], with_h[0], table[0, 0] @ both[0]]
                )
        terms = np.log(totals) + scales + self._peaks - sizes / 2
        return Pass(terms, means, variances, state)

    def smooth(self, sizes: Array, signs: Array, state: Array) -> tuple[Array, Array]:
        """Return the mean and variance of each h at the first point, given all the rows."""
        trace: list[Array] = []
        _, means, variances, _ = (part[:, 0] for part in self.run(sizes, signs, state, trace))
        transition, summed = self.states.transition[0], self.states.summed
        shift, shrink = np.zeros(len(summed)), np.zeros_like(transition)
        for t in reversed(range(len(trace))):
            (mean, change), (cross, gain) = trace[t][:2], trace[t][2:].reshape(2, -1)
            row = summed / math.sqrt(variances[t])
            step = transition + gain[:, None] * row
            shift = mean * row + shift @ step
            shrink = step.T @ shrink @ step - (change * row)[:, None] * row
            means[t] += cross @ shift
            variances[t] -= cross @ shrink @ cross
        return means, np.maximum(variances, 0)
