"""The maxima of Whittle's likelihood, from which the exact search of ARFIMA terms starts."""

from functools import partial

import numpy as np

from sm_longmemory._estimation.parameters import Fixed, Layout, Polynomial, Role
from sm_longmemory._estimation.roots import arfima_starts
from sm_longmemory._estimation.settings import SETTINGS
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.whittle import Grid, LogSpectrum, Whittle
from sm_longmemory._numerics.optimize.batch import behind_others, maximize_batch, measure_curvatures

__all__ = ["WhittleScreen"]

# Points this close in value and in every coordinate are one maximum.
_SAME_VALUE, _SAME_POINT = 0.02, 0.1
# Where and when the screen's ascents stop; by then only starts on a flat ridge still move.
_ROUGH_GAIN, _ROUGH_STEPS, _BRIEF_STEPS = 1e-5, 80, 20
# Every few steps, an ascent this close behind another is merged into it.
_EVERY, _MERGED = 4, 0.01
# Nested models are screened along with a model while all their starts are no more than this.
_FEW_STARTS = 120


def _unrefined(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
    return gains > _ROUGH_GAIN / 10


class WhittleScreen:
    """Finds the ``most`` highest maxima of a cheap approximation to the likelihood.

    It is Whittle's likelihood on pooled ordinates, with the terms by which the exact one differs
    most. Those are the variance of the sample mean, which favours a low spectrum at frequency zero
    if the mean is ``profiled``, and the fall to -inf at the bounds of stationarity. Newton's method
    refines the maxima so many times, which pays where the exact likelihood is dear.
    """

    def __init__(
        self,
        layout: Layout,
        grid: Grid,
        ordinates: Array,
        *,
        profiled: bool = False,
        sigma2: float | None = None,
        most: int = SETTINGS.listed,
        refinements: int = 0,
    ) -> None:
        blocks = [block for block, _ in layout.blocks if block.role in (Role.MEMORY, Role.ARMA)]
        self._layout, self._most, self._refinements = Layout(blocks), most, refinements
        self._terms = layout.mask(self._layout.names)
        factors = [memory.factor for memory in layout.memory]
        sides = [b.side for b in blocks if isinstance(b, Polynomial)]
        longest, period = sum(lags[-1] for _, lags in sides), max(f.lag for f in factors)
        frequencies, means, sizes = grid.pool(ordinates[1:], longest, period)
        if profiled:
            # The mean's variance is about that of half an ordinate at this frequency.
            frequencies, sizes = np.append(frequencies, 1.5 / grid.n), np.append(sizes, 0.5)
            means = np.append(means, ordinates[0])
        self._whittle = Whittle(LogSpectrum(frequencies, factors, sides), means, sizes, sigma2)
        self._maxima: dict[frozenset[str], list[tuple[dict[str, float], float]]] = {}
        # Each barrier is a weight, and the exponents whose sum it keeps below one half. The exact
        # likelihood has half a logarithm for each pole; a token weight only keeps a point valid.
        self._barriers = [
            (0.02 if poles.at_zero and not profiled else poles.number / 2, 1.0 * poles.factors)
            for poles in self._layout.poles
            if poles.at_zero or grid.period > 1
        ]

    def _evaluate(self, space: Space, x: Array) -> tuple[Array, Array]:
        params, jacobian = space.params(x)
        theta = params - self._layout.nulls
        value, gradient, _ = self._whittle(theta)
        for weight, exponents in self._barriers:
            slack = 1 - 2 * (theta @ exponents)
            value += weight * (np.log(slack) + 1 - slack)
            gradient += 2 * weight * (1 - 1 / slack[..., None]) * exponents
        gradient = (gradient[..., None, space.free] @ jacobian)[..., 0, :]
        valid = np.isfinite(value + gradient.sum(axis=-1))
        if space.unboxed:
            valid &= np.apply_along_axis(space.feasible, -1, params)
        return np.where(valid, value, -np.inf), gradient

    def _fisher(self, space: Space, x: Array) -> Array:
        """Return the expected information, raised a little to keep first steps short on ridges."""
        params, jacobian = space.params(x)
        fisher = self._whittle.fisher(params - self._layout.nulls)
        fisher = fisher[..., space.free, :][..., space.free]
        return jacobian.swapaxes(-1, -2) @ fisher @ jacobian + 2 * np.eye(x.shape[-1])

    def _named(self, space: Space, x: Array) -> list[dict[str, float]]:
        return [
            dict(zip(self._layout.names, row, strict=True)) for row in space.params(x)[0].tolist()
        ]

    def _starts(self, *models: Fixed) -> Array:
        names, blocks = self._layout.names, tuple(block for block, _ in self._layout.blocks)
        return arfima_starts(blocks, *(tuple((n, m[n]) for n in names if n in m) for m in models))

    def starts(self, fixed: Fixed, count: int | None = None) -> list[dict[str, float]]:
        """Return the screen's own first starting values, the plainest first."""
        return self._named(Space(self._layout, fixed), self._starts(fixed)[:count])

    def _with_nested(self, outer: Fixed, fixed: Fixed) -> list[Fixed]:
        """Return a model, and as many of those nested in it as come at little cost."""
        models, count = [fixed], 0
        for model in models:
            if (count := count + len(self._starts(outer, model))) > _FEW_STARTS:
                return models[: max(models.index(model), 1)]
            models += [other for other in self._layout.nested(model) if other not in models]
        return models

    @np.errstate(all="ignore")
    def explore(
        self, outer: Fixed, models: list[Fixed], *, brief: bool = False, with_nested: bool = False
    ) -> None:
        """Find the maxima of several models at once, each of which holds ``outer`` and more.

        A ``brief`` search serves for models that only guard a larger one.
        """
        if not (models := [model for model in models if not self.has_explored(model)]):
            return
        models = self._with_nested(outer, models[0]) if with_nested else models
        space, parts = Space(self._layout, outer), [self._starts(outer, model) for model in models]
        x, owners = np.vstack(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))
        # The exact likelihood piles up at an MA root on the unit circle, and Whittle's does not:
        # a root that starts there stays.
        pinned = np.array([self._layout.mask(model)[space.free] for model in models])[owners]
        pinned |= (circle := (np.abs(x) > 1 - 1e-9) & (space.upper == 1))
        # A root on the circle and one beside it can be different maxima. Such twins would crowd
        # out others unless there are places to spare.
        groups = 2 * owners + circle.any(axis=1) * (self._most > SETTINGS.listed)
        box = np.where(pinned, x, space.lower), np.where(pinned, x, space.upper)

        def going(step: int, rows: Array, x: Array, values: Array, gains: Array) -> Array:
            moving = gains > _ROUGH_GAIN
            if step % _EVERY == _EVERY - 1 and len(x) > len(models):
                moving &= ~(merged := behind_others(rows, x, values, groups, _MERGED))
                values[rows[merged]] = -np.inf
            return moving

        objective, curvatures = partial(self._evaluate, space), self._fisher(space, x)
        x, values, *_ = maximize_batch(
            objective, x, box, curvatures, going, _BRIEF_STEPS if brief else _ROUGH_STEPS
        )
        for _ in range(self._refinements):
            # On a long ridge the updated curvature goes stale, and ascents stop short.
            rows = np.flatnonzero(values > values.max() - SETTINGS.rival)
            if len(rows) and x.size:
                own = box[0][rows], box[1][rows]
                curvatures = measure_curvatures(objective, x[rows], space.upper)
                x[rows], values[rows], *_ = maximize_batch(
                    objective, x[rows], own, curvatures, _unrefined, _BRIEF_STEPS
                )
        for owner, model in enumerate(models):
            rows = ((owners == owner) & np.isfinite(values)).nonzero()[0]
            rows, kept = rows[np.argsort(-values[rows])], list[int]()
            same = np.abs(x[rows] - x[rows, None]).max(axis=2, initial=0) < _SAME_POINT
            same &= values[rows] - values[rows, None] < _SAME_VALUE
            for i, row in enumerate(same.tolist()):
                if len(kept) < self._most and not any(row[j] for j in kept):
                    kept.append(i)
            named = self._named(space, x[rows[kept]])
            self._maxima[frozenset(model)] = list(
                zip(named, values[rows[kept]].tolist(), strict=True)
            )

    def has_explored(self, fixed: Fixed) -> bool:
        """Whether this model's maxima are known."""
        return frozenset(fixed) in self._maxima

    def maxima(self, fixed: Fixed) -> list[tuple[dict[str, float], float]]:
        """Return the highest of the different maxima with their values, best first."""
        self.explore(fixed, [fixed])
        return self._maxima[frozenset(fixed)]

    @np.errstate(all="ignore")
    def curvatures(self, fixed: Fixed, params: Array, at_maximum: Array) -> Array:
        """Return the negative Hessians in the box, from which exact ascents can start.

        Far from a maximum the observed one can send the first step to another, so it is expected.
        """
        space = Space(self._layout, fixed)
        x = space.coordinates(params[:, self._terms])
        out = np.zeros((*x.shape, x.shape[1]))
        if not at_maximum.all():
            out[~at_maximum] = self._fisher(space, x[~at_maximum])
        if at_maximum.any() and x.size:
            objective = partial(self._evaluate, space)
            out[at_maximum] = measure_curvatures(objective, x[at_maximum], space.upper)
        return out
