"""The search of a GARCH-type model: its coordinates, and starting values for its mean."""

from dataclasses import replace

import numpy as np

from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Layout, Parameter, Role, Space
from sm_longmemory._estimation.screen import root_settings
from sm_longmemory._estimation.search import Held, Search, maximize, maximize_within
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.garch.likelihood import Likelihood

__all__ = ["GARCHSearch", "GARCHSpace"]

# The least ω/(1 - β(1)), as a share of the variance.
_LEAST_LEVEL = 1e-10
# Beyond this nu the likelihood is flat.
_LARGEST_NU = 500.0
# A kink costs about 1/n in log-likelihood, so an ascent that stalls with less to gain is on one.
_KINK = 20.0
# The mean and the rest then take so many turns, until one gains less than this.
_TURNS, _SETTLED = 4, 1e-4
# The iterations of an ascent, once others have spent `maxiter` in vain.
_IMPATIENT = 40


class GARCHSpace(Space):
    """A free, positive ω is sought as ω/(1 - β(1)) in the data's own unit, and nu as 1/nu.

    Both are then nearly independent of the rest, and reach their limits in a finite way.
    """

    def __init__(
        self, likelihood: Likelihood, layout: Layout, held: Held, *, smooth: bool = True
    ) -> None:
        mean, theta, equation = likelihood.mean, likelihood.theta, likelihood.equation
        self._unit = unit = likelihood.unit
        blocks = [block for block, where in layout.blocks if where.stop <= mean.size]
        omega, *rest = equation.parameters(unit, search=True)
        if positive := isinstance(omega, Parameter) and omega.log:
            omega = Parameter(omega.names[0], Role.SCALE, unit, _LEAST_LEVEL * unit)
        shape = list(likelihood.family.parameters)
        if shape:
            # The GED's likelihood has a spike at every zero residual once nu is below 1.
            mean_is_free = smooth and any(name not in held for name in layout.names[: mean.size])
            least = 2.01 if shape[0].lower == 2 else 1.01 if mean_is_free else 0.2
            shape[0] = Parameter("nu", Role.SHAPE, 1, least, _LARGEST_NU, reciprocal=True)
        super().__init__(Layout([*blocks, omega, *rest, *shape]), held)
        self._omega = theta.start if positive and self.free[theta.start] else None
        self._beta = slice(
            theta.start + equation.feedback.start, theta.start + equation.feedback.stop
        )
        self._power = None if equation.power is None else theta.start + equation.power
        self._slot = np.cumsum(self.free) - 1

    def params(self, x: Array) -> tuple[Array, Array]:
        """Return all parameters at a point or at rows of them, and the Jacobian."""
        params, jacobian = super().params(x)
        if (omega := self._omega) is None:
            return params, jacobian
        gain, row = 1 - params[..., self._beta].sum(axis=-1), jacobian[..., self._slot[omega], :]
        of_beta = jacobian[..., self._slot[self._beta][self.free[self._beta]], :].sum(axis=-2)
        row *= gain[..., None]
        row -= params[..., omega, None] * of_beta
        params[..., omega] *= gain
        if (power := self._power) is not None:
            factor = self._unit ** (params[..., power] / 2 - 1)
            params[..., omega] *= factor
            row *= factor[..., None]
            if self.free[power]:
                row[..., self._slot[power]] += params[..., omega] * np.log(self._unit) / 2
        return params, jacobian

    def coordinates(self, params: Array) -> Array:
        """Return the point of the box nearest to ``params``."""
        params = params.copy()
        if self._omega is not None:
            params[self._omega] /= 1 - params[self._beta].sum()
            if self._power is not None:
                params[self._omega] /= self._unit ** (params[self._power] / 2 - 1)
        return super().coordinates(params)


