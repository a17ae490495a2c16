"""The search for FCVAR's maxima, over d, b and μ alone wherever regression gives the rest."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.objective import Objective
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.search import find_maxima
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fcvar.likelihood import FCVARLikelihood
from sm_longmemory.models.fcvar.regression import Restriction, restricted
from sm_longmemory.models.fcvar.scan import grid_axes, nearest, peaks, scan
from sm_longmemory.models.fcvar.specification import RANGE, Coefficients
from sm_longmemory.models.fcvar.surplus_lags import DROP, memory_limits, preferred

__all__ = ["FCVARObjective"]

# A peak of the grid is climbed if it lies within this log-likelihood of the highest, plus so much
# for each observation: the most that a point half a step from a maximum was seen to lose.
_REACH, _REACH_PER_VALUE = 50.0, 0.01
# The most by which an interval of β is widened. Beyond it the data set no limit at all.
_WIDEST = 10.0


class FCVARObjective(Objective):
    """The profile likelihood, under any restriction; the whole one if α, β or Γ is partly fixed."""

    likelihood: FCVARLikelihood

    def __init__(
        self, likelihood: FCVARLikelihood, request: Request, restriction: Restriction | None = None
    ) -> None:
        super().__init__(likelihood, request)
        self._spec, self._restriction = likelihood.spec, restriction
        self._regressed = self._spec.regressed(self.layout)
        self._long_run = self.layout.mask(self._spec.long_run_names)
        self._profiled = not set(self._regressed) & set(request.fixed)

    def _completed(self, params: Array, restriction: Restriction | None = None) -> Coefficients:
        """Return the best matrices at the d, b and μ of ``params``."""
        d, b, mu = self._spec.unpack(params)[:3]
        data, level = self.likelihood.reduced(d, b), mu - self.likelihood.centre
        return Coefficients(d, b, mu, *restricted(self._spec, data, level, restriction))

    def _packed(self, params: Array) -> Array:
        return self._spec.pack(self._spec.normalized(self._completed(params)))

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the value and its gradient. At their best, α, β and Γ add nothing to that."""
        try:
            if self._profiled:
                return self.likelihood.at(self._completed(params, self._restriction))
            return self.likelihood.evaluate(params)
        except np.linalg.LinAlgError:
            return -np.inf, params

    def space(self, fixed: Fixed) -> Space:
        """Return the coordinates of the search."""
        held = dict.fromkeys(self._regressed if self._profiled else (), 0.0)
        return Space(self.layout, {**held, **fixed})

    def nested(self, fixed: Fixed) -> list[Fixed]:
        """Return no smaller models: the grid covers the range of d and b."""
        return []

    @cached_property
    def _grid(self) -> tuple[list[Array], Array, Array]:
        """The values of d and b, and the free model's log-likelihood and μ at each point."""
        spec, likelihood = self._spec, self.likelihood
        axes, values = grid_axes(spec, self.fixed), likelihood.x + likelihood.centre[:, None]
        llf, mu = scan(spec, values[None], axes, [spec.rank])
        return axes, llf[0, 0], mu[0, 0]

    def _point(self, memory: list[float]) -> Array:
        """Return parameters with this d and b, and with the μ of the grid's nearest point."""
        axes, _, mu = self._grid
        point = np.r_[memory, mu[nearest(axes, memory)], np.zeros(len(self.layout))]
        return self.layout.with_values(point[: len(self.layout)], self.fixed)

    def plain_starts(self, fixed: Fixed) -> list[Array]:
        """Return the peaks of the grid, or with coefficients fixed the free model's maxima."""
        if self._profiled:
            axes, llf, _ = self._grid
            lowest = llf.max() - _REACH - _REACH_PER_VALUE * self.likelihood.x.size
            places = [place for place in peaks(llf) if llf[tuple(place)] > lowest]
            return [self._point([a[i] for a, i in zip(axes, at, strict=True)]) for at in places]
        outer = {name: value for name, value in fixed.items() if name not in self._regressed}
        free = FCVARObjective(self.likelihood, replace(self.request, fixed=outer, start=None))
        return [self.layout.with_values(mode.params, fixed) for mode in find_maxima(free)]

    def first_start(self) -> Array:
        """Return the highest peak, with all its parameters."""
        start = super().first_start()
        return self._packed(start) if self._profiled else start

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Fill in α, β and Γ, and put the maximum that the method prefers first."""
        if self._restriction is not None or not modes:
            return modes
        if self._profiled:
            modes = [replace(mode, params=self._packed(mode.params)) for mode in modes]
        modes = [replace(mode, llf=mode.value) for mode in modes]
        if self.request.method == "auto":
            llf = np.array([mode.value for mode in modes])
            b = np.array([mode.params[int(self._spec.free_b)] for mode in modes])
            interior = np.array([not mode.boundary for mode in modes])
            modes.insert(0, modes.pop(preferred(self._spec, llf, b, interior)))
            if self._spec.lags and not self._spec.free_b and modes[0].params[0] <= RANGE[0]:
                # The profile gives d an interval even here.
                modes[0] = replace(modes[0], boundary=())
        return modes

    def local(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return the covariance from the derivatives at the estimates."""
        covariance = super().covariance(params, free, cov_type)
        if cov_type == "robust" and self._spec.deterministic == "level":
            # μ may rest on the first observation, whose residual it then sets to nearly zero.
            level = ~self.layout.mask([*self._regressed, "d", "b"])[free]
            lack = np.diag(super().covariance(params, free, "oim") - covariance)
            covariance += np.diag(np.fmax(lack, 0) * level)
        return covariance

    def _widened_for_memory(self, params: Array, covariance: Array, free: Array) -> Array:
        """Make the intervals of d and b reach their limits. The others share as they move along."""
        values = self.likelihood.x + self.likelihood.centre[:, None]
        for i, memory in memory_limits(self._spec, values, *self._grid[:2], params):
            distance = memory[i] - params[i]
            if free[i] and (lack := distance**2 / (2 * DROP) - covariance[i, i]) > 0:
                # Towards b = 0, α and Γ grow without bound, which says nothing of their error.
                slopes = np.eye(1, len(params), i)[0]
                if distance > 0:
                    slopes = (self._packed(self._point(memory)) - params) / distance
                covariance = covariance + lack * np.outer(slopes, slopes)
        return covariance

    def _beta_factors(self, params: Array, covariance: Array) -> Array:
        """Return by how much each interval of β must grow for the likelihood to fall at its ends.

        β is a ratio, so where a relation is weak its likelihood has one long tail.
        """
        spec, factors, top = self._spec, np.ones(len(params)), self.likelihood.evaluate(params)[0]
        for i in np.flatnonzero(self._long_run & (np.diag(covariance) > 0)):
            move = np.nan_to_num(covariance[i]) * np.sqrt(2 * DROP / covariance[i, i])
            move[: 1 + spec.free_b] = 0
            for end in (params - move, params + move):
                known = Restriction(spec.unpack(end).beta[: spec.beta_rows], np.eye(spec.series))
                fall = top - self.likelihood.at(self._completed(end, known))[0]
                factors[i] = max(factors[i], np.sqrt(DROP / max(fall, DROP / _WIDEST**2)))
        return factors

    def _guarded(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return a covariance whose 95% intervals reach as far as the likelihood allows."""
        regular, whole = free.copy(), np.zeros((len(free), len(free)))
        regular[0] &= params[0] > RANGE[0]
        if regular.any():
            whole[np.ix_(regular, regular)] = self.local(params, regular, cov_type)
        factors = self._beta_factors(params, whole) if self._profiled else np.ones(len(free))
        whole *= np.outer(factors, factors)
        if self._spec.lags and free[: 1 + self._spec.free_b].any():
            whole = self._widened_for_memory(params, whole, free)
        return whole[np.ix_(free, free)]

    def covariance(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return the covariance. Under "mle", all but β and ρ have theirs at a known β and ρ."""
        if self.request.method == "auto":
            return self._guarded(params, free, cov_type)
        whole = self.local(params, free, cov_type)
        if (
            self.request.method == "mle"
            and (self._long_run & free).any()
            and (free & ~self._long_run).any()
        ):
            rest = ~self._long_run[free]
            whole[np.ix_(rest, ~rest)] = whole[np.ix_(~rest, rest)] = 0
            whole[np.ix_(rest, rest)] = self.local(params, free & ~self._long_run, cov_type)
        return whole
