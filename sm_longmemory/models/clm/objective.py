"""Starting values, and ascents that keep the conditional mean inside the support."""

from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import linalg

from sm_longmemory._estimation.estimate import Mode, Request
from sm_longmemory._estimation.parameters import Role, Space
from sm_longmemory._estimation.screen import WhittleScreen, root_settings
from sm_longmemory._estimation.screened import ScreenedSearch
from sm_longmemory._estimation.search import Held, maximize, maximize_within
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.whittle import Grid
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.clm.likelihood import ConditionalMean, Likelihood

__all__ = ["Support", "search", "separated", "starts"]

# The plainest start, and others for when fixed values put the mean outside the support there.
_STARTS = [(d, ar, ()) for d in (0.25, 0.49, 0.4, 0.3, 0.2, 0.1, 0.0) for ar in ([], [0.3], [-0.3])]
# How many trial points outside the support hand an ascent over to the constrained optimizer.
_REFUSALS = 8
# As shares of the level: how far inside the support a mean is kept, and how near counts as bound.
_CLEARANCE, _BINDING = 1e-7, 1e-5
# const, and its square in the covariance, must stay within floating point.
_LARGEST_LOG = 300.0
# An expected count below this is zero.
_VANISHED = 1e-8


def _levels(likelihood: Likelihood, fixed: Held) -> list[Array]:
    """Return starts for const and β: from a regression of logarithms, then with no effects."""
    y, exog, names = likelihood.y, likelihood.exog, likelihood.names
    if exog is None:
        return [np.array([likelihood.average])]
    plain = np.array([fixed.get(name, 0.0) for name in names])
    fitted, free = plain.copy(), np.array([name not in fixed for name in names])
    logs = np.log(y + 0.5 * likelihood.family.discrete) - exog @ plain
    design = exog[:, free] - (0 if "const" in fixed else exog[:, free].mean(axis=0))
    sizes = np.abs(design).max(axis=0)
    target = logs - np.log(fixed.get("const", 1.0))
    fitted[free] = np.linalg.lstsq(design / sizes, target, rcond=None)[0] / sizes
    levels = [np.r_[y.sum() / np.exp(exog @ slopes).sum(), slopes] for slopes in (fitted, plain)]
    # The last keeps a binomial's level below its trials whatever the fixed effects are.
    return [*levels, np.r_[likelihood.average / np.exp(exog @ plain).max(), plain]]


@np.errstate(all="ignore")
def _complete(likelihood: Likelihood, held: Held, levels: list[Array], terms: Held) -> Array | None:
    """Return all parameters, with a moment estimate of the dispersion; None outside the model."""
    family, layout = likelihood.family, likelihood.layout
    for level in levels:
        params = np.r_[level, np.zeros(1 + likelihood.spec.order.size), [1] * family.has_dispersion]
        params = Space(layout, held).stabilize(layout.with_values(params, {**terms, **held}))
        if not np.isfinite(params).all() or layout.violation(params):
            continue
        if family.holds(mean := likelihood.mean(params).values):
            if set(layout.having(Role.SCALE)) - set(held):
                unit = mean**2 if family.quadratic else mean
                spread = np.mean((likelihood.y - mean) ** 2 / unit)
                params[-1] = max(spread - np.mean(family.variance(mean, 0.0) / unit), 0.05 * spread)
            return params
    return None


@np.errstate(all="ignore")
def starts(likelihood: Likelihood, held: Held) -> list[Array]:
    """Return the plainest starting value that has a likelihood, if one has."""
    levels = _levels(likelihood, held)
    ar = [name for name in likelihood.spec.order.polynomials[0].names if name not in held]
    points = (_complete(likelihood, held, levels, t) for t in root_settings(_STARTS, "d", ar, []))
    return list(islice((point for point in points if point is not None), 1))


class Support:
    """The ends of the support as constraints, in the rows whose value is 0 or the trials.

    Elsewhere the likelihood itself keeps λₜ inside the support. Here it rises all the way to the
    end, so that a maximum can lie there, as with mostly zeros and a negative AR coefficient.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        sign = (likelihood.y == 0).astype(float) - (likelihood.y == likelihood.family.upper)
        self.rows = np.flatnonzero(sign)
        self._sign = sign[self.rows]
        self._headroom = max(
            likelihood.family.upper - likelihood.average, 1e-6 * likelihood.average
        )

    def _unit(self, mean: ConditionalMean) -> Array:
        return self._sign * np.where(self._sign > 0, mean.level[self.rows], self._headroom)

    def _distance(self, mean: ConditionalMean) -> Array:
        return (mean.values - self._likelihood.y)[self.rows] / self._unit(mean)

    def binding(self, params: Array) -> Array:
        """Return the rows whose mean would leave the support if it could."""
        return self.rows[self._distance(self._likelihood.mean(params)) < _BINDING]

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        return self._likelihood.evaluate(params)

    def curvature(self, params: Array) -> Array:
        """Return the quasi-likelihood's information, which a floor keeps finite at the ends."""
        family, mean = self._likelihood.family, self._likelihood.mean(params)
        variance = family.variance(mean.values, mean.parts.dispersion)
        jacobian = mean.jacobian()
        information = (jacobian / (variance + 0.01 * np.median(variance))) @ jacobian.T
        if not family.has_dispersion:
            return information
        scores = self._likelihood.scores(params)[:, -1]
        return linalg.block_diag(information, scores @ scores)

    def slack(self, params: Array) -> Array:
        """Return how much nearer to its end each of the rows' means may come."""
        return self._distance(self._likelihood.mean(params)) - _CLEARANCE

    def normals(self, params: Array, rows: Array) -> Array:
        """Return the chosen entries of `slack`, then their gradients at the ends."""
        mean, table = self._likelihood.mean(params), np.zeros((len(rows), 1 + len(params)))
        slopes = mean.jacobian()[:, self.rows[rows]] / self._unit(mean)[rows]
        table[:, 0], table[:, 1 : 1 + len(slopes)] = (
            self._distance(mean)[rows] - _CLEARANCE,
            slopes.T,
        )
        return table

    def blocked(self, space: Space, params: Array) -> list[str]:
        """Return the free parameters that the binding rows hold back."""
        likelihood, k, rows = self._likelihood, self._likelihood.k_level, self.binding(params)
        blocked = space.free & ~likelihood.layout.mask(likelihood.layout.having(Role.SCALE))
        if blocked[k + 1 :].any():
            # Only ARMA terms can take the mean to zero, but regressors can take it to the trials.
            blocked[k] = False
            blocked[:k] &= likelihood.exog is not None and likelihood.y[rows].any()
        return [likelihood.layout.names[i] for i in np.flatnonzero(blocked) if len(rows)]


