"""The search of a GARCH-type model: starts for its mean, and ascents across kinks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sm_longmemory._estimation.ascent import maximize, maximize_within
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.objective import Found, Objective, Start
from sm_longmemory._estimation.parameters import Fixed, Layout
from sm_longmemory._estimation.roots import root_settings
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.garch.equation import SHORT
from sm_longmemory.models.garch.likelihood import GARCHLikelihood
from sm_longmemory.models.garch.space import GARCHSpace

__all__ = ["GARCHObjective"]

# A kink costs about 1/n in log-likelihood, so an ascent that stalls with less to gain is on one.
_KINK = 20.0
# The mean and the rest then take so many turns, until one gains less than this.
_TURNS, _SETTLED = 4, 1e-4
# The iterations of an ascent, once others have spent `maxiter` in vain.
_IMPATIENT = 40


class GARCHObjective(Objective):
    """The likelihood, under the variance equation's constraints."""

    likelihood: GARCHLikelihood

    def __init__(self, likelihood: GARCHLikelihood, request: Request) -> None:
        super().__init__(likelihood, request)
        self._means, self._wasted = dict[frozenset[str], Array](), 0

    def check(self) -> None:
        """Raise if a fixed value lies outside the region of the search."""
        self.likelihood.equation.check_fixed(self.fixed)

    def space(self, fixed: Fixed) -> Space:
        """Return the coordinates in which to search."""
        return GARCHSpace(self.likelihood, fixed)

    def nested(self, fixed: Fixed) -> list[Fixed]:
        """Return the next smaller models, and any that the equation adds."""
        simpler = {n: v for n, v in self.likelihood.equation.simpler.items() if n not in fixed}
        return super().nested(fixed) + [{**fixed, **simpler}] * bool(simpler)

    def _mean_start(self, fixed: Fixed) -> Array:
        """Return the mean's parameters under a constant variance."""
        mean = self.likelihood.mean
        key = frozenset(fixed).intersection(self.layout.names[: mean.size])

        def criterion(params: Array) -> tuple[float, Array]:
            errors = mean.errors(params)
            square = errors @ errors / len(errors)
            gradient = mean.jacobian(params, errors) @ errors / -square
            return -0.5 * len(errors) * np.log(square), gradient

        if key not in self._means:
            start = np.pad(mean.least_squares()[0], (0, mean.size - len(mean.names)))
            if mean.dynamic or key:
                layout = Layout(block for block, at in self.layout.blocks if at.stop <= mean.size)
                space = Space(layout, fixed)
                start = maximize(criterion, space, start, maxiter=50, tolerance=1e-4).params
            self._means[key] = start
        return self._means[key]

    def plain_starts(self, fixed: Fixed) -> list[Array]:
        """Return the equation's starting values, with the least-squares mean."""
        likelihood, mean = self.likelihood, self._mean_start(fixed)
        errors = likelihood.mean.errors(mean)
        return [
            self.layout.with_values(np.r_[mean, theta, likelihood.family.start], fixed)
            for theta in likelihood.equation.starts(float(np.mean(errors**2)), len(errors), fixed)
        ]

    def first_start(self) -> Array:
        """Return the first starting value that can be moved into the region, once it has been."""
        self.check()
        space, starts = self.space(self.fixed), self.plain_starts(self.fixed)
        moved = (maximize_within(self.likelihood, space, start, maxiter=0) for start in starts)
        return next((mode.params for mode in moved if np.isfinite(mode.value)), starts[0])

    def _only(self, names: list[str], mode: Mode, maxiter: int) -> Mode:
        """Go on from ``mode`` in the named parameters alone."""
        values = zip(self.layout.names, mode.params, strict=True)
        space = self.space({name: value for name, value in values if name not in names})
        later = maximize_within(self.likelihood, space, mode.params, maxiter=maxiter)
        return replace(later, iterations=mode.iterations + later.iterations)

    def _across_kinks(self, start: Array, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        """Like a median, the mean may end on a kink. It is then held while the rest converges."""
        likelihood, values, given_up = self.likelihood, [], False
        free = [name for name in self.layout.names if name not in fixed]
        mean = [name for name in free if self.layout.index(name) < likelihood.mean.size]
        # Where the likelihood has no top, as with constant stretches, every start would crawl.
        patient = self._wasted < self.request.maxiter
        maxiter = self.request.maxiter if patient else min(self.request.maxiter, _IMPATIENT)

        def ends(x: Array, value: float, gain: float) -> bool:
            nonlocal given_up
            values.append(value)
            given_up = stop(x, value, gain)
            stalled = bool(mean) and gain < _KINK / len(likelihood.mean.values)
            return given_up or (stalled and len(values) > 2 and value - values[-3] < 0.2 * gain)

        mode = maximize_within(likelihood, space, start, maxiter=maxiter, stop=ends)
        for _ in range(_TURNS * bool(mean and values and not (given_up or mode.converged))):
            if (left := maxiter - mode.iterations) <= 0:
                break
            rest = self._only([name for name in free if name not in mean], mode, left)
            settled = rest.value - mode.value < _SETTLED
            mode = rest if settled else self._only(mean, rest, min(left, _IMPATIENT))
            if mode.value - rest.value < _SETTLED:
                mode = replace(rest, iterations=mode.iterations)
                break
            mode = replace(mode, converged=False, boundary=rest.boundary)
        self._wasted += mode.iterations * (not mode.converged and mode.iterations > _IMPATIENT)
        return mode

    def ascend(self, start: Start, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        """Go to a local maximum within the constraints."""
        if self.likelihood.equation.kinked:
            mode = self._across_kinks(start.params, fixed, space, stop)
        else:
            maxiter = self.request.maxiter
            mode = maximize_within(self.likelihood, space, start.params, maxiter=maxiter, stop=stop)
        return replace(mode, llf=mode.value)

    def _other_roots(self, fixed: Fixed, best: Array) -> list[Array]:
        """Return ``best`` with the mean's first roots moved to where rival maxima tend to lie."""
        mean, d = self.likelihood.mean, best[self.likelihood.mean.regression.stop]
        ar, ma = ([name for name in p.names if name not in fixed] for p in mean.order.polynomials)
        roots = [(0.0, [0.9], [0.85]), (0.0, [-0.85], [-0.9])]
        if mean.memory and "d.mean" not in fixed:
            roots += [(d - 0.6, [0.8], []), (d + 0.4, [], [0.5])]
        plain = best.copy()
        plain[mean.regression.stop : mean.size] = 0
        settings = root_settings(roots, "d.mean" if mean.memory else "", ar, ma)
        return [self.layout.with_values(plain, values) for values in settings if mean.dynamic]

    def other_constants(self, fixed: Fixed, best: Array) -> list[Array]:
        """Return ``best`` at other constants if the series persists: each level has a maximum."""
        mean, start = self.likelihood.mean, self._mean_start(fixed)
        if mean.constant is None or mean.names[mean.constant] in fixed or mean.dynamic:
            return []
        errors, name = mean.errors(start), mean.names[mean.constant]
        if errors[1:] @ errors[:-1] < 0.5 * errors @ errors:
            return []
        shifts = np.quantile(errors, np.linspace(0.1, 0.85, 6)) / mean.design[mean.constant, 0]
        return [self.layout.with_values(best, {name: start[mean.constant] + s}) for s in shifts]

    def first_starts(self, fixed: Fixed, found: Found) -> list[Array]:
        """Return the starts that do not depend on this model's own maxima."""
        return self.plain_starts(fixed)

    def further_starts(self, fixed: Fixed, best: Array) -> list[Array]:
        """Return the best maximum with other means."""
        return self._other_roots(fixed, best) + self.other_constants(fixed, best)

    def starts(self, fixed: Fixed, target: Fixed, found: Found) -> Iterator[list[Start]]:
        """Yield the first starts, and then those that are built from the best maximum."""
        starts, likelihood = list(map(Start, self.first_starts(fixed, found))), self.likelihood
        # Where the likelihood is smooth, one start shows whether a nested model has a chance.
        if fixed != target and likelihood.count >= SHORT and likelihood.equation.first_order:
            yield starts[:1]
            del starts[0]
        yield starts
        for best in found.so_far(fixed)[:1]:
            yield list(map(Start, self.further_starts(fixed, best.params)))

    def covariance(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return the covariance, and release the arrays of the last point."""
        covariance = super().covariance(params, free, cov_type)
        self.likelihood.forget()
        return covariance

    def shocks(self, params: Array) -> Array | None:
        """Return the sorted standardized residuals, under the normal quasi-likelihood."""
        normal = self.likelihood.dist == "normal"
        return np.sort(self.likelihood.standardized(params)) if normal else None

    def comparable(self) -> dict[str, object]:
        """Return the kinds of the equation and of the errors, and the presample."""
        likelihood = self.likelihood
        return {
            "model": likelihood.equation.kind,
            # The t is the skewed t at skew = 0. The normal is only a limit of the others.
            "dist": likelihood.dist.removeprefix("skew"),
            "presample": likelihood.presample if likelihood.equation.uses_presample else None,
        }
