"""Starting points, and climbs that keep the conditional mean inside the support."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import linalg

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.parameters import Space
from sm_longmemory.models.base.search import Mode, Request, climb
from sm_longmemory.models.clm.likelihood import ConditionalLikelihood
from sm_longmemory.models.clm.wall import Wall

__all__ = ["search", "separated", "starts"]

# d, the first φ and the first θ. In the later ones short memory stands in for long, or an AR and
# an MA root nearly cancel: the other maxima lie there.
_STARTS = [
    (0.25, 0.0, 0.0),
    (0.05, 0.6, 0.0),
    (0.4, 0.0, -0.3),
    (0.1, 0.9, -0.8),
    (0.05, 0.98, -0.9),
    (0.25, -0.8, 0.8),
    (0.25, -0.5, 0.4),
]
# For when fixed values put the mean outside the support at all of those.
_OTHER_D = (0.49, 0.4, 0.3, 0.2, 0.1, 0.0)
# How many trial points outside the support hand a climb over to the constrained search, and how
# many of the highest such climbs that slower search finishes.
_REFUSALS, _FOLLOWED = 8, 3
# const, and its square in the covariance, must stay within floating point.
_LARGEST_LOG = 300.0
# A climb this close to a known maximum, and below it, will end there.
_NEAR = 0.02
# An expected count below this is zero.
_VANISHED = 1e-8


def _with_fixed(problem: ConditionalLikelihood, params: Array, fixed: Mapping[str, float]) -> Array:
    pairs = zip(problem.layout.names, params, strict=True)
    return np.array([fixed.get(name, value) for name, value in pairs])


def _levels(problem: ConditionalLikelihood, fixed: Mapping[str, float]) -> list[Array]:
    """Return starts for const and β: from a regression of logarithms, then with no effects."""
    y, exog, names = problem.y, problem.exog, problem.names
    if exog is None:
        return [np.array([problem.average])]
    plain = np.array([fixed.get(name, 0.0) for name in names])
    fitted, free = plain.copy(), np.array([name not in fixed for name in names])
    logs = np.log(y + 0.5 * problem.family.discrete) - exog @ plain
    design = exog[:, free] - (0 if "const" in fixed else exog[:, free].mean(axis=0))
    sizes = np.abs(design).max(axis=0)
    target = logs - np.log(fixed.get("const", 1.0))
    fitted[free] = np.linalg.lstsq(design / sizes, target, rcond=None)[0] / sizes
    levels = [np.r_[y.sum() / np.exp(exog @ slopes).sum(), slopes] for slopes in (fitted, plain)]
    # The last keeps a binomial's level below its trials whatever the fixed effects are.
    return [*levels, np.r_[problem.average / np.exp(exog @ plain).max(), plain]]


def _start(
    problem: ConditionalLikelihood, fixed: Mapping[str, float], level: Array, memory: Array
) -> Array | None:
    """Return all parameters, with a moment estimate of the dispersion; None outside the model."""
    family = problem.family
    params = _with_fixed(problem, np.r_[level, memory, [1.0] * family.has_dispersion], fixed)
    params = Space(problem.layout, fixed).stabilize(params)
    if not np.isfinite(params).all() or problem.layout.violation(params):
        return None
    mean = problem.mean(params).values
    if not family.holds(mean):
        return None
    if family.has_dispersion and "dispersion" not in fixed:
        unit = mean ** (1 + family.quadratic)
        spread = np.mean((problem.y - mean) ** 2 / unit)
        params[-1] = max(spread - np.mean(family.variance(mean, 0.0) / unit), 0.05 * spread)
    return params


@np.errstate(all="ignore")
def starts(problem: ConditionalLikelihood, fixed: Mapping[str, float]) -> list[Array]:
    """Return the distinct starting points that have a likelihood, the plainest first."""
    p, q = map(len, problem.lags)
    levels = _levels(problem, fixed)

    def at(d: float, ar: float = 0.0, ma: float = 0.0) -> Array | None:
        memory = np.r_[d, ar * np.eye(1, p)[0], ma * np.eye(1, q)[0]]
        points = (_start(problem, fixed, level, memory) for level in levels)
        return next((point for point in points if point is not None), None)

    points = [at(d, ar, ma) for d, ar, ma in _STARTS if (p or not ar) and (q or not ma)]
    if all(point is None for point in points):
        points = [at(d, ar) for d in _OTHER_D for ar in ((0.0, 0.3, -0.3) if p else (0.0,))]
    return list({point.tobytes(): point for point in points if point is not None}.values())


class _Climbs:
    """Free climbs from each start, then constrained ones for those that the support stopped."""

    def __init__(self, problem: ConditionalLikelihood, request: Request) -> None:
        self._problem, self._request = problem, request
        self._space, self._wall = Space(problem.layout, request.fixed), Wall(problem)
        self._modes: list[Mode] = []
        self._tops: list[tuple[Array, float]] = []
        self._refusals = 0

    def _criterion(self, params: Array) -> tuple[float, Array]:
        value, gradient = self._problem.evaluate(params)
        self._refusals += len(self._wall.rows) > 0 and value == -np.inf
        return value, gradient

    def _known(self, params: Array, value: float) -> bool:
        x = self._space.coordinates(params)
        return any(value < top and np.abs(x - at).max(initial=0) < _NEAR for at, top in self._tops)

    def _abandon(self, x: Array, value: float) -> bool:
        return self._refusals > _REFUSALS or self._known(self._space.params(x)[0], value)

    def _keep(self, mode: Mode) -> None:
        self._modes.append(mode)
        if mode.converged:
            self._tops.append((self._space.coordinates(mode.params), mode.value))

    def run(self) -> list[Mode]:
        """Return where each climb ended."""
        request, stopped = self._request, []
        points = starts(self._problem, request.fixed) if request.start is None else [request.start]
        for start in points:
            self._refusals = 0
            mode = climb(
                self._criterion, self._space, start, request.maxiter, abandon=self._abandon
            )
            if self._refusals > _REFUSALS and not mode.converged:
                stopped.append(mode)
            else:
                self._keep(mode)
        for mode in sorted(stopped, key=lambda mode: -mode.value)[:_FOLLOWED]:
            self._keep(self._wall.follow(self._space, mode, request.maxiter, self._known))
        return self._modes


def _moved(params: Array, shift: Array) -> Array:
    """Return the same model for regressors to which ``shift`` was added."""
    change = -shift @ params[1 : 1 + len(shift)]
    if abs(log_const := np.log(params[0]) + change) > _LARGEST_LOG:
        raise ValueError(
            f"const, the level where every regressor is zero, would be exp({log_const:.0f}). "
            "Centre the regressors that lie far from zero, such as years."
        )
    return np.r_[params[0] * np.exp(change), params[1:]]


def separated(problem: ConditionalLikelihood, params: Array) -> list[str]:
    """Return the coefficients that run off to infinity, to make the level zero where y is."""
    exog = problem.exog
    if exog is None or not problem.family.discrete:
        return []
    alive = problem.point(params).level(exog, len(exog)) > _VANISHED
    if alive.all() or not alive.any():
        return []
    design = np.column_stack([np.ones(len(exog)), exog / np.abs(exog).max(axis=0)])
    unseen = linalg.null_space(np.linalg.qr(design[alive], mode="r"), rcond=1e-10)
    return [problem.layout.names[i] for i in np.flatnonzero((np.abs(unseen) > 1e-6).any(axis=1))]


def _maxima(problem: ConditionalLikelihood, request: Request) -> list[Mode]:
    if request.method == "qmle":
        request = replace(request, fixed={"const": problem.average, **request.fixed})
    if problem.exog is None or "const" in request.fixed:
        return _Climbs(problem, request).run()
    # A regressor far from zero makes a curved ridge of const and its coefficient.
    centre = problem.exog.mean(axis=0)
    centred = ConditionalLikelihood(
        problem.y, problem.exog - centre, problem.names, problem.family, problem.lags
    )
    start = None if request.start is None else _moved(request.start, -centre)
    modes = _Climbs(centred, replace(request, start=start)).run()
    return [replace(mode, params=_moved(mode.params, centre)) for mode in modes]


def search(problem: ConditionalLikelihood, request: Request) -> list[Mode]:
    """Return the local maxima. Under ``"qmle"`` const is held at the sample mean."""
    modes = []
    for mode in _maxima(problem, request):
        lost = [name for name in separated(problem, mode.params) if name not in request.fixed]
        modes.append(replace(mode, edge=tuple(dict.fromkeys([*lost, *mode.edge]))))
    return modes
