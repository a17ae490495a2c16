"""The maxima of the log squares: on pooled ordinates first, then on the criterion itself."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from sm_longmemory._estimation.ascent import maximize
from sm_longmemory._estimation.covariance import hessian_of
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.objective import Found, Objective, Start
from sm_longmemory._estimation.parameters import Fixed, Layout, Role
from sm_longmemory._estimation.roots import COMPLEX_PAIRS, Roots, root_settings
from sm_longmemory._estimation.search import Search
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.fisv.log_squares.covariance import covariance
from sm_longmemory.models.fisv.log_squares.likelihood import LogSquaresLikelihood
from sm_longmemory.models.fisv.log_squares.whittle import FullWhittle, NoisyWhittle

__all__ = ["LogSquaresObjective", "identified"]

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
# White noise passes this likelihood ratio, plus so much for each ARMA term, less than 1% of times.
_EVIDENCE, _PER_TERM = 10.0, 3.0


def identified(
    modes: list[Mode],
    layout: Layout,
    fixed: Fixed,
    evidence: Callable[[Mode], float],
    least: float = _EVIDENCE,
) -> list[Mode]:
    """Mark the best maximum as unidentified if its likelihood ratio against noise is too small."""
    terms = len(set(layout.having(Role.MEMORY, Role.ARMA)) - set(fixed))
    if not (modes and terms) or evidence(modes[0]) > least + _PER_TERM * (terms - 1):
        return modes
    names = tuple(name for name in layout.names if name not in ("const", *fixed))
    return [replace(modes[0], unidentified=names), *modes[1:]]


class _Pooled(Objective):
    """Whittle's likelihood on pooled ordinates, which also supplies the curvature."""

    likelihood: LogSquaresLikelihood
    _tolerance = 1e-6

    @cached_property
    def fixed(self) -> Fixed:
        """The user's values, and those of which the log squares tell nothing."""
        return {
            "const": self.likelihood.data.mean.value,
            "scale": 1.0,
            "rho": 0.0,
            **self.request.fixed,
        }

    @cached_property
    def whittle(self) -> FullWhittle:
        """Whittle's likelihood on every frequency."""
        return self.likelihood.whittle(self.fixed["const"])

    @cached_property
    def _pooled(self) -> NoisyWhittle:
        return self.whittle.pooled()

    def __call__(self, params: Array) -> tuple[float, Array]:
        return self._pooled(params)

    @np.errstate(all="ignore")
    def matched(self, settings: Fixed, fixed: Fixed) -> Array:
        """Return a valid point whose sigma2 fits the lowest frequencies."""
        spec, whittle = self.likelihood.spec, self._pooled
        noise = min(whittle.link.noise, float(np.median(whittle.ordinates)) + 0.01)
        values = {"d": 0.4, "sigma2": 1.0, "nu": 8.0, "noise_var": noise, **settings, **fixed}
        params = self.space(fixed).stabilize(self.layout.with_values(np.zeros(spec.size), values))
        if "sigma2" not in fixed:
            noise = spec.theta(params, whittle.link)[0][-1]
            low = np.cumsum(whittle.sizes) <= np.sqrt(self.whittle.n)
            signal = np.maximum(whittle.spectrum(params)[0][low] - noise, 1e-8)
            ratios = np.maximum(whittle.ordinates[low] - noise, 0.1 * noise) / signal
            params[spec.sigma2] = np.average(ratios, weights=whittle.sizes[low])
        return params

    def plain_starts(self, fixed: Fixed) -> list[Array]:
        settings = root_settings(_STARTS, "d", *self.layout.free_sides(fixed))
        points = (self.matched(values, fixed) for values in settings)
        return list({point.tobytes(): point for point in points}.values())

    def ascend(self, start: Start, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        with np.errstate(all="ignore"):
            information = self._pooled.fisher(start.params)
        # A little more curvature keeps the first steps short along flat ridges.
        information += np.diag(1e-4 * np.diag(information) + 1e-8)
        return maximize(
            self,
            space,
            start.params,
            information=information,
            maxiter=self.request.maxiter,
            tolerance=self._tolerance,
            stop=stop,
        )


class LogSquaresObjective(_Pooled):
    """Whittle's likelihood for ``"whittle"``, and otherwise the exact quasi-likelihood."""

    _tolerance = 1e-10

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the criterion and its gradient."""
        if self.request.method == "whittle":
            return self.whittle(params)
        return self.likelihood.evaluate(params)

    @cached_property
    def _rough(self) -> Search:
        rough = _Pooled(self.likelihood, Request(None, self.fixed, maxiter=200))
        rough.whittle = self.whittle
        return Search(rough)

    def rough_maxima(self, fixed: Fixed) -> list[Array]:
        """Return the pooled criterion's maxima that could be the highest."""
        top = max((mode.value for mode in self._rough.maxima(self.fixed)), default=-np.inf)
        modes = self._rough.maxima({**self.fixed, **fixed})[:_MOST_RIVALS]
        return [mode.params for mode in modes if mode.value > top - _RIVAL]

    def starts(self, fixed: Fixed, target: Fixed, found: Found) -> Iterator[list[Start]]:
        """Yield the rough maxima."""
        yield list(map(Start, self.rough_maxima(fixed)))

    def first_start(self) -> Array:
        """Return the plainest start, with its scale."""
        return self.likelihood.with_scale(super().first_start(), self.request.fixed)

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Add ``scale`` and the exact quasi-likelihood."""
        likelihood, fixed, done = self.likelihood, self.request.fixed, list[Mode]()
        # The best comes last, so that its factorization is still at hand for the results.
        for mode in reversed(modes):
            params = likelihood.with_scale(mode.params, fixed)
            done.insert(0, replace(mode, params=params, llf=likelihood.value(params)))
        return identified(done, self.layout, fixed, lambda best: self.whittle.evidence(best.params))

    def covariance(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return the covariance of the free parameters."""
        likelihood, state = self.likelihood, self.likelihood.state(params)
        whittle = likelihood.whittle(state.const)
        criterion = whittle if self.request.method == "whittle" else likelihood.evaluate

        def information(mask: Array) -> Array:
            return -hessian_of(criterion, self.layout, params, mask)[mask]

        whole = covariance(whittle, state, likelihood.data, params, free, cov_type, information)
        return whole[np.ix_(free, free)]

    def comparable(self) -> dict[str, object]:
        """Return the log squares' options, and the moments, which are not found by maximizing."""
        options = self.likelihood.spec.options
        moments = {name: self.request.fixed.get(name) for name in ("const", "scale")}
        return {name: options[name] for name in ("trend", "zeros")} | moments
