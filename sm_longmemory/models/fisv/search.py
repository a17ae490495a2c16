"""Find the maxima: on pooled ordinates from several starts, then on the criterion itself."""

from dataclasses import replace

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.base.estimate import Mode, Request
from sm_longmemory.models.base.parameters import Layout, Space
from sm_longmemory.models.base.search import Criterion, Held, Search, maximize
from sm_longmemory.models.base.starts import COMPLEX_PAIRS, Roots, root_settings
from sm_longmemory.models.fisv.likelihood import FullWhittle, NoisyWhittle

__all__ = ["FISVSearch"]

# Rival maxima trade d for an AR root near 1, or have roots that almost cancel.
_STARTS: list[Roots] = [
    *[(0.5, [], []), (0.9, [], []), (0.1, [], []), (0.8, [], [0.7]), (0.4, [], [-0.7])],
    *[(0, [0.97], []), (0.3, [0.7], []), (-0.3, [0.995], []), (0.6, [-0.7], [])],
    *[(0.3, [0.95], [0.7]), (0.2, [0.995], [0.97]), (0.5, [-0.9], [-0.7]), (0.1, [0.9], [-0.5])],
    *[(0.7, [-0.97], []), (0.4, [-0.98], [-0.95]), (0.5, [-0.99, 0.6], [-0.8])],
    *[(0.5, ar, ma) for _, ar, ma in COMPLEX_PAIRS],
]
# The pooled criterion's maxima within this of its best are polished, up to this many.
_RIVAL, _MOST_RIVALS = 4.0, 4


class _Pooled(Search):
    """The search on pooled ordinates, which also supplies the curvature."""

    tolerance = 1e-6

    def __init__(self, layout: Layout, request: Request, whittle: NoisyWhittle, n: int) -> None:
        super().__init__(layout, request, whittle)
        self.whittle, self._n = whittle, n

    @np.errstate(all="ignore")
    def _start(self, settings: Held, held: Held) -> Array:
        """Return a valid point whose sigma2 fits the lowest frequencies."""
        spec, whittle = self.whittle.spec, self.whittle
        noise = min(whittle.link.noise, float(np.median(whittle.ordinates)) + 0.01)
        values = {"d": 0.4, "sigma2": 1.0, "nu": 8.0, "noise_var": noise, **settings, **held}
        params = self.space(held).stabilize(self.layout.with_values(np.zeros(spec.size), values))
        if "sigma2" not in held:
            noise = spec.theta(params, whittle.link)[0][-1]
            low = np.cumsum(whittle.sizes) <= np.sqrt(self._n)
            signal = np.maximum(whittle.spectrum(params)[0][low] - noise, 1e-8)
            ratios = np.maximum(whittle.ordinates[low] - noise, 0.1 * noise) / signal
            params[spec.sigma2] = np.average(ratios, weights=whittle.sizes[low])
        return params

    def starts(self, held: Held) -> list[Array]:
        sides = self.whittle.spec.order.polynomials
        ar, ma = ([name for name in side.names if name not in held] for side in sides)
        settings = root_settings(_STARTS, "d", ar, ma)
        points = (self._start(values, held) for values in settings)
        return list({point.tobytes(): point for point in points}.values())

    def maximize(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        with np.errstate(all="ignore"):
            information = self.whittle.fisher(start)
        # A little more curvature keeps the first steps short along flat ridges.
        information += np.diag(1e-4 * np.diag(information) + 1e-8)
        options = {"maxiter": self.request.maxiter, "tolerance": self.tolerance, "stop": stop}
        return maximize(self.criterion, space, start, information=information, **options)


class FISVSearch(_Pooled):
    """The search over all but ``const`` and ``scale``, which the request holds."""

    tolerance = 1e-10

    def __init__(
        self, layout: Layout, request: Request, whittle: FullWhittle, criterion: Criterion
    ) -> None:
        super().__init__(layout, request, whittle.pooled(), whittle.n)
        self.criterion, self._best = criterion, -np.inf
        self.pooled = _Pooled(layout, replace(request, maxiter=200), self.whittle, whittle.n)

    def starts(self, held: Held) -> list[Array]:
        """Return the pooled criterion's maxima that could be the highest."""
        modes = self.pooled.maxima(held, self._best)[:_MOST_RIVALS]
        self._best = max([self._best, *(mode.value for mode in modes)])
        return [mode.params for mode in modes if mode.value > self._best - _RIVAL]
