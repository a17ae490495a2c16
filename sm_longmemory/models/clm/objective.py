"""CLMARFIMA's starting values, its ascents inside the support, and its covariance."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from sm_longmemory._estimation.ascent import maximize, maximize_within
from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.objective import Found, Start
from sm_longmemory._estimation.parameters import Fixed, Role
from sm_longmemory._estimation.roots import root_settings
from sm_longmemory._estimation.screen import WhittleScreen
from sm_longmemory._estimation.screened import ScreenedObjective
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.whittle import Grid
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.clm.covariance import presample_covariance, sample_mean_variance
from sm_longmemory.models.clm.likelihood import CLMLikelihood
from sm_longmemory.models.clm.support import Support, separated

__all__ = ["CLMObjective"]

# The plainest start, and others for when fixed values put the mean outside the support there.
_STARTS = [(d, ar, ()) for d in (0.25, 0.49, 0.4, 0.3, 0.2, 0.1, 0.0) for ar in ([], [0.3], [-0.3])]
# How many trial points outside the support hand an ascent over to the constrained optimizer.
_REFUSALS = 8
# const, and its square in the covariance, must stay within floating point.
_LARGEST_LOG = 300.0


def _levels(likelihood: CLMLikelihood, fixed: Fixed) -> list[Array]:
    """Return starts for const and β: from a regression of logarithms, then with no effects."""
    y, exog, names = likelihood.y, likelihood.exog, likelihood.names
    if exog is None:
        return [np.array([likelihood.rate])]
    exposure = likelihood.exposure
    plain = np.array([fixed.get(name, 0.0) for name in names])
    fitted, free = plain.copy(), np.array([name not in fixed for name in names])
    logs = np.log((y + 0.5 * likelihood.family.discrete) / exposure) - exog @ plain
    design = exog[:, free] - (0 if "const" in fixed else exog[:, free].mean(axis=0))
    sizes = np.abs(design).max(axis=0)
    target = logs - np.log(fixed.get("const", 1.0))
    fitted[free] = np.linalg.lstsq(design / sizes, target, rcond=None)[0] / sizes
    levels = [np.r_[y.sum() / (exposure @ np.exp(exog @ b)), b] for b in (fitted, plain)]
    # The last keeps a binomial's level below its trials whatever the fixed effects are.
    return [*levels, np.r_[likelihood.rate / np.exp(exog @ plain).max(), plain]]


@np.errstate(all="ignore")
def _complete(
    likelihood: CLMLikelihood, fixed: Fixed, levels: list[Array], terms: Fixed
) -> Array | None:
    """Return all parameters, with a moment estimate of the dispersion; None outside the model."""
    family, layout = likelihood.family, likelihood.layout
    for level in levels:
        params = np.r_[level, np.zeros(1 + likelihood.spec.order.size), [1] * family.has_dispersion]
        params = Space(layout, fixed).stabilize(layout.with_values(params, {**terms, **fixed}))
        if not np.isfinite(params).all() or layout.violation(params):
            continue
        if family.holds(mean := likelihood.mean(params).values):
            if set(layout.having(Role.SCALE)) - set(fixed):
                unit = mean**2 if family.quadratic else mean
                spread = np.mean((likelihood.y - mean) ** 2 / unit)
                params[-1] = max(spread - np.mean(family.variance(mean, 0.0) / unit), 0.05 * spread)
            return params
    return None


@np.errstate(all="ignore")
def _plain_starts(likelihood: CLMLikelihood, fixed: Fixed) -> list[Array]:
    """Return the plainest starting value that has a likelihood, if one has."""
    levels = _levels(likelihood, fixed)
    ar = [name for name in likelihood.spec.order.polynomials[0].names if name not in fixed]
    points = (_complete(likelihood, fixed, levels, t) for t in root_settings(_STARTS, "d", ar, []))
    return list(islice((point for point in points if point is not None), 1))


def _moved(params: Array, shift: Array) -> Array:
    """Return the same model for regressors to which ``shift`` was added."""
    if not shift.any():
        return params
    change = -shift @ params[1 : 1 + len(shift)]
    if abs(log_const := np.log(params[0]) + change) > _LARGEST_LOG:
        raise ValueError(
            f"const, the level where every regressor is zero, would be exp({log_const:.0f}). "
            "Centre the regressors that lie far from zero, such as years."
        )
    return np.r_[params[0] * np.exp(change), params[1:]]


class CLMObjective(ScreenedObjective):
    """The conditional likelihood. Under ``"qmle"``, const is held at the sample mean.

    A regressor far from zero makes a curved ridge of const and its coefficient, so the search is
    on centred regressors.
    """

    likelihood: CLMLikelihood

    def __init__(self, likelihood: CLMLikelihood, request: Request) -> None:
        super().__init__(likelihood, request)
        self._centred, self._centre = likelihood, np.zeros(len(likelihood.names))
        if likelihood.exog is not None and "const" not in request.fixed:
            self._centre = likelihood.exog.mean(axis=0)
            exog = likelihood.exog - self._centre
            self._centred = CLMLikelihood(
                likelihood.spec, likelihood.sample, exog, likelihood.names
            )
        self.layout, self._support = self._centred.layout, Support(self._centred)

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score, for centred regressors."""
        return self._centred.evaluate(params)

    @cached_property
    def fixed(self) -> Fixed:
        """The user's values, and for ``"qmle"`` the sample mean."""
        own = {"const": self.likelihood.average} if self.request.method == "qmle" else {}
        return {**own, **self.request.fixed}

    @cached_property
    def start(self) -> Array | None:
        """The user's start, for centred regressors."""
        return None if self.request.start is None else _moved(self.request.start, -self._centre)

    def check(self) -> None:
        """Raise if the sample mean is asked to stand for const beside regressors."""
        varies = self.likelihood.exog is not None or self.likelihood.sample.exposure is not None
        if self.request.method == "qmle" and varies:
            raise ValueError(
                'method="qmle" takes const to be the sample mean, which it is not with regressors, '
                'a trend or an exposure. Use method="mle".'
            )

    @cached_property
    @np.errstate(all="ignore")
    def _levels(self) -> list[Array]:
        return _levels(self._centred, self.fixed)

    @cached_property
    @np.errstate(all="ignore")
    def screen(self) -> WhittleScreen:
        """The deviations from the level have the spectrum of an ARFIMA process."""
        y, exog = self._centred.y / self._centred.exposure, self._centred.exog
        grid = Grid(len(y))
        y = y if exog is None else y / np.exp(exog @ self._levels[0][1:])
        return WhittleScreen(self.layout, grid, grid.periodogram(y[None] / y.mean()) + 1e-12)

    def complete(self, terms: Fixed, fixed: Fixed) -> Array | None:
        """Return all parameters given the ARFIMA terms, or None outside the support."""
        return _complete(self._centred, fixed, self._levels, terms)

    def first_start(self) -> Array:
        """Return the plainest starting value that has a likelihood."""
        if not (points := _plain_starts(self.likelihood, self.request.fixed)):
            raise ValueError(
                "The fixed values put the conditional mean outside the family's support at every "
                "starting point. Change them, or give start_params that are valid."
            )
        return points[0]

    def starts(self, fixed: Fixed, target: Fixed, found: Found) -> Iterator[list[Start]]:
        """Yield the screen's starts, and the plainest if none of those has a likelihood."""
        yield from super().starts(fixed, target, found)
        if fixed == target and not found.so_far(fixed):
            yield [Start(params) for params in _plain_starts(self._centred, fixed)]

    def ascend(self, start: Start, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        """Climb freely; the constrained optimizer finishes if the support stops that."""
        refusals, maxiter = 0, self.request.maxiter

        def criterion(params: Array) -> tuple[float, Array]:
            nonlocal refusals
            value, gradient = self(params)
            if value == -np.inf and len(self._support.rows):
                refusals += 1
            return value, gradient

        def ends(x: Array, value: float, gain: float) -> bool:
            return refusals > _REFUSALS or stop(x, value, gain)

        free = maximize(criterion, space, start.params, maxiter=maxiter, stop=ends)
        if free.converged or refusals <= _REFUSALS:
            return free
        left = maxiter - free.iterations
        mode = maximize_within(self._support, space, free.params, maxiter=left, stop=stop)
        if mode.value == -np.inf:
            return free
        mode = replace(mode, iterations=free.iterations + mode.iterations)
        return mode.on_boundary(self._support.blocked(space, mode.params))

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Undo the centring, and mark the coefficients that run off to infinity."""
        modes = [replace(mode, params=_moved(mode.params, self._centre)) for mode in modes]
        return [
            m.on_boundary(n for n in separated(self.likelihood, m.params) if n not in self.fixed)
            for m in modes
        ]

    def information(self, params: Array, free: Array) -> Array:
        """Return the negative Hessian in the free parameters."""
        information = super().information(params, free)
        if self.request.method == "mle" and free[0] and self.likelihood.exog is not None:
            # At the maximum this term is zero. What the search left of it would be magnified by a
            # regressor far from zero, which is all but collinear with const.
            information[0, 0] -= self.likelihood.evaluate(params)[1][0] / params[0]
        return information

    def covariance(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return the covariance, with what long memory adds to that of the level."""
        likelihood, size = self.likelihood, int(free.sum())
        mean = likelihood.mean(params)
        if np.isinf(likelihood.value(params)):
            return np.full((size, size), np.nan)
        if self.request.method == "qmle" and free[0]:
            covariance, rest = np.zeros((size, size)), np.r_[False, free[1:]]
            covariance[0, 0] = sample_mean_variance(mean)
            if rest.any():
                covariance[1:, 1:] = super().covariance(params, rest, cov_type)
            return covariance
        covariance, level = super().covariance(params, free, cov_type), free[: likelihood.k_level]
        if count := int(level.sum()):
            variance = likelihood.family.variance(mean.values, mean.parts.dispersion)
            covariance[:count, :count] += presample_covariance(mean, variance, level)
        return covariance

    def comparable(self) -> dict[str, object]:
        """Return the exposure, and under ``"qmle"`` const: the sample mean maximizes nothing."""
        const = self.request.fixed.get("const") if self.request.method == "qmle" else None
        return {"const": const, "exposure": self.likelihood.exposure.tobytes()}