class GARCHSearch(Search):
    """Maximizes the likelihood under the variance equation's constraints."""

    def __init__(self, likelihood: Likelihood, layout: Layout, request: Request) -> None:
        super().__init__(layout, request, likelihood.evaluate)
        self.likelihood, self._means = likelihood, dict[frozenset[str], Array]()
        self._wasted = 0

    def space(self, held: Held) -> Space:
        """Return the coordinates in which to search."""
        return GARCHSpace(self.likelihood, self.layout, held)

    def _mean_start(self, held: Held) -> Array:
        """Return the mean's parameters under a constant variance."""
        mean = self.likelihood.mean
        key = frozenset(held).intersection(self.layout.names[: mean.size])

        def criterion(params: Array) -> tuple[float, Array]:
            errors = mean.errors(params)
            square = errors @ errors / len(errors)
            gradient = mean.jacobian(params, errors) @ errors / -square
            return -0.5 * len(errors) * np.log(square), gradient

        if key not in self._means:
            start = np.pad(mean.least_squares()[0], (0, mean.size - len(mean.names)))
            if mean.dynamic or key:
                layout = Layout(block for block, at in self.layout.blocks if at.stop <= mean.size)
                space = Space(layout, held)
                start = maximize(criterion, space, start, maxiter=50, tolerance=1e-4).params
            self._means[key] = start
        return self._means[key]

    def starts(self, held: Held) -> list[Array]:
        """Return the equation's starting values, with the least-squares mean."""
        likelihood, mean = self.likelihood, self._mean_start(held)
        errors = likelihood.mean.errors(mean)
        return [
            self.layout.with_values(np.r_[mean, theta, likelihood.family.start], held)
            for theta in likelihood.equation.starts(float(np.mean(errors**2)), len(errors), held)
        ]

    def first_start(self) -> Array:
        """Return the first starting value that can be moved into the region, once it has been."""
        space, starts = self.space(self.request.fixed), GARCHSearch.starts(self, self.request.fixed)
        moved = (maximize_within(self.likelihood, space, start, maxiter=0) for start in starts)
        return next((mode.params for mode in moved if np.isfinite(mode.value)), starts[0])

    def _only(self, names: list[str], mode: Mode, maxiter: int) -> Mode:
        """Go on from ``mode`` in the named parameters alone."""
        values = zip(self.layout.names, mode.params, strict=True)
        space = self.space({name: value for name, value in values if name not in names})
        later = maximize_within(self.likelihood, space, mode.params, maxiter=maxiter)
        return replace(later, iterations=mode.iterations + later.iterations)

    def _across_kinks(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        """Like a median, the mean may end on a kink. It is then held while the rest converges."""
        likelihood, values, given_up = self.likelihood, [], False
        free = [name for name in self.layout.names if name not in held]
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

    def maximize(self, start: Array, held: Held, space: Space, stop: Stop) -> Mode:
        """Go to a local maximum within the constraints."""
        if self.likelihood.equation.kinked:
            mode = self._across_kinks(start, held, space, stop)
        else:
            maxiter = self.request.maxiter
            mode = maximize_within(self.likelihood, space, start, maxiter=maxiter, stop=stop)
        return replace(mode, llf=mode.value)

    def _other_roots(self, held: Held, best: Array) -> list[Array]:
        """Return ``best`` with the mean's first roots moved to where rival maxima tend to lie."""
        mean, d = self.likelihood.mean, best[self.likelihood.mean.regression.stop]
        ar, ma = ([name for name in p.names if name not in held] for p in mean.order.polynomials)
        roots = [(0.0, [0.9], [0.85]), (0.0, [-0.85], [-0.9])]
        if mean.memory and "d.mean" not in held:
            roots += [(d - 0.6, [0.8], []), (d + 0.4, [], [0.5])]
        plain = best.copy()
        plain[mean.regression.stop : mean.size] = 0
        settings = root_settings(roots, "d.mean" if mean.memory else "", ar, ma)
        return [self.layout.with_values(plain, values) for values in settings if mean.dynamic]

    def other_constants(self, held: Held, best: Array) -> list[Array]:
        """Return ``best`` at other constants if the series persists: each level has a maximum."""
        mean, start = self.likelihood.mean, self._mean_start(held)
        if mean.constant is None or mean.names[mean.constant] in held or mean.dynamic:
            return []
        errors, name = mean.errors(start), mean.names[mean.constant]
        if errors[1:] @ errors[:-1] < 0.5 * errors @ errors:
            return []
        shifts = np.quantile(errors, np.linspace(0.1, 0.85, 6)) / mean.design[mean.constant, 0]
        return [self.layout.with_values(best, {name: start[mean.constant] + s}) for s in shifts]

    def further_starts(self, held: Held, best: Array) -> list[Array]:
        """Return the best maximum with other means."""
        return self._other_roots(held, best) + self.other_constants(held, best)