class _Search(ScreenedSearch):
    """Free ascents, which the constrained optimizer finishes if the support stops them."""

    def __init__(self, likelihood: Likelihood, request: Request) -> None:
        self._likelihood, self._support = likelihood, Support(likelihood)
        with np.errstate(all="ignore"):
            self._levels = _levels(likelihood, request.fixed)
            exog, grid = likelihood.exog, Grid(len(likelihood.y))
            y = likelihood.y if exog is None else likelihood.y / np.exp(exog @ self._levels[0][1:])
            # The deviations from the level have the spectrum of an ARFIMA process.
            ordinates = grid.periodogram(y[None] / y.mean()) + 1e-12
        screen = WhittleScreen(likelihood.layout, grid, ordinates)
        super().__init__(likelihood.layout, request, likelihood.evaluate, screen)

    def complete(self, terms: Held, held: Held) -> Array | None:
        return _complete(self._likelihood, held, self._levels, terms)

    def starts(self, held: Held) -> list[Array]:
        screened = super().starts(held)
        return screened or (starts(self._likelihood, held) if held is self.request.fixed else [])

    def polish(self, start: Array, held: Held, space: Space, stop: Stop, screened: bool) -> Mode:
        refusals, maxiter = 0, self.request.maxiter

        def criterion(params: Array) -> tuple[float, Array]:
            nonlocal refusals
            value, gradient = self.criterion(params)
            if value == -np.inf and len(self._support.rows):
                refusals += 1
            return value, gradient

        def ends(x: Array, value: float, gain: float) -> bool:
            return refusals > _REFUSALS or stop(x, value, gain)

        free = maximize(criterion, space, start, maxiter=maxiter, stop=ends)
        if free.converged or refusals <= _REFUSALS:
            return free
        left = maxiter - free.iterations
        mode = maximize_within(self._support, space, free.params, maxiter=left, stop=stop)
        if mode.value == -np.inf:
            return free
        mode = replace(mode, iterations=free.iterations + mode.iterations)
        return mode.on_boundary(self._support.blocked(space, mode.params))


def _moved(params: Array, shift: Array) -> Array:
    """Return the same model for regressors to which ``shift`` was added."""
    change = -shift @ params[1 : 1 + len(shift)]
    if abs(log_const := np.log(params[0]) + change) > _LARGEST_LOG:
        raise ValueError(
            f"const, the level where every regressor is zero, would be exp({log_const:.0f}). "
            "Centre the regressors that lie far from zero, such as years."
        )
    return np.r_[params[0] * np.exp(change), params[1:]]


def separated(likelihood: Likelihood, params: Array) -> list[str]:
    """Return the coefficients that run off to infinity, to make the level zero where y is."""
    exog = likelihood.exog
    if exog is None or not likelihood.family.discrete:
        return []
    alive = likelihood.parts(params).level(exog, len(exog)) > _VANISHED
    if alive.all() or not alive.any():
        return []
    design = np.column_stack([np.ones(len(exog)), exog / np.abs(exog).max(axis=0)])
    unseen = linalg.null_space(np.linalg.qr(design[alive], mode="r"), rcond=1e-10)
    return [likelihood.layout.names[i] for i in np.flatnonzero((np.abs(unseen) > 1e-6).any(axis=1))]


def search(likelihood: Likelihood, request: Request) -> list[Mode]:
    """Return the local maxima. Under ``"qmle"`` const is held at the sample mean."""
    if request.method == "qmle":
        request = replace(request, fixed={"const": likelihood.average, **request.fixed})
    if likelihood.exog is None or "const" in request.fixed:
        modes = _Search(likelihood, request).run()
    else:
        # A regressor far from zero makes a curved ridge of const and its coefficient.
        centre = likelihood.exog.mean(axis=0)
        centred = Likelihood(
            likelihood.spec, likelihood.y, likelihood.exog - centre, likelihood.names
        )
        start = None if request.start is None else _moved(request.start, -centre)
        modes = _Search(centred, replace(request, start=start)).run()
        modes = [replace(mode, params=_moved(mode.params, centre)) for mode in modes]
    return [
        mode.on_boundary(n for n in separated(likelihood, mode.params) if n not in request.fixed)
        for mode in modes
    ]
