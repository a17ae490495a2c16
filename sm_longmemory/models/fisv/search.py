"""Find the maxima: on pooled ordinates from several starts, then on the criterion itself."""

from dataclasses import replace

import numpy as np

from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Layout, Role, Space
from sm_longmemory._estimation.screen import COMPLEX_PAIRS, Roots, root_settings
from sm_longmemory._estimation.search import Criterion, Held, Search, maximize, maximize_within
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import correlate, impulse
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.fisv.likelihood import FullWhittle, NoisyWhittle, ReturnsLikelihood

__all__ = ["FISVSearch", "ReturnsSearch"]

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
# Each pass of the filter is dear, so its search ends 0.003 standard errors from the top.
_TOLERANCE = 1e-5
# What an ascent usually takes, on daily returns.
_PASSES, _PASSES_PER_LAG = 6, 5
# Where the likelihood is rough the search crawls: it ends if so many steps gain so little.
_PATIENCE, _CRAWL = 15, 1e-3
# Whittle's estimates are moved inside these ranges, in which the filter's likelihood is not flat.
_INSIDE = {"d": (-0.3, 0.85), "nu": (6.0, 30.0)}


class _Pooled(Search):
    """The search on pooled ordinates, which also supplies the curvature."""

    tolerance = 1e-6

    def __init__(self, layout: Layout, request: Request, whittle: NoisyWhittle, n: int) -> None:
        super().__init__(layout, request, whittle)
        self.whittle, self._n = whittle, n

    @np.errstate(all="ignore")
    def start(self, settings: Held, held: Held) -> Array:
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
        points = (self.start(values, held) for values in settings)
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


class _Filtered:
    """The likelihood of the returns, with the scores' outer product as its curvature."""

    def __init__(self, likelihood: ReturnsLikelihood, free: Array) -> None:
        self._likelihood, self._free = likelihood, free

    def evaluate(self, params: Array) -> tuple[float, Array]:
        value, scores = self._likelihood.rough_scores(params, self._free)
        return value, scores.sum(axis=0)

    def curvature(self, params: Array) -> Array:
        scores = self._likelihood.rough_scores(params, self._free)[1]
        return scores.T @ scores

    def slack(self, params: Array) -> Array:
        return np.zeros(0)

    def normals(self, params: Array, rows: Array) -> Array:
        return np.zeros((0, 1 + len(params)))


class ReturnsSearch(Search):
    """Maximizes the likelihood of the returns from the maxima of Whittle's, with ``scale`` held."""

    probes = 1

    def __init__(
        self,
        layout: Layout,
        request: Request,
        likelihood: ReturnsLikelihood,
        whittle: FISVSearch,
        log_squares: tuple[Array, Array],
    ) -> None:
        super().__init__(
            layout, request, _Filtered(likelihood, ~layout.mask(request.fixed)).evaluate
        )
        self._likelihood, self._whittle, (signs, values) = likelihood, whittle, log_squares
        self._with_signs = correlate(signs - signs.mean(), values - values.mean(), 21)[1:] / len(
            signs
        )

    def evaluations(self, starts: int, size: int) -> int:
        """Count few passes, since Whittle's maxima and the scores' outer product guide well."""
        return starts * (_PASSES + _PASSES_PER_LAG * len(self.layout.having(Role.ARMA)))

    def _rho(self, params: Array) -> float:
        """Regress the covariances of a sign with later log squares on h's impulse responses."""
        signal = self._likelihood.spec.signal(params)
        weights = signal.arfima.filter(impulse(20)) * np.sqrt(2 / np.pi * signal.variance)
        return float(np.clip(weights @ self._with_signs / (weights @ weights), -0.75, 0.75))

    def starts(self, held: Held) -> list[Array]:
        """Return Whittle's maxima that could be the highest, with a moment estimate of rho."""
        spec, starts, pooled = self._likelihood.spec, [], self._whittle.pooled
        theirs = {**self._whittle.request.fixed, **held}
        for params in self._whittle.starts(theirs):
            values = dict(zip(self.layout.names, params, strict=True))
            inside = {x: np.clip(values[x], *_INSIDE[x]) for x in _INSIDE if x in values}
            if inside["d"] != values["d"] or values["sigma2"] < 1e-4:
                params = pooled.start(values | inside | {"sigma2": 1.0}, theirs)
            inside |= {"rho": self._rho(params)} if spec.leverage else {}
            starts.append(self.layout.with_values(params, {**inside, **held}))
        return starts

    def maximize(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        """Go to a local maximum."""
        values: list[float] = []

        def stalled(x: Array, value: float, gain: float) -> bool:
            values.append(value)
            return stop(x, value, gain) or (
                len(values) > _PATIENCE and value - values[-_PATIENCE] < _CRAWL
            )

        options = {"maxiter": self.request.maxiter, "tolerance": _TOLERANCE, "stop": stalled}
        return maximize_within(_Filtered(self._likelihood, space.free), space, start, **options)
