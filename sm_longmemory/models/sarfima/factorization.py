"""The covariance of the observed differences, applied to rows of data: one interface.

`factorize` chooses the quickest way for a model and its sample. Everything is for unit σ².
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sm_longmemory._estimation.covariance import differences, second_differences
from sm_longmemory._estimation.parameters import Layout
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.gaussian.batch import cholesky_each, factor_batch, invert_each
from sm_longmemory._numerics.gaussian.fractional_noise import Products, noise_products
from sm_longmemory._numerics.gaussian.observed import (
    Bridged,
    Observed,
    gaps_logdet,
    rough_gaps_logdet,
)
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory.models.sarfima.data import FEW_GAPS, LONG, Data

__all__ = ["Factored", "Factorization", "factorize"]

# Values in a batch of points, so that its arrays stay in the processor's cache.
_BATCH = 2**16


class Factored(NamedTuple):
    """At each of several points, log|Σ| and rows·Σ⁻¹·rows'; NaN where Σ is singular.

    ``gradient`` takes weights on the rows, by point, combination and row. It returns the derivative
    of -½·log|Σ| - ½·Σ x'Σ⁻¹x in the filter's parameters, where the x are those combinations.
    """

    logdets: Array
    grams: Array
    gradient: Callable[[Array], Array]


class Curvature(NamedTuple):
    """rows·Σ⁻¹·rows' at a point, and for a combination x two derivatives in the free terms.

    Those are the first of rows·Σ⁻¹·x, and the second of -½·log|Σ| - ½·x'Σ⁻¹x.
    """

    gram: Array
    slopes: Array
    hessian: Array


class Factorization:
    """Any model and any gaps. Derivatives cover these ``parts`` of the filter."""

    # Whether `approximate` is exact, and whether `curvature` comes with each evaluation.
    exact, analytic = True, False

    def __init__(self, data: Data, rows: Array, parts: Collection[str]) -> None:
        self._data, self._spec, self._rows, self._parts = data, data.spec, rows, parts
        self._gaps = len(data.pattern.gaps)

    @property
    def batched(self) -> bool:
        """Whether the series is so short that Python's time outweighs the arithmetic."""
        columns = self._gaps + len(self._data.names)
        return self._gaps <= FEW_GAPS and self._data.pattern.size * (1 + columns / 12) <= LONG

    def runs(self, count: int) -> list[slice]:
        """Split so many points into batches of about equal size."""
        lags = min(sum(len(block.lags) for block in self._spec.polynomials.values()), 3)
        each = (2 * lags + self._gaps + len(self._rows)) * self._data.pattern.size
        # The far autocovariances hold about a hundred values for each seasonal pole.
        each += 500 * len(self._spec.cycles)
        runs = len(batches(count, each + 100 * (self._spec.period - 1), _BATCH))
        return batches(count, 1, -(-count // runs)) if count else []

    def _alone(
        self, params: Array, observe: Callable[[Autocovariance], Observed] | None = None
    ) -> Factored:
        spec, pattern, size = self._spec, self._data.pattern, len(self._rows)
        with suppress(SingularCovarianceError, np.linalg.LinAlgError):
            acovf = Autocovariance(spec.arfima(params), pattern.size, self._parts)
            observed = observe(acovf) if observe else Observed.of(acovf, pattern)
            solved = observed.solve(self._rows)

            def gradient(weights: Array) -> Array:
                return spec.gather(acovf.pullback(observed.gradient(weights[0] @ solved)))[None]

            return Factored(np.array([observed.logdet]), (self._rows @ solved.T)[None], gradient)
        nowhere = np.full((1, len(spec.filter_names)), np.nan)
        return Factored(np.full(1, np.nan), np.full((1, size, size), np.nan), lambda _: nowhere)

    def _together(self, points: Array) -> Factored:
        """Each gap is one more regressor, which is integrated out."""
        spec, pattern, k = self._spec, self._data.pattern, self._gaps
        acovf = Autocovariance(spec.filters(points), pattern.size, self._parts)
        batch = factor_batch(
            acovf, np.vstack([pattern.effects.toarray(), self._rows]) if k else self._rows
        )
        logdets, grams = batch.logdets, batch.grams[:, k:, k:]
        if k:
            roots = cholesky_each(batch.grams[:, :k, :k])
            cross = (inverses := invert_each(roots)) @ batch.grams[:, :k, k:]
            logdets = logdets + 2 * (np.log(roots.diagonal(0, 1, 2)).sum(1) - pattern.log_jacobian)
            grams = grams - cross.swapaxes(1, 2) @ cross

        def gradient(weights: Array) -> Array:
            if k:
                filling = -weights @ cross.swapaxes(1, 2) @ inverses
                weights = np.block([[inverses, 0 * cross], [filling, weights]])
            return spec.gather(acovf.pullback(batch.gradient(weights)))

        return Factored(logdets, grams, gradient)

    def __call__(self, points: Array) -> Factored:
        """Factor at rows of parameters. With many gaps, only a single row has a gradient."""
        if len(points) == 1 and self._gaps:
            return self._alone(points[0])
        if self._gaps <= FEW_GAPS:
            return self._together(points)
        logdets, grams = zip(*(self._alone(params)[:2] for params in points), strict=True)
        return Factored(np.concatenate(logdets), np.concatenate(grams), lambda _: points * np.nan)

    def approximate(self, points: Array) -> Factored:
        """Return what the search climbs."""
        return self(points)

    def anchor(self, params: Array, sloped: bool = False) -> None:
        """Make `approximate` exact at ``params``, and if ``sloped`` its gradient too."""

    @np.errstate(all="ignore")
    def _differenced(
        self,
        factor: Callable[[Array], Factored],
        layout: Layout,
        params: Array,
        x: Array,
        free: Array,
    ) -> Curvature:
        gram, count = factor(params[None]).grams[0], int(free.sum())
        if not (count and np.isfinite(gram).all()):
            return Curvature(gram, np.full((count, len(x)), np.nan), np.full((count,) * 2, np.nan))

        def both(points: Array) -> Array:
            found = factor(points)
            return np.hstack([found.grams @ x, found.gradient(np.tile(x, (len(points), 1, 1)))])

        steps, known = layout.steps(params), {}
        if self.batched:
            points = params + np.vstack([np.diag(steps)[free], -np.diag(steps)[free]])
            known = dict(zip(map(np.ndarray.tobytes, points), both(points), strict=True))

        def at(point: Array) -> Array | None:
            if layout.violation(point) or self._spec.slack(point) <= 0:
                return None
            row = known[key] if (key := point.tobytes()) in known else both(point[None])[0]
            return row if np.isfinite(row).all() else None

        rows = differences(at, params, steps, free).T
        hessian = rows[:, len(x) :][:, free[self._spec.filter_slice]]
        return Curvature(gram, rows[:, : len(x)], (hessian + hessian.T) / 2)

    def curvature(self, layout: Layout, params: Array, x: Array, free: Array) -> Curvature:
        """Return the derivatives in the ``free`` terms of the filter, for the combination ``x``."""
        return self._differenced(self, layout, params, x, free)


class _FractionalNoise(Factorization):
    """No gap, and no term in the filter but a free d: two derivatives have closed forms."""

    analytic, batched = True, False
    _last: tuple[float, Products] | None = None

    def _products(self, params: Array) -> Products:
        d = self._spec.stationary(params)[0]
        if (last := self._last) is None or last[0] != d:
            last = self._last = d, noise_products(d, self._rows)
        return last[1]

    def __call__(self, points: Array) -> Factored:
        if len(points) > 1:
            return super().__call__(points)
        logdets, grams = self._products(points[0])

        def gradient(weights: Array) -> Array:
            return np.array([[-(logdets[1] + np.sum(weights @ grams[1] * weights)) / 2]])

        return Factored(logdets[:1], grams[:1], gradient)

    def curvature(self, layout: Layout, params: Array, x: Array, free: Array) -> Curvature:
        logdets, grams = self._products(params)
        bend = -(logdets[2] + x @ grams[2] @ x) / 2
        return Curvature(grams[0], grams[1:2] @ x, np.array([[bend]]))


class _ManyGaps(Factorization):
    """The search takes the gaps' log-determinant from a cheap matrix.

    The rest of that term is small and smooth. `anchor` adds it, as a linear function.
    """

    exact = False

    def __init__(self, data: Data, rows: Array, parts: Collection[str]) -> None:
        super().__init__(data, rows, parts)
        moving = [name for part in parts for name in data.spec.names_of[part]]
        self._moving = np.pad(np.isin(data.spec.filter_names, moving), (len(data.names), 1))
        self._last: Bridged | None = None
        self._anchor: tuple[Array, float, Array] | None = None
        self._rests: dict[bytes, float] = {}

    def _bridge(self, acovf: Autocovariance) -> Observed:
        self._last = Bridged(acovf, self._data.pattern, self._last)
        return self._last

    def _filled(self, points: Array) -> Factored:
        """Factor without the gaps' log-determinant."""
        return self._alone(points[0], self._bridge)

    def _rough(self, params: Array) -> float:
        return rough_gaps_logdet(self._spec.arfima(params), self._data.pattern)

    def _whole(self, params: Array) -> float:
        return gaps_logdet(self._spec.arfima(params), self._data.pattern)

    def _rest(self, params: Array) -> float:
        if (key := params[self._spec.filter_slice].tobytes()) not in self._rests:
            self._rests[key] = self._whole(params) - self._rough(params)
        return self._rests[key]

    def _slopes(self, function: Callable[[Array], float], params: Array, step: float) -> Array:
        """Return one-sided differences, each step being inwards."""
        slopes, steps = np.zeros((2, len(params)))
        steps[self._spec.filter_slice] = -np.copysign(step, self._spec.stationary(params))
        if (free := self._moving).any():
            slopes[free] = differences(function, params, steps, free, function(params))[0]
        return slopes

    def anchor(self, params: Array, sloped: bool = False) -> None:
        slopes = self._slopes(self._rest, params, 1e-6) if sloped else 0 * params
        self._anchor = params, self._rest(params), slopes

    def approximate(self, points: Array) -> Factored:
        found, params = self._filled(points), points[0]
        at, rest, slopes = self._anchor or (params, 0.0, 0 * params)

        def gradient(weights: Array) -> Array:
            of_gaps = slopes + self._slopes(self._rough, params, 1e-8)
            return found.gradient(weights) - of_gaps[self._spec.filter_slice] / 2

        logdets = found.logdets + self._rough(params) + rest + slopes @ (params - at)
        return Factored(logdets, found.grams, gradient)

    def curvature(self, layout: Layout, params: Array, x: Array, free: Array) -> Curvature:
        gram, slopes, hessian = self._differenced(self._filled, layout, params, x, free)
        if free.any():
            hessian = hessian - second_differences(self._whole, layout, params, free) / 2
        return Curvature(gram, slopes, hessian)


def factorize(data: Data, rows: Array, parts: Collection[str] = ()) -> Factorization:
    """Return the quickest factorization for these rows, with derivatives in these ``parts``."""
    if not len(data.pattern.gaps) and len(data.spec.filter_names) == 1 and parts:
        return _FractionalNoise(data, rows, parts)
    return (_ManyGaps if data.many_gaps else Factorization)(data, rows, parts)
