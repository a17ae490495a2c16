"""The search for maxima: its region, its coordinates and its starting points."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.constrained import climb_within
from sm_longmemory.models.base.parameters import Layout, Parameter, Polynomial, Space
from sm_longmemory.models.base.search import Mode, Request, climb, distinct
from sm_longmemory.models.figarch.likelihood import Surface
from sm_longmemory.models.figarch.notes import NO_WEIGHT

__all__ = ["Search", "Terrain"]

# Starting points as (φ, d, β): those always tried, and those added where a short sample makes the
# surface rough. They were chosen to cover the highest maxima of many real and simulated series.
# Outside the sufficient region these often lie where φ is near 1 or negative.
_SUFFICIENT = [(0.3, 0.25, 0.4), (0.02, 0.9, 0.85)], [(0.0, 0.5, 0.45), (0.05, 0.1, 0.05)]
_EXACT = (
    [(0.3, 0.4, 0.55), (0.99, 0.1, 0.96), (0.02, 0.9, 0.85), (-0.5, 0.3, -0.4)],
    [(0.8, 0.02, 0.6), (-0.98, 0.3, -0.975), (0.97, 0.25, 0.98), (0.998, 0.0, 0.99)],
)
_SHORT = 1500
# Up to this p + q the search passes through every lower order, and beyond it through one chain.
_EVERY_LOWER_ORDER = 6
_GARCH = (0.97, 0.0, 0.88)
_LEAST_LEVEL = 1e-10
# A climb this close below a known maximum, with its next step this close to it, is given up.
_NEAR_VALUE, _NEAR_POINT = 1.0, 0.02
_LARGEST_NU = 500.0


class Terrain:
    """The problem that is climbed. A free ω becomes ω/(1 - β(1)), and nu becomes 1/nu.

    Both are then nearly independent of the rest, and reach their limits in a finite way.
    """

    def __init__(
        self, surface: Surface, layout: Layout, fixed: Mapping[str, float], sufficient: bool
    ) -> None:
        self.surface, self._sufficient = surface, sufficient
        self._by_level = "omega" not in fixed
        self._nu = layout.index("nu") if surface.law.start and "nu" not in fixed else None
        self._mean_is_free = any(name not in fixed for name in layout.names[: surface.omega])
        self.layout = Layout(self._sought(block, where) for block, where in layout.blocks)
        self.space = Space(self.layout, fixed)
        # The sufficient region's slanted sides: 1 - 2φ - d ≥ 0 and φ + d - β ≥ 0.
        p, q = surface.order
        self._sides = np.zeros((2, 1 + len(layout)))
        self._sides[0, 0] = 1
        self._sides[:, 1:][:, surface.shape] = [[-2] * p + [-1] + [0] * q, [1] * (p + 1) + [-1] * q]
        self._sides = self._sides[[p > 0, q > 0]]

    def _sought(self, block: Parameter | Polynomial, where: slice) -> Parameter | Polynomial:
        surface, i = self.surface, where.start
        if isinstance(block, Polynomial):
            if self._sufficient and i == surface.beta.start:
                return Parameter("beta.L1", lower=0, upper=block.radius)
            return block
        if i == surface.omega:
            return Parameter("omega", block.scale, lower=_LEAST_LEVEL * block.scale)
        if i == self._nu:
            least = 2.01 if block.lower == 2 else 1.01 if self._mean_is_free else 0.2
            return Parameter("nu", lower=1 / _LARGEST_NU, upper=1 / least)
        if i == surface.d:
            # Without truncation the weights add up to 1 for any d > 0, and to less at d = 0.
            return block if surface.truncation else replace(block, lower=1e-8)
        if self._sufficient and i == surface.shape.start:
            return replace(block, lower=0)
        return block

    def convert(self, params: Array, *, back: bool = False) -> Array:
        """Return the parameters as they are sought, or ``back`` as the model has them."""
        out, surface = params.copy(), self.surface
        if self._by_level:
            out[surface.omega] *= (1 - params[surface.beta].sum()) ** (1 if back else -1)
        if self._nu is not None:
            out[self._nu] = 1 / out[self._nu]
        return out

    def _chain(self, point: Array) -> Array:
        surface, jacobian = self.surface, np.eye(len(point))
        if self._by_level:
            jacobian[surface.omega, surface.omega] = 1 - point[surface.beta].sum()
            jacobian[surface.omega, surface.beta] = -point[surface.omega]
        if self._nu is not None:
            jacobian[self._nu, self._nu] = -1 / point[self._nu] ** 2
        return jacobian

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and its gradient."""
        value, score = self.surface.evaluate(self.convert(params, back=True))
        return value, score @ self._chain(params)

    def curvature(self, params: Array) -> Array:
        """Return an estimate of the information."""
        chain = self._chain(params)
        return chain.T @ self.surface.curvature(self.convert(params, back=True)) @ chain

    def slack(self, params: Array) -> Array:
        """Return the numbers that must not be negative."""
        if self._sufficient:
            return self._sides[:, 0] + self._sides[:, 1:] @ params
        return self.surface.weights(params).slack()

    def normals(self, params: Array, rows: Array) -> Array:
        """Return chosen entries of `slack`, then their gradients."""
        if self._sufficient:
            table = self._sides[rows]
            table[:, 0] += table[:, 1:] @ params
            return table
        table, part = (
            np.zeros((len(rows), 1 + len(params))),
            self.surface.weights(params).normals(rows),
        )
        table[:, 0], table[:, 1:][:, self.surface.shape] = part[:, 0], part[:, 1:]
        return table

    def climb(
        self, starts: Iterable[Array], maxiter: int, known: Iterable[Mode] = ()
    ) -> list[Mode]:
        """Return ``known`` and the maxima above ``starts``, best first, without repeats."""
        modes, units = list(known), np.ones(len(self.layout))
        for block, where in self.layout.blocks:
            units[where] = block.scale if isinstance(block, Parameter) else 1
        tops = [(self.convert(mode.params), mode.value) for mode in modes if mode.converged]

        def heads_for_known(point: Array, value: float) -> bool:
            return any(
                0 <= height - value < _NEAR_VALUE
                and (np.abs(point - top) < _NEAR_POINT * units).all()
                for top, height in tops
            )

        for start in starts:
            mode = climb_within(
                self, self.space, self.convert(start), maxiter, abandon=heads_for_known
            )
            if mode.converged:
                tops.append((mode.params, mode.value))
            modes.append(replace(mode, params=self.convert(mode.params, back=True), llf=mode.value))
        return sorted((m for m in modes if np.isfinite(m.value)), key=lambda m: -m.value)


