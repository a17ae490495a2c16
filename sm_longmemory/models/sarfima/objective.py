"""The five methods of estimation."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sm_longmemory._estimation.climb import Lockstep
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Layout, Space
from sm_longmemory._estimation.screen import WhittleScreen
from sm_longmemory._estimation.screened import RIVAL, ScreenedSearch
from sm_longmemory._estimation.search import Found, Held, distinct, maximize
from sm_longmemory._estimation.spare_roots import SpareRoots
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.whittle import Grid
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory.models.base.model import check_length
from sm_longmemory.models.sarfima.forecast import Conditional
from sm_longmemory.models.sarfima.likelihood import (
    Data,
    Exact,
    ExactRows,
    FractionalNoise,
    ManyGaps,
    Profile,
    Spectral,
    SumOfSquares,
    exact_criterion,
)
from sm_longmemory.models.sarfima.specification import MARGIN, Specification

__all__ = ["Estimator"]

_NO_POWER = (
    "The periodogram is zero at some frequency, as for a series that repeats exactly, so it has no "
    "logarithm. Use method='mle'."
)
_REGRESSION_PASSES = 3
# With a lower maxiter, each ascent runs alone and counts its own iterations.
_PATIENT = 100
# In a longer series a fit follows lower maxima only until twice their predicted gain is this small.
_LONG, _ROUGH_RIVAL = 2000, 2e-3
# With many gaps, a maximum is corrected up to so many times, until that gains less than this. What
# a next time would gain is then smaller by several powers of ten.
_ANCHORS, _SETTLED, _CLEARLY_LOWER = 5, 1e-3, 0.5
# A brief search tries so many pairs of roots, if they start within this much of the best maximum.
_LIKELIEST, _PROMISING = 3, 1.0
# The errors that suggest such pairs are freed from the echo of so many first values.
_ECHOES = 25
# Memory counts as on its bound once the bound's curvature is this many times the data's
# information. For d that is within 0.4/√n of ½, where a random walk's estimate lies; D has s - 1
# poles, and so is held further off.
_BOUND_ON_D, _BOUND_ON_SEASONAL_D = 2, 6


class LogPeriodogram:
    """A regression of the log-periodogram of the differences, with a known design.

    Without a season it uses the first √n frequencies. Seasonal noise with no ARMA term uses all of
    them (Reisen, Rodrigues and Palma 2006). With ARMA terms it uses √n on each side of each pole,
    or √(n/s) if some are seasonal, and each pole has an intercept that absorbs the short memory.
    """

    def __init__(self, spec: Specification, grid: Grid, fixed: Mapping[str, float]) -> None:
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
            raise ValueError(_NO_POWER)
        return self._differences + self._weights @ (np.log(used) - self._known)

    @property
    def covariance(self) -> Array:
        """The covariance of the estimates: each log ordinate has the variance π²/6."""
        return np.pi**2 / 6 * self._weights @ self._weights.T


class _Search(ScreenedSearch):
    """Maximizes a profiled criterion over the filter, from the screen's maxima."""

    rival_tolerance = 1e-5
    criterion: Profile

    def __init__(
        self,
        data: Data,
        layout: Layout,
        request: Request,
        criterion: Profile,
        screen: WhittleScreen,
    ) -> None:
        super().__init__(layout, request, criterion, screen)
        self._spec, self._profiled = data.spec, {**dict.fromkeys(data.names, 0.0), "sigma2": 1.0}
        ar, ma = self._spec.polynomials["ar"], self._spec.polynomials["ma"]
        self._data, self._roots = data, SpareRoots(layout, ar, ma, data.pattern.size)

    def space(self, held: Held) -> Space:
        return Space(self.layout, {**self._profiled, **held})

    def complete(self, terms: Held, held: Held) -> Array:
        return self.layout.with_values(np.ones(len(self.layout)), terms)

    def _rough_maximum(self, held: Held) -> list[Mode]:
        self.screen.explore(self.request.fixed, [held], brief=True)
        starts = [self.complete(terms, held) for terms, _ in self.screen.maxima(held)[:1]]
        space = self.space(held)
        return [self.polish(x, held, space, lambda *seen: seen[2] < 0.1, True) for x in starts]

    def _errors(self, params: Array) -> Array:
        data = self._data
        first = np.eye(min(max(data.pattern.lost, 1), _ECHOES), data.pattern.size)
        rows = np.vstack([data.basis(self.request.fixed).rows, first])
        rows = self._spec.arfima(params).inverse().filter(rows)
        return least_squares(rows[0], rows[1:])[1]

    def spare_starts(self, held: Held, found: Found, brief: bool = False) -> list[Array]:
        if not isinstance(self.criterion, Exact):
            return []
        roots, best, starts = self._roots, found[frozenset(held)][0], list[Array]()
        if (smaller := roots.without_pairs(held)) is not None:
            for base in (found.get(frozenset(smaller)) or self._rough_maximum(smaller))[:1]:
                least = best.value - base.value - (_PROMISING if brief else RIVAL)
                starts += roots.complex_pairs(
                    smaller, base.params, self._errors(base.params), least
                )
        # In a long series the screen is close enough to find these by itself.
        if not (brief or self.screen.refinements):
            starts += [*roots.real_pairs(held, best.params), *roots.twins(held, best.params)]
        return starts[: _LIKELIEST if brief else None]

    def _curvature(self, start: Array, held: Held, screened: bool) -> Array | None:
        """Return a guess at the negative Hessian, or None if it has to be measured."""
        if start.tobytes() in self._narrow:
            return None
        criterion = self.criterion
        if isinstance(criterion, FractionalNoise) and not {"d", "sigma2"} & held.keys():
            with suppress(np.linalg.LinAlgError):
                variance = np.linalg.inv(criterion.information(criterion.complete(start)))[-2, -2]
                if 0 < variance < np.inf:
                    return np.array([[1 / variance]])
        return self.screen.curvatures(held, start[None], np.array([screened]))[0]

    def polish(self, start: Array, held: Held, space: Space, stop: Stop, screened: bool) -> Mode:
        """Maximize, and where d + D meets its bound, which is no face of the box, go along it."""
        spec, criterion = self._spec, self.criterion
        options: dict[str, Any] = {
            "maxiter": self.request.maxiter,
            "tolerance": criterion.tolerance,
        }
        memory = [name for name in spec.memory if name not in held and spec.period > 1]
        least = MARGIN if memory else -np.inf

        def inside(params: Array) -> tuple[float, Array]:
            return criterion(params) if spec.slack(params) >= least else (-np.inf, params)

        def touching(params: Array) -> bool:
            return spec.slack(params) < 1.5 * least

        def ends(x: Array, value: float, gain: float) -> bool:
            return stop(x, value, gain) or (bool(memory) and touching(space.params(x)[0]))

        curvature = self._curvature(start, held, screened)
        mode = maximize(inside, space, start, curvature=curvature, stop=ends, **options)
        if not mode.converged and touching(mode.params):
            last, first = self.layout.index(memory[-1]), self.layout.index("d")

            def on_bound(params: Array) -> Array:
                return params + np.eye(len(params))[last] * (spec.slack(params) - MARGIN)

            def along(params: Array) -> tuple[float, Array]:
                at = space.coordinates(on_bound(params))
                if not np.allclose(space.params(at)[0][last], on_bound(params)[last], 0, 1e-12):
                    return -np.inf, params
                value, gradient = criterion(on_bound(params))
                gradient[first : first + 2] -= gradient[last]
                return value, gradient

            face = self.space({**held, memory[-1]: mode.params[last]})
            bound = maximize(along, face, mode.params, **options)
            if np.isfinite(bound.value) and criterion(on_bound(bound.params))[1][last] > 0:
                mode = replace(bound, params=on_bound(bound.params)).on_boundary(memory)
            else:
                mode = maximize(inside, space, mode.params, **options)
        return replace(mode, params=criterion.complete(mode.params))


