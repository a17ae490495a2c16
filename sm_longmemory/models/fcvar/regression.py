"""Johansen's reduced-rank regression at given d, b and μ. Leading axes hold separate problems."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fcvar.filters import Reduced, triangle_of
from sm_longmemory.models.fcvar.specification import Specification

__all__ = ["Regression", "Restriction", "best_level", "log_likelihood", "restricted"]

# A level is good enough to compare points of a grid once a step promises less log-likelihood.
_LEVEL_GAIN, _LEVEL_STEPS = 0.01, 12


class Restriction(NamedTuple):
    """β = Hφ and α = Aψ. H has a row for each row of β."""

    H: Array
    A: Array


def _t(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def log_likelihood(triangle: Array, count: int) -> Array:
    """Return the Gaussian log-likelihood of residuals that have this triangular factor."""
    logs = np.log(np.abs(np.diagonal(triangle, axis1=-2, axis2=-1)))
    return -count * np.sum(logs + (np.log(2 * np.pi / count) + 1) / 2, axis=-1)


def _design(spec: Specification, data: Reduced, level: Array) -> tuple[Array, Array, Array]:
    """Return the short-run regressors, the long-run ones and the left side, at a level."""
    ones = data.blocks[..., -1:]
    series = data.blocks[..., :-1] - ones * level[..., None, None, :]
    short, long = series[..., :-2, :].reshape(*series.shape[:-2], -1), series[..., -2, :]
    if spec.deterministic == "co":
        short = np.concatenate([short, data.ones[..., None]], axis=-1)
    elif spec.deterministic == "ci":
        long = np.concatenate([long, ones[..., -2, :]], axis=-1)
    return short, long, series[..., -1, :]


class Regression:
    """Regresses ``left`` freely on ``short``, and with a given rank on ``long``.

    After one QR decomposition, the canonical correlations follow from the singular values of the
    explained part of ``left`` over its unexplained part. ``carried`` columns are only rotated.
    """

    def __init__(self, short: Array, long: Array, left: Array, rank: int, *carried: Array) -> None:
        first, second, third = np.cumsum([part.shape[-1] for part in (short, long, left)])
        self._short, self._long = slice(first), slice(first, second)
        self._left, self._rank = slice(second, third), rank
        self._r = r = triangle_of(np.concatenate([short, long, left, *carried], axis=-1))
        self._whiten = np.linalg.inv(r[..., self._left, self._left])
        self._u, self._values, self._vt = np.linalg.svd(
            r[..., self._long, self._left] @ self._whiten
        )

    def llf(self, count: int) -> Array:
        """Return the log-likelihood."""
        lost = np.log1p(self._values[..., self._rank :] ** 2).sum(axis=-1)
        return log_likelihood(self._r[..., self._left, self._left], count) - count * lost / 2

    def long_run(self) -> tuple[Array, Array]:
        """Return α and β, in no particular normalization."""
        r, u = self._r, self._u[..., : self._rank]
        alpha = _t(r[..., self._long, self._left]) @ u
        return alpha, np.linalg.solve(r[..., self._long, self._long], u)

    def short_run(self, impact: Array) -> Array:
        """Return the coefficients of ``short``, given those of ``long``, βα′."""
        rows = self._r[..., self._short, :]
        rest = rows[..., self._left] - rows[..., self._long] @ impact
        return np.linalg.solve(rows[..., self._short], rest)

    def level_step(self, count: int) -> tuple[Array, Array]:
        """Return the Gauss-Newton step of μ and its gain, if the filtered ones were carried.

        The derivative of the residuals is first rid of what α, β and Γ can absorb.
        """
        r, rank, p = self._r, self._rank, self._values.shape[-1]
        alpha, beta = self.long_run()
        gamma = self.short_run(impact := beta @ _t(alpha)).reshape(*r.shape[:-2], -1, p, p)
        identity = np.broadcast_to(np.eye(p), impact.shape)
        stack = np.concatenate([-gamma, -impact[..., None, :, :], identity[..., None, :, :]], -3)
        # In these coordinates the residuals are white, and α lies in the first `rank` equations.
        lost = self._values * (np.arange(p) >= rank)
        shrink = 1 / np.sqrt(1 + lost[..., None, :] ** 2)
        whiten = self._whiten @ _t(self._vt) * shrink
        ones = r[..., self._long.start :, self._left.stop :].copy()
        ones[..., :p, :] = _t(self._u) @ ones[..., :p, :]
        slopes = ones[..., None, :, :] @ (stack @ whiten[..., None, :, :]).swapaxes(-2, -3)
        slopes[..., :rank, :] = slopes[..., :p, :rank] = 0
        residuals = np.concatenate([np.eye(p) * lost[..., None, :], _t(self._vt)], -2) * shrink
        slopes = slopes.reshape(*slopes.shape[:-2], -1)
        score = slopes[..., : 2 * p * p] @ residuals.reshape(*r.shape[:-2], -1, 1)
        # The ridge holds μ still in a direction that no observation determines.
        step = np.linalg.solve(slopes @ _t(slopes) + 1e-8 * whiten @ _t(whiten), score)
        return step[..., 0], count * np.sum(step * score, axis=(-1, -2)) / 2


def best_level(spec: Specification, data: Reduced, rank: int, level: Array) -> tuple[Array, Array]:
    """Return the log-likelihood of a row of problems, and μ where it is nearly at its maximum.

    ``level`` has a start for each. It is kept as it is in a model without μ.
    """
    if spec.deterministic != "level":
        return Regression(*_design(spec, data, level), rank).llf(data.nobs), level
    best, level, step = np.full(len(level), -np.inf), level.copy(), np.zeros(level.shape)
    going = np.arange(len(level))
    for _ in range(_LEVEL_STEPS):
        part, trial = data._replace(blocks=data.blocks[going]), level[going] + step[going]
        fit = Regression(*_design(spec, part, trial), rank, part.blocks[..., -1])
        llf, (move, gain) = fit.llf(data.nobs), fit.level_step(data.nobs)
        higher = llf > best[going]
        best[going[higher]], level[going[higher]] = llf[higher], trial[higher]
        step[going] = np.where(higher[:, None], move, step[going] / 3)
        if not len(going := going[~higher | (gain > _LEVEL_GAIN)]):
            break
    return best, level


def restricted(
    spec: Specification, data: Reduced, level: Array, restriction: Restriction | None
) -> tuple[Array, Array, Array, Array]:
    """Return the unrestricted constant, α, β and Γ of one problem, under any restriction."""
    short, long, left = _design(spec, data, level)
    free = Regression(short, long, left, spec.rank)
    if restriction is None:
        alpha, beta = free.long_run()
    else:
        # The combinations that do not adjust are conditioned on.
        H, A = restriction
        units = np.linalg.norm(left, axis=0)
        basis, left = np.linalg.qr(A / units[:, None])[0], left / units
        given = np.hstack([short, left @ linalg.null_space(basis.T)])
        psi, phi = Regression(given, long @ H, left @ basis, spec.rank).long_run()
        alpha, beta = units[:, None] * basis @ psi, H @ phi
    gamma, p = free.short_run(beta @ alpha.T).T, spec.series
    const = gamma[:, -1] if spec.deterministic == "co" else np.zeros(p)
    beta = np.vstack([beta, np.zeros((p + 1 - len(beta), spec.rank))])
    return const, alpha, beta, gamma[:, : spec.lags * p]