class Search:
    """All the climbs of one fit."""

    def __init__(
        self,
        surface: Surface,
        layout: Layout,
        regression: Array,
        sufficient: bool,
        request: Request,
    ) -> None:
        self._surface, self._layout, self._regression = surface, layout, regression
        self._sufficient, self._request = sufficient, request
        self._found: dict[tuple[int, int], list[Mode]] = {}
        self._mean_start = self._least_squares()
        self._variance = float(np.mean(surface.mean.errors(self._mean_start) ** 2))

    def _least_squares(self) -> Array:
        """Return the mean's parameters under a constant variance."""
        mean, fixed = self._surface.mean, self._request.fixed
        layout = Layout(block for block, where in self._layout.blocks if where.stop <= mean.size)
        start = np.pad(self._regression, (0, mean.size - len(self._regression)))
        if not (mean.dynamic or any(name in fixed for name in layout.names)):
            return start

        def criterion(params: Array) -> tuple[float, Array]:
            errors = mean.errors(params)
            square = errors @ errors / len(errors)
            gradient = mean.jacobian(params, errors) @ errors / -square
            return -0.5 * len(errors) * np.log(square), gradient

        return climb(criterion, Space(layout, fixed), start, 50, tolerance=1e-4).params

    def _names(self, order: tuple[int, int]) -> list[str]:
        surface, names = self._surface, self._layout.names
        first, beta = surface.shape.start, surface.beta
        return (
            names[: first + order[0]]
            + names[beta.start - 1 : beta.start + order[1]]
            + names[beta.stop :]
        )

    def _terrain(self, order: tuple[int, int], **held: float) -> Terrain:
        names = self._names(order)
        blocks = [
            replace(block, lags=block.lags[: order[1]])
            if isinstance(block, Polynomial) and block.prefix == "beta"
            else block
            for block, _ in self._layout.blocks
            if block.names[0] in names
        ]
        fixed = {**self._request.fixed, **held}
        return Terrain(self._surface.with_order(order), Layout(blocks), fixed, self._sufficient)

    def _start(self, order: tuple[int, int], phi: float, d: float, beta: float) -> Array:
        """Return all parameters for a (1, d, 1) shape, with ω matched to the sample's variance."""
        surface, fixed = self._surface.with_order(order), self._request.fixed
        shape = [*[phi, *[0] * order[0]][: order[0]], d, *[beta, *[0] * order[1]][: order[1]]]
        guess = [*self._mean_start, 1.0, *shape, *surface.law.start]
        params = np.array(
            [fixed.get(*pair) for pair in zip(self._names(order), guess, strict=True)]
        )
        if "omega" not in fixed:
            share = np.clip(1 - surface.weights(params).total, 0.02, 1)
            params[surface.omega] = share * self._variance * abs(1 - params[surface.beta].sum())
        return params

    def _starts(self, order: tuple[int, int]) -> list[Array]:
        """Return the starting points that need no fit of a lower order."""
        shapes, more = _SUFFICIENT if self._sufficient else _EXACT
        if len(self._surface.mean.values) < _SHORT:
            shapes = shapes + more
        if not order[0]:
            shapes = [(0.0, 0.4, 0.3), (0.0, 0.9, 0.8), (0.0, 0.1, 0.0)]
        elif not order[1]:
            shapes = [(0.0, 0.25, 0.0), (0.3, 0.02, 0.0), (-0.5, 0.7, 0.0)]
        return [self._start(order, *shape) for shape in shapes]

    def first_start(self) -> list[Array]:
        """Return the first starting point that can be moved into the region, once it has been."""
        order = self._surface.order
        terrain, starts = self._terrain(order), self._starts(order)
        moved = (mode.params for start in starts for mode in terrain.climb([start], 0))
        return [next(moved, starts[0])]

    def _lifted(self, order: tuple[int, int]) -> list[Array]:
        """Return the maxima of lower orders as points of this one, which so cannot end lower."""
        (p, q), names, starts = order, self._names(order), []
        lowers = [(p - 1, q)] * (p > 1) + [(p, q - 1)] * (q > 1)
        if p + q > _EVERY_LOWER_ORDER:
            lowers = [(p - 1, q) if p > q else (p, q - 1)]
        for lower in lowers:
            for mode in self._modes(lower)[: 3 if p + q <= _EVERY_LOWER_ORDER else 1]:
                values = dict(zip(self._names(lower), mode.params, strict=True))
                starts.append(np.array([values.get(name, 0.0) for name in names]))
        if min(order) > 1 and p + q <= _EVERY_LOWER_ORDER:
            # A factor common to φ and β changes no weight, and opens the way to a new component.
            surface = self._surface.with_order((p - 1, q - 1))
            for mode in self._modes(surface.order)[:2]:
                params, weights = mode.params, surface.weights(mode.params)
                for root in (0.98, 0.7, -0.8):
                    phi, beta = (
                        -np.convolve(x, [1, -root])[1:] for x in (weights.phi, weights.beta)
                    )
                    omega, law = params[surface.omega] * (1 - root), params[surface.shape.stop :]
                    starts.append(np.r_[params[: surface.omega], omega, phi, weights.d, beta, law])
        return starts

    def _other_means(self, best: Array) -> list[Array]:
        """Return ``best`` with the mean's first roots moved to where rival maxima tend to lie."""
        mean, starts = self._surface.mean, []
        p, q = mean.order
        guesses = [(0.0, 0.9, -0.85), (0.0, -0.85, 0.9)] if p and q else []
        if mean.memory and (p or q):
            d = best[mean.regression.stop]
            guesses += [(d - 0.6, 0.8, 0.0)] * (p > 0) + [(d + 0.4, 0.0, -0.5)] * (q > 0)
        for d, ar, ma in guesses:
            start = best.copy()
            dynamics = [d] * mean.memory + [ar, *[0] * p][:p] + [ma, *[0] * q][:q]
            start[mean.regression.stop : mean.size] = dynamics
            starts.append(start)
        return starts

    def _other_levels(self, best: Array) -> list[Array]:
        """Return ``best`` at other constants, if the series lingers: each level has a maximum."""
        mean = self._surface.mean
        if self._layout.names[0] != "const" or "const" in self._request.fixed or mean.dynamic:
            return []
        errors = mean.errors(self._mean_start)
        if errors[1:] @ errors[:-1] < 0.5 * errors @ errors:
            return []
        shifts = np.quantile(errors, [0.1, 0.25, 0.4, 0.55, 0.7, 0.85])
        return [np.r_[self._mean_start[0] + shift, best[1:]] for shift in shifts]

    def _modes(self, order: tuple[int, int]) -> list[Mode]:
        if order in self._found:
            return self._found[order]
        terrain, maxiter = self._terrain(order), self._request.maxiter
        modes = terrain.climb(self._lifted(order), maxiter) if max(order) > 1 else []
        modes = terrain.climb(self._starts(order)[: 1 if modes else None], maxiter, modes)
        if modes:
            modes = terrain.climb(self._other_means(modes[0].params), maxiter, modes)
            levels = self._other_levels(modes[0].params)
            if levels and max(order) <= 1 and not self._sufficient:
                # On so rough a surface the narrower search may well end higher.
                narrow = Search(self._surface, self._layout, self._regression, True, self._request)
                levels += [mode.params for mode in narrow._modes(order)[:1]]
            modes = terrain.climb(levels, maxiter, modes)
        self._found[order] = distinct(modes, terrain.layout)
        return self._found[order]

    def run(self) -> list[Mode]:
        """Return the maxima found."""
        order, request = self._surface.order, self._request
        if request.start is not None:
            modes = self._terrain(order).climb([request.start], request.maxiter)
        else:
            modes = self._modes(order)
        if modes and self._surface.truncation is None and "d" not in request.fixed:
            modes = self._across_jump(modes)
        return [self._mark_unidentified(mode) for mode in modes]

    def _across_jump(self, modes: list[Mode]) -> list[Mode]:
        """Add GARCH if it is best: with no truncation it is not the limit of a small d."""
        order, request = self._surface.order, self._request
        starts = [
            mode.params for mode in modes if "d" in mode.edge and mode.params[self._surface.d] < 0.5
        ]
        if request.start is None and not starts:
            starts = [self._start(order, *_GARCH)]
        best = self._terrain(order, d=0.0).climb(starts, request.maxiter)[:1]
        if best and best[0].value > modes[0].value:
            return [replace(best[0], edge=(*best[0].edge, "d")), *modes]
        return modes

    def _mark_unidentified(self, mode: Mode) -> Mode:
        """With no weight on the past, φ and β cancel, and any common value fits as well."""
        surface, params = self._surface, mode.params.copy()
        weights, shape = surface.weights(params), self._layout.names[surface.shape]
        if weights.values(weights.horizon).sum() > NO_WEIGHT:
            return mode
        fixed = self._request.fixed
        if "omega" not in fixed and not any(fixed.get(name) for name in shape):
            params[surface.omega], params[surface.shape] = surface.level(params), 0
        edge = tuple(dict.fromkeys([*mode.edge, *(name for name in shape if name not in fixed)]))
        value = surface.evaluate(params)[0]
        return replace(mode, params=params, edge=edge, value=value, llf=value)