def _settled(modes: list[Mode], search: _Search, criterion: ManyGaps) -> list[Mode]:
    """Turn the maxima of the gaps' approximate likelihood into those of the exact one."""
    held, settled = search.request.fixed, list[Mode]()
    space = search.space(held)
    for mode in modes:
        value = criterion.anchor(mode.params)
        for _ in range(_ANCHORS):
            if any(other.value > value + _CLEARLY_LOWER for other in settled):
                break
            criterion.anchor(mode.params, sloped=True)
            later = search.polish(mode.params, held, space, lambda *_: False, True)
            mode = replace(later, iterations=mode.iterations + later.iterations)
            before, value = value, criterion.anchor(mode.params)
            if value - before < _SETTLED:
                break
        settled.append(replace(mode, value=value))
    return distinct(settled, space)


class Estimator:
    """Estimates one model with some parameters ``fixed``."""

    def __init__(self, data: Data, layout: Layout, fixed: Held) -> None:
        self._data, self._spec, self._layout, self._fixed = data, data.spec, layout, fixed
        self._gaps = len(data.pattern.gaps) > 0
        self._free_memory = [name for name in self._spec.memory if name not in fixed]
        # A shorter series has too few frequencies between the poles, and is padded for the screen.
        self._spectral_size = 2 * (self._spec.period + len(self._spec.filter_names))
        self._has_slopes = any(name not in {data.constant, *fixed} for name in data.names)

    @cached_property
    def grid(self) -> Grid:
        """The frequencies of the spectral methods, which leave out any seasonal poles."""
        seasonal = self._fixed.get("D") != self._spec.K
        size = max(self._data.pattern.size, self._spectral_size)
        return Grid(size, self._spec.period if seasonal else 1)

    def criterion(self, method: str, params: Array | None, held: Held) -> Profile:
        """Return a method's criterion. ``params`` fill the gaps, and give Whittle its residuals."""
        data = self._data
        if method == "css" and not self._gaps:
            return SumOfSquares(data, held)
        if method == "css" and params is not None:
            rows = Conditional(data, params).expected_rows()
            return SumOfSquares(data, held, np.vstack(list(rows)))
        if method == "whittle":
            return Spectral(data, held, self.grid.frequencies, self._on_grid(params))
        return Exact(data, held, restricted=method == "reml")

    def _ordinates(self, params: Array | None, rough: bool = False) -> Array:
        """Return the periodogram of the residuals at ``params``, or of the least-squares ones."""
        if params is None:
            batches: Any = [self._data.basis(self._fixed).rows[:1]]
        elif rough and exact_criterion(self._data) is ManyGaps:
            state = Conditional(self._data, params)
            batches = [state.pattern.difference(state.draw_gaps())[None]]
        else:
            batches = Conditional(self._data, params).expected_rows()
        undo = self._spec.open
        return np.sum([self._data.ordinates(self.grid, rows, undo) for rows in batches], axis=0)

    def _on_grid(self, params: Array | None) -> Array:
        pattern, title = self._data.pattern, "method, unlike method='mle',"
        check_length(pattern.n, pattern.lost + self._spectral_size, title)
        if (ordinates := self._ordinates(params)[1:]).max() <= 1e-24 * self._data.scale**2:
            raise ValueError(_NO_POWER)
        return ordinates

    def _with_exact_profile(self, params: Array) -> Array:
        return exact_criterion(self._data)(self._data, self._fixed, parts=[]).complete(params)

    def _completed(self, terms: Held) -> Array:
        params = self._layout.with_values(np.ones(len(self._layout)), terms)
        return self._with_exact_profile(params)

    def _screen(self, profiled: bool = False, params: Array | None = None) -> WhittleScreen:
        # A series whose power is all at the frequencies left out must still have a surface.
        ordinates = self._ordinates(params, rough=True) + 1e-12 * self._data.scale**2
        period, sigma2 = self._spec.period, self._fixed.get("sigma2")
        return WhittleScreen(self._layout, self.grid, ordinates, period, profiled, sigma2)

    def first_start(self) -> Array:
        """Return the plainest of the starting points, with its regression and σ²."""
        return self._completed(self._screen().starts(self._fixed, 1)[0])

    def peaks(self) -> list[Array]:
        """Return the screen's maxima, for a sampler to start from. Only the filter is filled in."""
        screen, ones = self._screen(), np.ones(len(self._layout))
        found = [terms for terms, _ in screen.maxima(self._fixed)] or screen.starts(self._fixed, 1)
        return [self._layout.with_values(ones, terms) for terms in found]

    def _searcher(self, criterion: Profile, request: Request, profiled: bool) -> _Search:
        screen = self._screen(profiled)
        crude = self._gaps or len(self._data.names) > len(self._spec.powers)
        if crude and request.start is None and (maxima := screen.maxima(self._fixed)):
            # Least squares fills gaps and fits regressors crudely: do both again under the model.
            screen = self._screen(profiled, self._completed(maxima[0][0]))
        request = replace(request, fixed=self._fixed)
        search = _Search(self._data, self._layout, request, criterion, screen)
        if self._data.pattern.size > _LONG and self._spec.filter_names != self._spec.memory:
            screen.refinements = 2
        if self.grid.n > self._data.pattern.size or self._spec.open:
            search.distrust()
        return search

    def _in_step(self, request: Request) -> bool:
        return request.start is None and request.maxiter >= _PATIENT and ExactRows.pays(self._data)

    def _lockstep(self, search: _Search, targets: list[Held], restricted: bool) -> Lockstep:
        rows, spec = ExactRows(self._data, self._fixed, restricted=restricted), self._spec
        least = MARGIN if self._free_memory and spec.period > 1 else 0.0

        def criterion(params: Array) -> tuple[Array, Array, Array]:
            values, gradients, completed = np.full(len(params), -np.inf), 0 * params, params.copy()
            inside = spec.slack(params) >= least
            values[inside], gradients[inside], completed[inside] = rows(params[inside])
            return values, gradients, completed

        return Lockstep(search, criterion, targets)

    def lower_orders(self, targets: list[Held], seeds: Any) -> list[list[Mode]] | None:
        """Return the likelihood's maxima for each of the nested models, if one pass can do it."""
        request = Request("mle", self._fixed)
        if not self._in_step(request):
            return None
        search = self._searcher(Exact(self._data, self._fixed), request, True)
        return self._lockstep(search, targets, False).run(seeds)

    def _exact(self, request: Request, restricted: bool = False) -> list[Mode]:
        kind = exact_criterion(self._data, bool(self._free_memory))
        criterion = kind(self._data, self._fixed, restricted=restricted)
        # REML integrates a free mean out, and with it the fall of the likelihood at d = ½.
        profiled = not restricted or self._data.constant in (None, *self._fixed)
        search = self._searcher(criterion, request, profiled)
        # Among a crowd of maxima, one that seems bound to lose can still end highest.
        if search.screen.refinements and not (request.thorough or search.crowded):
            search.thrifty, search.rival_tolerance = True, _ROUGH_RIVAL
        if kind is FractionalNoise or not self._in_step(request):
            modes = search.run()
        else:
            modes = self._lockstep(search, [self._fixed], restricted).run()[0]
        if isinstance(criterion, ManyGaps):
            modes = _settled(modes, search, criterion)
        if search.thrifty and search.ascents > 1:
            modes = [replace(mode, hasty=True) for mode in modes]
        return self.finish(modes, restricted, profiled)

    def finish(
        self, modes: list[Mode], restricted: bool = False, profiled: bool = True
    ) -> list[Mode]:
        """Mark the bounds on which the exact likelihood's maxima lie, and give them its value."""
        modes = [self._mark_bound(mode, profiled) for mode in modes]
        return modes if restricted else [replace(mode, llf=mode.value) for mode in modes]

    def _mark_bound(self, mode: Mode, profiled: bool) -> Mode:
        """Mark as on the boundary a memory that only the fall of the likelihood keeps below ½.

        The likelihood has a term weight·log(slack), so a random walk gives 0.499 and a tiny error.
        The test is whether that term's curvature outweighs the information n·π²/6 in the data.
        """
        spec, information = self._spec, self._data.pattern.count * np.pi**2 / 6
        if "D" in self._free_memory:
            slack = 0.5 - spec.arfima(mode.params).D
            if (spec.period - 1) / 2 / slack**2 > _BOUND_ON_SEASONAL_D * information:
                mode = mode.on_boundary(["D"])
        if profiled and 0.5 / spec.slack(mode.params) ** 2 > _BOUND_ON_D * information:
            mode = mode.on_boundary(self._free_memory)
        return mode

    def _pilot(self, request: Request) -> Array | None:
        """Return the exact estimates, under which the other methods fill the gaps, if any."""
        modes = self._exact(request) if self._gaps else []
        return modes[0].params if modes else None

    def _approximate(self, request: Request) -> list[Mode]:
        """Maximize Whittle's likelihood or the conditional one."""
        method, pilot = request.method, self._pilot(request)
        modes = self._searcher(self.criterion(method, pilot, self._fixed), request, False).run()
        if method == "css" and not self._gaps:
            return modes
        for _ in range(_REGRESSION_PASSES if modes and self._has_slopes and not self._gaps else 0):
            best = self._with_exact_profile(modes[0].params)
            criterion = self.criterion(method, best, self._fixed)
            search = _Search(self._data, self._layout, request, criterion, self._screen())
            modes = search.multistart([mode.params for mode in modes], self._fixed)
        # These criteria do not see the mean, so the regression is generalized least squares.
        return [
            replace(m, params=np.append(self._with_exact_profile(m.params)[:-1], m.params[-1]))
            for m in modes
        ]

    def log_periodogram(self) -> LogPeriodogram:
        """Return the first step of Geweke and Porter-Hudak's method."""
        return LogPeriodogram(self._spec, self.grid, self._fixed)

    def _two_step(self, request: Request) -> list[Mode]:
        """Estimate the memory by the log-periodogram, and the rest exactly given it."""
        if not self._free_memory:
            return self._exact(request)
        raw = self.log_periodogram().estimate(self._on_grid(self._pilot(request)))
        where, space = self._layout.mask(self._free_memory), Space(self._layout, self._fixed)
        params = space.params(np.zeros(len(space.lower)))[0]
        params[where] = raw
        params = space.params(space.coordinates(params))[0]
        params[where] -= max(MARGIN - self._spec.slack(params), 0) / where.sum()
        memory = dict(zip(self._free_memory, params[where], strict=True))
        moved = [name for name, value in zip(memory, raw, strict=True) if value != memory[name]]
        second = Estimator(self._data, self._layout, {**self._fixed, **memory})
        return [mode.on_boundary(moved) for mode in second._exact(request)]

    def search(self, request: Request) -> list[Mode]:
        """Return the maxima that the requested method finds."""
        if request.method == "gph":
            return self._two_step(request)
        if request.method == "css" and self._spec.open:
            raise ValueError(
                "With None for a number of differences, method='css' would take the first value "
                "for the level, and bias d. Use method='bayes' or 'mle'."
            )
        if request.method in ("whittle", "css"):
            return self._approximate(request)
        return self._exact(request, restricted=request.method == "reml")

    def criterion_settings(self, method: str) -> dict[str, object]:
        """Return what two fits must share for a likelihood-ratio test."""
        filled = self._gaps and method in ("whittle", "css")
        if method == "gph" or filled or (method == "whittle" and self._has_slopes):
            raise ValueError(
                f"Here method={method!r} works in steps, and maximizes no criterion that two fits "
                "share. Use method='mle', or wald_test."
            )
        regression = {name: self._fixed.get(name) for name in self._data.names}
        return {
            "integer differences": self._spec.delta.tolist(),
            "regression": regression if method in ("reml", "whittle") else None,
            "frequencies": self.grid.period if method == "whittle" else None,
        }
