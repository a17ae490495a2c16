"""Find the maxima: on pooled ordinates from several starts, then on the criterion itself."""

from collections.abc import Mapping

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.parameters import Layout, Space
from sm_longmemory.models.base.search import Criterion, Mode, Request, climb, distinct
from sm_longmemory.models.fisv.spectral import Periodogram

__all__ = ["Search"]

# Starts as (d, inverse AR root, inverse MA root). Rival maxima trade d for an AR root near 1.
_PLAIN = [(0.5, 0.0, 0.0), (0.9, 0.0, 0.0), (0.1, 0.0, 0.0)]
_WITH_AR = [
    (0.0, 0.97, 0.0),
    (0.3, 0.7, 0.0),
    (-0.3, 0.995, 0.0),
    (0.6, -0.7, 0.0),
    (0.7, -0.97, 0),
]
_WITH_MA = [(0.8, 0.0, 0.7), (0.4, 0.0, -0.7)]
_WITH_BOTH = [(0.3, 0.95, 0.7), (0.2, 0.995, 0.97), (0.5, -0.9, -0.7), (0.1, 0.9, -0.5)]
# Maxima this far below the best on the cheaper criterion are not followed further.
_HOPELESS = 4.0
_MOST_FOLLOWED = 4


class Search:
    """The search over all but ``const`` and ``scale``, which ``held`` gives values."""

    def __init__(self, periodogram: Periodogram, layout: Layout, held: Mapping[str, float]) -> None:
        self._periodogram, self._pooled = periodogram, periodogram.pooled()
        self._layout, self._held, self._space = layout, held, Space(layout, held)

    def _start(self, d: float, ar: float, ma: float) -> Array:
        """Return a valid point whose sigma2 fits the lowest frequencies."""
        spec, space, whittle = self._pooled.spec, self._space, self._pooled
        noise = min(whittle.link.noise, float(np.median(whittle.ordinates)) + 0.01)
        values = {"d": d, "sigma2": 1.0, "nu": 8.0, "noise_var": noise}
        values |= {f"ar.L{lag}": ar for lag in spec.ar[:1]}
        values |= {f"ma.L{lag}": -ma for lag in spec.ma[:1]} | dict(self._held)
        params = space.stabilize(np.array([values.get(name, 0.0) for name in self._layout.names]))
        if "sigma2" not in self._held:
            noise = spec.theta(params, whittle.link)[0][-1]
            low = np.cumsum(whittle.sizes) <= np.sqrt(self._periodogram.n)
            signal = np.maximum(whittle.spectrum(params)[0][low] - noise, 1e-8)
            ratios = np.maximum(whittle.ordinates[low] - noise, 0.1 * noise) / signal
            params[spec.sigma2] = np.average(ratios, weights=whittle.sizes[low])
        return params

    def starts(self) -> list[Array]:
        """Return the fixed starting points, the plainest first."""
        spec = self._pooled.spec
        ar, ma = bool(spec.ar), bool(spec.ma)
        settings = _PLAIN + _WITH_AR * ar + _WITH_MA * ma + _WITH_BOTH * (ar and ma)
        with np.errstate(all="ignore"):
            points = [self._start(*setting) for setting in settings]
        return list({point.tobytes(): point for point in points}.values())

    def _climb(self, criterion: Criterion, start: Array, maxiter: int, **options: float) -> Mode:
        with np.errstate(all="ignore"):
            information = self._pooled.fisher(start)
        # A little more curvature keeps the first steps short along flat ridges.
        information += np.diag(1e-4 * np.diag(information) + 1e-8)
        return climb(criterion, self._space, start, maxiter, information=information, **options)

    def _promising(self, modes: list[Mode]) -> list[Array]:
        modes = distinct(modes, self._layout)[:_MOST_FOLLOWED]
        return [mode.params for mode in modes if mode.value > modes[0].value - _HOPELESS]

    def run(self, request: Request, exact: Criterion) -> list[Mode]:
        """Return the different maxima of the requested criterion, best first."""
        if request.start is None:
            scouted = [self._climb(self._pooled, x, 200, tolerance=1e-6) for x in self.starts()]
            starts = self._promising(scouted)
        else:
            pairs = zip(self._layout.names, request.start, strict=True)
            starts = [np.array([self._held.get(name, value) for name, value in pairs])]
        criterion = exact if request.method == "qmle" else self._periodogram
        return distinct([self._climb(criterion, x, request.maxiter) for x in starts], self._layout)
