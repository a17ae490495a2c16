"""The five methods of estimation."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.whittle import Grid
from sm_longmemory.models.base.parameters import Layout, Space
from sm_longmemory.models.base.search import Criterion, Mode, Request, climb
from sm_longmemory.models.sarfima.criteria import Exact, Profile, SumOfSquares, Whittle
from sm_longmemory.models.sarfima.data import Data, Regression
from sm_longmemory.models.sarfima.log_periodogram import LogPeriodogram
from sm_longmemory.models.sarfima.scout import Scout
from sm_longmemory.models.sarfima.specification import MARGIN
from sm_longmemory.models.sarfima.state import State

__all__ = ["Estimator"]

# The scout's maxima are polished if they lie within this of its best, up to this many.
_COULD_WIN, _POLISHED = 5.0, 8
_TOLERANCE = 1e-9
_REGRESSION_PASSES = 3


class Estimator:
    """Estimates one model with some parameters ``fixed``."""

    def __init__(self, data: Data, layout: Layout, fixed: Mapping[str, float]) -> None:
        self._data, self._spec, self._layout, self._fixed = data, data.spec, layout, fixed
        self._held = {**dict.fromkeys(data.names, 0.0), "sigma2": 1.0, **fixed}
        self._space = Space(layout, self._held)
        self._gaps = len(data.pattern.gaps) > 0
        self._free_memory = [name for name in self._spec.memory if name not in fixed]

    @cached_property
    def _grid(self) -> Grid:
        seasonal = self._fixed.get("D") != self._spec.K
        return Grid(self._data.pattern.size, self._spec.period if seasonal else 1)

    def criterion(self, method: str, params: Array | None, held: Mapping[str, float]) -> Profile:
        """Return a method's criterion. ``params`` fill the gaps, and give Whittle its residuals."""
        data = self._data
        if method == "css" and not self._gaps:
            return SumOfSquares(data, held)
        if method == "css" and params is not None:
            return SumOfSquares(data, held, np.vstack(list(State(data, params).expected_rows())))
        if method == "whittle":
            ordinates = self._ordinates(params)[1:]
            return Whittle(data, held, self._grid.frequencies, ordinates, np.ones(len(ordinates)))
        return Exact(data, held, restricted=method == "reml")

    def _ordinates(self, params: Array | None) -> Array:
        """Return the periodogram of the residuals at ``params``, or of the least-squares ones."""
        if params is None:
            return self._grid.periodogram(Regression(self._data, self._fixed).rows[:1])
        batches = State(self._data, params).expected_rows()
        return np.sum([self._grid.periodogram(rows) for rows in batches], axis=0)

    def _with_exact_profile(self, params: Array) -> Array:
        return Exact(self._data, self._fixed, parts=[]).complete(params)

    def _scout(self, restricted: bool = False, params: Array | None = None) -> Scout:
        ordinates = self._ordinates(params)
        return Scout(self._data, self._space, self._fixed, self._grid, ordinates, restricted)

    def first_start(self) -> Array:
        """Return the plainest of the starting points, with its regression and σ²."""
        return self._with_exact_profile(self._space.params(self._scout().starts()[0])[0])

    def _candidates(self, restricted: bool) -> list[tuple[Array, Array | None]]:
        """Return the scout's maxima that could be the highest, each with its curvature."""
        if not self._space.free.any():
            return [(self._space.params(np.zeros(0))[0], None)]
        scout, space = self._scout(restricted), self._space
        tops = scout.explore()
        if tops and (self._gaps or len(self._data.names) > len(self._spec.powers)):
            # Least squares fills gaps and fits regressors crudely: do both again under the model.
            scout = self._scout(restricted, self._with_exact_profile(space.params(tops[0].x)[0]))
            tops = scout.explore()
        close = [top for top in tops[:_POLISHED] if tops[0].value - top.value < _COULD_WIN]
        return [(space.params(top.x)[0], scout.curvature(top.x)) for top in close]

    def _climb(self, criterion: Criterion, start: Array, maxiter: int, **options: Any) -> Mode:
        """Climb, and where d + D meets its bound, which is no face of the box, go on along it."""
        spec, space = self._spec, self._space
        if spec.period == 1 or not self._free_memory:
            return climb(criterion, space, start, maxiter, tolerance=_TOLERANCE, **options)
        last, first = self._layout.index(self._free_memory[-1]), self._layout.index("d")

        def inside(params: Array) -> tuple[float, Array]:
            return criterion(params) if spec.room(params) >= MARGIN else (-np.inf, params)

        def on_bound(params: Array) -> Array:
            return params + np.eye(len(params))[last] * (spec.room(params) - MARGIN)

        def along(params: Array) -> tuple[float, Array]:
            point = on_bound(params)
            if self._layout.violation(point):
                return -np.inf, params
            value, gradient = criterion(point)
            gradient[first : first + 2] -= gradient[last]
            return value, gradient

        def touching(x: Array, value: float) -> bool:
            return spec.room(space.params(x)[0]) < 1.5 * MARGIN

        options |= {"tolerance": _TOLERANCE}
        mode = climb(inside, space, start, maxiter, abandon=touching, **options)
        if mode.converged or spec.room(mode.params) >= 1.5 * MARGIN:
            return mode
        face = Space(self._layout, {**self._held, self._free_memory[-1]: mode.params[last]})
        edge = climb(along, face, mode.params, maxiter, tolerance=_TOLERANCE)
        point = on_bound(edge.params)
        if np.isfinite(edge.value) and criterion(point)[1][last] > 0:
            names = tuple(dict.fromkeys([*self._free_memory, *edge.edge]))
            return replace(edge, params=point, edge=names)
        return climb(inside, space, mode.params, maxiter, tolerance=_TOLERANCE)

    def _maxima(self, criterion: Profile, request: Request, restricted: bool) -> list[Mode]:
        if request.start is None:
            starts = self._candidates(restricted)
        else:
            # Far from a maximum the observed curvature can send the first step to another one.
            expected = self._scout().expected_curvature(self._space.coordinates(request.start))
            starts = [(request.start, expected)]
        modes: list[Mode] = []
        for start, curvature in starts:
            best = max((mode.value for mode in modes), default=-np.inf)
            mode = self._climb(criterion, start, request.maxiter, curvature=curvature, to_beat=best)
            if np.isfinite(mode.value):
                modes.append(replace(mode, params=criterion.complete(mode.params)))
        return modes

    def _exact(self, request: Request, restricted: bool = False) -> list[Mode]:
        criterion = Exact(self._data, self._fixed, restricted=restricted)
        has_mean = "const" in self._data.names and "const" not in self._fixed
        modes = self._maxima(criterion, request, restricted and has_mean)
        modes = [self._mark_wall(mode, restricted and has_mean) for mode in modes]
        return modes if restricted else [replace(mode, llf=mode.value) for mode in modes]

    def _mark_wall(self, mode: Mode, restricted: bool) -> Mode:
        """Mark as on the edge a memory that only the fall of the likelihood keeps below ½.

        The likelihood has the term weight·log(room), so a random walk gives 0.499 and a tiny error.
        The test is whether that term's curvature outweighs the information n·π²/6 in the data.
        """
        spec, information = self._spec, self._data.pattern.count * np.pi**2 / 6
        walled = []
        if not restricted and 0.5 / spec.room(mode.params) ** 2 > 2 * information:
            walled = self._free_memory
        if "D" in self._free_memory:
            room = 0.5 - spec.shape(mode.params).D
            if (spec.period - 1) / 2 / room**2 > 6 * information:
                walled = [*walled, "D"]
        return replace(mode, edge=tuple(dict.fromkeys([*walled, *mode.edge])))

    def _pilot(self, request: Request) -> Array | None:
        """Return the exact estimates, under which the other methods fill the gaps, if any."""
        modes = self._exact(request) if self._gaps else []
        return max(modes, key=lambda mode: mode.value).params if modes else None

    def _approximate(self, request: Request) -> list[Mode]:
        """Maximise Whittle's likelihood or the conditional one."""
        method, pilot = request.method, self._pilot(request)
        modes = self._maxima(self.criterion(method, pilot, self._fixed), request, restricted=True)
        if method == "css" and not self._gaps:
            return modes
        has_slopes = any(name not in {"const", *self._fixed} for name in self._data.names)
        for _ in range(_REGRESSION_PASSES if modes and has_slopes and not self._gaps else 0):
            best = self._with_exact_profile(max(modes, key=lambda mode: mode.value).params)
            criterion = self.criterion(method, best, self._fixed)
            modes = [
                self._maxima(criterion, replace(request, start=mode.params), restricted=True)[0]
                for mode in modes
            ]
        # These criteria do not see the mean, so the regression is generalised least squares.
        return [
            replace(
                mode, params=np.append(self._with_exact_profile(mode.params)[:-1], mode.params[-1])
            )
            for mode in modes
        ]

    def log_periodogram(self) -> LogPeriodogram:
        """Return the first step of Geweke and Porter-Hudak's method."""
        return LogPeriodogram(self._spec, self._grid, self._fixed)

    def _two_step(self, request: Request) -> list[Mode]:
        """Estimate the memory by the log-periodogram, and the rest exactly given it."""
        if not self._free_memory:
            return self._exact(request)
        raw = self.log_periodogram().estimate(self._ordinates(self._pilot(request))[1:])
        where = [self._layout.index(name) for name in self._free_memory]
        params = self._space.params(np.zeros(len(self._space.lower)))[0]
        params[where] = raw
        params = self._space.params(self._space.coordinates(params))[0]
        params[where] -= max(MARGIN - self._spec.room(params), 0) / len(where)
        memory = dict(zip(self._free_memory, params[where], strict=True))
        moved = [name for name, value in zip(memory, raw, strict=True) if value != memory[name]]
        second = Estimator(self._data, self._layout, {**self._fixed, **memory})
        return [replace(mode, edge=(*moved, *mode.edge)) for mode in second._exact(request)]

    def search(self, request: Request) -> list[Mode]:
        """Return the maxima that the requested method finds."""
        if request.method == "gph":
            return self._two_step(request)
        if request.method in ("whittle", "css"):
            return self._approximate(request)
        return self._exact(request, restricted=request.method == "reml")
