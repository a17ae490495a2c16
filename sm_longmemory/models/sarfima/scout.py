"""Find where the maxima are, on a cheap likeness of the exact likelihood."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from scipy.stats import qmc

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.ascent import Summit, ascend, measure_curvature
from sm_longmemory._numerics.whittle import Grid, pool
from sm_longmemory.models.base.parameters import Space
from sm_longmemory.models.base.search import in_box
from sm_longmemory.models.sarfima.criteria import Whittle
from sm_longmemory.models.sarfima.data import Data
from sm_longmemory.models.sarfima.specification import MARGIN

__all__ = ["Scout"]

# Starts as (memory, inverse AR root, inverse MA root). Rival maxima trade the memory for a root
# near 1, or put a pair of roots that almost cancel near frequency 0 or π.
_WITH_AR = [(-0.3, 0.85, 0.0)]
_WITH_MA = [(0.4, 0.0, 0.6)]
_WITH_BOTH = [
    (0.1, 0.6, 0.5),
    (0.1, -0.6, -0.5),
    (0.1, 0.93, 0.85),
    (0.1, -0.93, -0.9),
    (-0.3, 0.98, 0.5),
    (0.3, 0.9, 0.995),
    (0.2, 0.995, 0.985),
    (0.1, -0.97, -0.999),
    (0.1, -0.995, -0.98),
]
_PAIR_ANGLES = 12
_TOLERANCE = 1e-4
# A climb that comes this near to a known maximum, in squared standard errors, will end there.
_CAPTURE = 0.1


class Scout:
    """Whittle's likelihood on pooled ordinates, with the terms by which the exact one differs most.

    Those are the variance of the sample mean, which favours a low spectrum at frequency zero unless
    the likelihood is ``restricted``, and the fall to -inf at the bounds of stationarity.
    """

    def __init__(
        self,
        data: Data,
        space: Space,
        fixed: Mapping[str, float],
        grid: Grid,
        ordinates: Array,
        restricted: bool,
    ) -> None:
        spec, n = data.spec, data.pattern.size
        self._spec, self._space, self._size = (
            spec,
            space,
            len(data.names) + len(spec.shape_names) + 1,
        )
        lags = sum(max(block.lags, default=0) * block.period for block in spec.polynomials.values())
        frequencies, means, sizes = pool(
            grid.indices, ordinates[1:], n, spec.period, int(np.clip(24 * lags, 48, 1024))
        )
        if not restricted:
            frequencies, sizes = np.append(frequencies, 1.5 / n), np.append(sizes, 0.5)
            means = np.append(means, ordinates[0])
        # A series whose power is all at the frequencies left out must still have a surface.
        means = means + 1e-12 * data.scale**2
        self._whittle = Whittle(data, fixed, frequencies, means, sizes)
        self._first = self._size - len(spec.shape_names) - 1
        # Each barrier is a weight, and the exponents whose sum it keeps below one half.
        self._barriers = [(0.02 if restricted else 0.5, slice(0, len(spec.memory)))]
        if grid.period > 1:
            self._barriers.append(((grid.period - 1) / 2, slice(1, 2)))
        self.objective = in_box(self._criterion, space)

    def _criterion(self, params: Array) -> tuple[float, Array]:
        theta = self._spec.stationary(params)
        value, gradient = self._whittle(params)
        for weight, exponents in self._barriers:
            room = 1 - 2 * theta[exponents].sum()
            if room <= 0:
                return -np.inf, gradient
            value += weight * (np.log(room) + 1 - room)
            gradient[self._first :][exponents] += 2 * weight * (1 - 1 / room)
        return value, gradient

    def _point(self, settings: Mapping[str, float]) -> Array:
        """Return the valid point of the box that is nearest to the named values."""
        spec, space = self._spec, self._space
        params = np.zeros(self._size)
        params[spec.shape_slice] = [settings.get(name, 0.0) for name in spec.shape_names]
        params[self._first :][: len(spec.whole)] += spec.whole
        params = space.params(space.coordinates(params))[0]
        free = self._first + np.flatnonzero(space.free[self._first :][: len(spec.whole)])
        if len(free) and spec.room(params) < 10 * MARGIN:
            params[free] -= (0.05 - spec.room(params)) / len(free)
        return space.coordinates(space.stabilize(params))

    def _real_roots(self, memory: str, ar_name: str, ma_name: str) -> list[dict[str, float]]:
        ar, ma = (self._spec.polynomials[name].names for name in (ar_name, ma_name))
        starts = _WITH_AR * bool(ar) + _WITH_MA * bool(ma) + _WITH_BOTH * bool(ar and ma)
        return [
            {memory: d, **dict(zip(ar, [a], strict=False)), **dict(zip(ma, [-m], strict=False))}
            for d, a, m in starts
        ]

    def _complex_roots(self) -> list[dict[str, float]]:
        """Return pairs of complex roots that almost cancel, across the frequencies."""
        ar, ma = (self._spec.polynomials[name] for name in ("ar", "ma"))
        if ar.lags[:2] != (1, 2) or ma.lags[:2] != (1, 2):
            return []
        cosines = 2 * np.cos(np.pi * (np.arange(_PAIR_ANGLES) + 0.5) / _PAIR_ANGLES)
        names = ar.names[:2] + ma.names[:2]
        return [
            {"d": 0.1, **dict(zip(names, [a * c, -a * a, -m * c, m * m], strict=True))}
            for c, (a, m) in product(cosines, [(0.92, 0.9), (0.95, 0.97)])
        ]

    def starts(self) -> list[Array]:
        """Return the fixed starting points, the plainest first."""
        plain = self._real_roots("d", "ar", "ma")
        seasonal = self._real_roots("D", "seasonal_ar", "seasonal_ma")
        settings = [{}, *plain, *seasonal, *self._complex_roots()]
        settings += [a | b for a, b in product(plain[:2], seasonal[:3])]
        points = [self._point({"d": 0.1, "D": 0.1} | values) for values in settings]
        size, space = len(points[0]), self._space
        if size > 3:
            boxed = np.isfinite(space.lower)
            low, high = np.where(boxed, space.lower, -0.6), np.where(boxed, space.upper, 0.6)
            spread = qmc.Halton(size, scramble=False).random(min(3 * size, 24) + 1)[1:]
            points += list(low + (high - low) * (0.05 + 0.9 * spread))
        return list({point.tobytes(): point for point in points}.values())

    def explore(self) -> list[Summit]:
        """Climb from every start; return the different maxima, best first."""
        space, found = self._space, list[Summit]()

        def captured(x: Array, value: float) -> bool:
            return any(
                0 <= top.value - value < _CAPTURE
                and np.abs(x - top.x).max() < 0.1
                and (x - top.x) @ top.curvature @ (x - top.x) < 2 * _CAPTURE
                for top in found
            )

        with np.errstate(all="ignore"):
            for x in self.starts():
                if not space.feasible(space.params(x)[0]):
                    continue
                top = ascend(
                    self.objective,
                    x,
                    space.lower,
                    space.upper,
                    curvature=self.expected_curvature(x),
                    tolerance=_TOLERANCE,
                    abandon=captured,
                )
                if np.isfinite(top.value) and not captured(top.x, top.value - _TOLERANCE):
                    found.append(top)
        return sorted(found, key=lambda top: -top.value)

    def expected_curvature(self, x: Array) -> Array:
        """Return the Fisher information, raised a little to keep first steps short on ridges."""
        free, (params, jacobian) = self._space.free, self._space.params(x)
        fisher = self._whittle.fisher(params)[free][:, free]
        return jacobian.T @ fisher @ jacobian + 2 * np.eye(len(x))

    def curvature(self, x: Array) -> Array:
        """Return the negative Hessian at a maximum, from which an exact climb can start."""
        with np.errstate(all="ignore"):
            return measure_curvature(self.objective, x, self.objective(x)[1], self._space.upper)
