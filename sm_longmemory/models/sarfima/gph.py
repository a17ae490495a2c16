"""Geweke and Porter-Hudak's two steps: the memory from the log-periodogram, then the rest."""

from functools import cached_property

import numpy as np

from sm_longmemory._estimation.covariance import combine, invert
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.whittle import Grid
from sm_longmemory.models.sarfima.approximations import IN_STEPS
from sm_longmemory.models.sarfima.objective import NO_POWER, ExactObjective
from sm_longmemory.models.sarfima.specification import MARGIN, SARFIMASpec

__all__ = ["GPHObjective"]


class _LogPeriodogram:
    """A regression of the log-periodogram of the differences, with a known design.

    Without a season it uses the first √n frequencies. Seasonal noise with no ARMA term uses all of
    them (Reisen, Rodrigues and Palma 2006). With ARMA terms it uses √n on each side of each pole,
    or √(n/s) if some are seasonal, and each pole has an intercept that absorbs the short memory.
    """

    def __init__(self, spec: SARFIMASpec, grid: Grid, fixed: Fixed) -> None:
        n, period, j = grid.n, grid.period, grid.indices
        pole = np.round(j * period / n).astype(int)
        self._used = np.ones(len(j), dtype=bool)
        if period == 1 or len(spec.filter_names) > len(spec.memory):
            seasonal = any(block.lags and block.period > 1 for block in spec.polynomials.values())
            width = np.sqrt(n / (spec.period if seasonal else 1))
            self._used = np.abs(j - pole * n / period) <= width
            j, pole = j[self._used], np.unique(pole[self._used], return_inverse=True)[1]
        else:
            pole = np.zeros_like(pole)
        slopes = spec.log_spectrum(2 * np.pi * j / n).memory
        free = np.array([name not in fixed for name in spec.memory])
        values = np.array([fixed.get(name, 0.0) for name in spec.memory]) - spec.differences
        self._differences = spec.differences[free]
        self._known = values[~free] @ slopes[~free]
        if len(j) < pole.max(initial=0) + free.sum() + 2:
            raise ValueError("Too few observations for method='gph'. Use method='mle'.")
        means = np.array([np.bincount(pole, row) for row in slopes[free]]) / np.bincount(pole)
        self._weights = np.linalg.pinv((slopes[free] - means[:, pole]).T)

    def estimate(self, ordinates: Array) -> Array:
        """Return the free ones of d and D, as total orders of integration, from the periodogram."""
        used = ordinates[self._used]
        if used.min() <= 1e-24 * ordinates.mean():
            raise ValueError(NO_POWER)
        return self._differences + self._weights @ (np.log(used) - self._known)

    @property
    def covariance(self) -> Array:
        """The covariance of the estimates: each log ordinate has the variance π²/6."""
        return np.pi**2 / 6 * self._weights @ self._weights.T


class GPHObjective(ExactObjective):
    """The exact likelihood, with the memory held at the first step's estimate."""

    def _first_step(self, fixed: Fixed) -> _LogPeriodogram:
        return _LogPeriodogram(self._spec, self.grid(fixed), fixed)

    @cached_property
    def _memory(self) -> tuple[Fixed, list[str]]:
        """The first step's estimates within their range, and the names of those that were moved."""
        fixed = self.request.fixed
        if not (free := [name for name in self._spec.memory if name not in fixed]):
            return {}, []
        raw = self._first_step(fixed).estimate(self.periodogram(self.pilot()))
        where, space = self.layout.mask(free), Space(self.layout, fixed)
        params = space.params(np.zeros(len(space.lower)))[0]
        params[where] = raw
        params = space.params(space.coordinates(params))[0]
        params[where] -= max(MARGIN - self._spec.slack(params), 0) / where.sum()
        memory = dict(zip(free, params[where], strict=True))
        return memory, [n for n, value in zip(free, raw, strict=True) if value != memory[n]]

    @cached_property
    def fixed(self) -> Fixed:
        """The user's values, and the memory."""
        return {**dict.fromkeys(self._lost, 0.0), **self.request.fixed, **self._memory[0]}

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Also mark a memory that the first step put out of range."""
        return [mode.on_boundary(self._memory[1]) for mode in super().finish(modes)]

    def excess(self, params: Array, free: Array) -> Array:
        """Leave the first step's variance alone, since a changing variance does not move it."""
        first = self.layout.mask(self._spec.memory)[free]
        return np.where(first, 1, self.likelihood.excess(params, free))

    def covariance(self, params: Array, free: Array, cov_type: str) -> Array:
        """Carry the first step's uncertainty into the second.

        The second step moves with the first along the ridge of the likelihood, and its own noise
        is uncorrelated with a consistent first step.
        """
        if not (first := self.layout.mask(self._spec.memory)[free]).any():
            return super().covariance(params, free, cov_type)
        hessian, rest = self.information(params, free), ~first
        response = np.zeros((len(first), first.sum()))
        response[first] = np.eye(first.sum())
        response[rest] = -np.nan_to_num(invert(hessian[rest][:, rest])) @ hessian[rest][:, first]
        out = response @ self._first_step(self.layout.fixed(params, free)).covariance @ response.T
        if rest.any():
            out[np.ix_(rest, rest)] += combine(
                cov_type,
                lambda: hessian[rest][:, rest],
                lambda: self.likelihood.score_obs(params, free)[:, rest],
            )
        return out

    def comparable(self) -> dict[str, object]:
        """Raise: the two steps maximize no one criterion."""
        raise ValueError(IN_STEPS.format("gph"))
