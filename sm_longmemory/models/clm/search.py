"""Starting points, and climbs that keep the conditional mean inside the support."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.parameters import Space
from sm_longmemory.models.base.search import Mode, Request, climb
from sm_longmemory.models.clm.likelihood import ConditionalLikelihood

__all__ = ["pressed_rows", "search", "starts"]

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
_BARRIERS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
# A mean within this share of the level from an end of the support is held there by it.
_PRESSED = 1e-4
# const, and its square in the covariance, must stay within floating point.
_LARGEST_LOG = 300.0
# A climb this close to a known maximum, and below it, will end there.
_NEAR = 0.02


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


def pressed_rows(problem: ConditionalLikelihood, params: Array) -> Array:
    """Return the rows whose mean would leave the support if it could."""
    mean = problem.mean(params)
    scale = np.minimum(mean.level, abs(problem.family.upper - problem.average))
    return np.flatnonzero(problem.room(mean)[0] < _PRESSED * scale)


def _curvature(problem: ConditionalLikelihood, params: Array, barrier: float) -> Array:
    """Return a positive definite stand-in for the information, the barrier's included."""
    mean, scores = problem.mean(params), problem.scores(params)
    walls, information = mean.jacobian() / problem.room(mean)[0], scores.T @ scores
    information[: len(walls), : len(walls)] += barrier * walls @ walls.T
    return information


@np.errstate(all="ignore")
def _along_the_wall(problem: ConditionalLikelihood, space: Space, mode: Mode, limit: int) -> Mode:
    """Finish a climb that stalled at an end of the support, behind ever lower barriers."""
    top, iterations = mode, mode.iterations
    for barrier in _BARRIERS:
        criterion = partial(problem.evaluate, barrier=barrier)
        information = _curvature(problem, top.params, barrier)
        top = climb(criterion, space, top.params, limit, information=information)
        iterations += top.iterations
    top = replace(top, value=problem.evaluate(top.params)[0], iterations=iterations)
    rows = pressed_rows(problem, top.params)
    if not len(rows):
        return replace(climb(problem.evaluate, space, top.params, limit), iterations=iterations)
    # Only ARMA terms can take the mean to zero, but regressors can also take it to the trials.
    names, k = problem.layout.names, problem.k_level
    blocked = names[k + 1 : len(names) - problem.family.has_dispersion]
    if not any(space.free[names.index(name)] for name in blocked):
        blocked = names[: k + 1]
    elif problem.exog is not None and problem.y[rows].any():
        blocked = names[:k] + blocked
    held = {*top.edge, *blocked}
    edge = tuple(n for n, free in zip(names, space.free, strict=True) if free and n in held)
    return replace(top, edge=edge)


def _climbs(problem: ConditionalLikelihood, request: Request) -> list[Mode]:
    space = Space(problem.layout, request.fixed)
    modes: list[Mode] = []
    tops: list[tuple[Array, float]] = []

    def known(x: Array, value: float) -> bool:
        return any(value < height and np.abs(x - top).max() < _NEAR for top, height in tops)

    for start in starts(problem, request.fixed) if request.start is None else [request.start]:
        mode = climb(problem.evaluate, space, start, request.maxiter, abandon=known)
        if not np.isfinite(mode.value):
            continue
        if known(space.coordinates(mode.params), mode.value) and not mode.converged:
            continue
        if len(pressed_rows(problem, mode.params)):
            mode = _along_the_wall(problem, space, mode, request.maxiter)
        if mode.converged and space.free.any():
            tops.append((space.coordinates(mode.params), mode.value))
        modes.append(mode)
    return modes


def _moved(params: Array, shift: Array) -> Array:
    """Return the same model for regressors to which ``shift`` was added."""
    log_const = np.log(params[0]) - shift @ params[1 : 1 + len(shift)]
    if abs(log_const) > _LARGEST_LOG:
        raise ValueError(
            f"const, the level where every regressor is zero, would be exp({log_const:.0f}). "
            "Centre the regressors that lie far from zero, such as years."
        )
    return np.r_[np.exp(log_const), params[1:]]


def search(problem: ConditionalLikelihood, request: Request) -> list[Mode]:
    """Return the local maxima. Under ``"qmle"`` const is held at the sample mean."""
    if request.method == "qmle":
        request = replace(request, fixed={"const": problem.average, **request.fixed})
    if problem.exog is None or "const" in request.fixed:
        modes = _climbs(problem, request)
    else:
        # A regressor far from zero makes a curved ridge of const and its coefficient.
        centre = problem.exog.mean(axis=0)
        centred = ConditionalLikelihood(
            problem.y, problem.exog - centre, problem.names, problem.family, problem.lags
        )
        start = None if request.start is None else _moved(request.start, -centre)
        modes = _climbs(centred, replace(request, start=start))
        modes = [replace(mode, params=_moved(mode.params, centre)) for mode in modes]
    return [replace(mode, llf=mode.value) for mode in modes]
