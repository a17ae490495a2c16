"""The box in which a model's free parameters are sought."""

import numpy as np
from scipy import optimize

from sm_longmemory._estimation.parameters import Fixed, Layout, Parameter, Polynomial
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.polynomials import ar_from_pacf, pacf_from_ar, spectral_radius

__all__ = ["Space"]

# How near a bound, in the box's coordinates, counts as on it.
_ON_BOUNDARY = 1e-6


class Space:
    """Coordinates of order one, in a box, for the parameters that are not fixed.

    A whole polynomial is sought through its partial autocorrelations, which fill a cube. One with
    skipped lags or a held coefficient is sought as it stands, and `feasible` must be asked.
    """

    def __init__(self, layout: Layout, fixed: Fixed) -> None:
        self.layout, self.free = layout, ~layout.mask(fixed)
        self._template = layout.with_values(np.zeros(len(layout)), fixed).astype(float)
        size, slot = int(self.free.sum()), np.cumsum(self.free) - 1
        self.lower, self.upper = np.full(size, -np.inf), np.full(size, np.inf)
        self._scale, self._log = np.ones(size), np.zeros(size, dtype=bool)
        self._reciprocals: list[int] = []
        self._cubes: list[tuple[slice, Array]] = []
        self.unboxed: list[tuple[Polynomial, slice]] = []
        for block, where in layout.blocks:
            if not self.free[where].any():
                continue
            if isinstance(block, Parameter):
                self._add_parameter(block, slot[where.start])
            else:
                self._add_polynomial(block, where, slot[where.start])
        self._any_log = bool(self._log.any())

    def _add_polynomial(self, block: Polynomial, where: slice, slot: int) -> None:
        # Last lags that are held at zero leave a whole polynomial of lower order.
        count = (self.free[where] | (self._template[where] != 0)).nonzero()[0][-1] + 1
        lags = np.array(block.lags[:count])
        if not self.free[where][:count].all() or (lags != lags[0] * np.arange(1, count + 1)).any():
            self.unboxed.append((block, where))
            return
        slots, factors = slice(slot, slot + count), -block.sign * block.radius**lags
        self.lower[slots], self.upper[slots] = -1, 1
        if count == 1:
            self._scale[slots] = factors
        else:
            self._cubes.append((slots, factors))

    def _add_parameter(self, block: Parameter, slot: int) -> None:
        self._scale[slot], self._log[slot] = block.scale, block.log
        ends = block.scaled_ends
        if block.log:
            ends = np.log(np.clip(ends, 1e-30, 1e30))
        if block.reciprocal:
            ends = 1 / ends[::-1]
            self._reciprocals.append(slot)
        self.lower[slot], self.upper[slot] = ends

    def params(self, x: Array) -> tuple[Array, Array]:
        """Return all parameters at ``x``, a point or rows of them, and the free ones' Jacobian."""
        values, slopes = x * self._scale, 0 * x + self._scale
        if self._any_log:
            logs = self._log
            values[..., logs] = slopes[..., logs] = self._scale[logs] * np.exp(x[..., logs])
        for slot in self._reciprocals:
            values[..., slot] = self._scale[slot] / x[..., slot]
            slopes[..., slot] = -values[..., slot] / x[..., slot]
        jacobian = slopes[..., None] * np.eye(x.shape[-1])
        for slots, factors in self._cubes:
            ar, derivative = ar_from_pacf(x[..., slots])
            values[..., slots] = factors * ar
            jacobian[..., slots, slots] = factors[:, None] * derivative
        params = np.zeros((*x.shape[:-1], 1)) + self._template
        params[..., self.free] = values
        return params, jacobian

    def coordinates(self, params: Array) -> Array:
        """Return the point of the box nearest to ``params``, or to each of its rows."""
        x = (params[..., self.free] / self._scale).T
        x[self._log] = np.log(np.maximum(x[self._log], 1e-300))
        for slot in self._reciprocals:
            x[slot] = 1 / x[slot]
        for slots, factors in self._cubes:
            x[slots] = pacf_from_ar(x[slots].T / factors).T
        return np.clip(x.T, self.lower, self.upper)

    def feasible(self, params: Array) -> bool:
        """Whether the polynomials that are sought as they stand are within their radius."""
        return all(
            spectral_radius(block.expand(params[where])) <= block.radius
            for block, where in self.unboxed
        )

    def stabilize(self, params: Array) -> Array:
        """Move the free coefficients of infeasible polynomials until they are feasible, if ever."""
        params = params.copy()
        for block, where in self.unboxed:
            values, free = params[where], self.free[where]

            def radius(
                trial: Array, block: Polynomial = block, values: Array = values, free: Array = free
            ) -> float:
                values[free] = trial
                return max(spectral_radius(block.expand(values)), 0.98)

            if radius(values[free]) > block.radius:
                options = {"initial_simplex": 0.3 * np.eye(free.sum() + 1, free.sum(), -1)}
                radius(
                    optimize.minimize(radius, values[free], method="Nelder-Mead", options=options).x
                )
        return params

    def boundary(self, x: Array) -> tuple[str, ...]:
        """Return the names of the free parameters that lie on the boundary of their range."""
        touching = (x - self.lower < _ON_BOUNDARY) | (self.upper - x < _ON_BOUNDARY)
        for slots, _ in self._cubes:
            touching[slots] = touching[slots].any()
        on_boundary = np.zeros(len(self.free), dtype=bool)
        on_boundary[self.free] = touching
        params = self.params(x)[0]
        for block, where in self.unboxed:
            on_boundary[where] = spectral_radius(block.expand(params[where])) > block.radius - 1e-4
        return tuple(self.layout.names[i] for i in np.flatnonzero(on_boundary & self.free))
