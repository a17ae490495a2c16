"""Maximum likelihood for the returns, from the maxima of the log squares."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import stats

from sm_longmemory._estimation.ascent import maximize_within
from sm_longmemory._estimation.covariance import combine, invert
from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.objective import Found, Objective, Start
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import correlate, impulse
from sm_longmemory._numerics.optimize.box import Stop
from sm_longmemory.models.fisv.log_squares.covariance import level_variance
from sm_longmemory.models.fisv.log_squares.objective import LogSquaresObjective, identified
from sm_longmemory.models.fisv.returns.likelihood import FIRST_VARIANCE, ReturnsLikelihood
from sm_longmemory.models.volatility.notes import NORMAL

__all__ = ["ReturnsObjective"]

# Each pass of the filter is dear, so its search ends 0.003 standard errors from the top.
_TOLERANCE = 1e-5
# Where the likelihood is rough the search crawls: it ends if so many steps gain so little.
_PATIENCE, _CRAWL = 15, 1e-3
# Whittle's estimates are moved inside these ranges, in which the filter's likelihood is not flat.
_INSIDE = {"d": (-0.3, 0.85), "nu": (6.0, 30.0)}
# Returns with a constant variance pass this likelihood ratio about 1% of times.
_EVIDENCE = 6.5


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


def _constant_variance(errors: Array, fat_tails: bool) -> float:
    """Return the highest log-likelihood of errors whose variance does not change.

    Like the filter, it pays for not knowing the first log variance, by Laplace's approximation.
    """
    squares, n = errors**2, len(errors)
    rivals = [(stats.norm.logpdf(errors, 0, np.sqrt(squares.mean())).sum(), n / 2)]
    for nu in np.geomspace(2.05, 100, 16) if fat_tails else ():
        scale = np.median(squares[squares > 0])
        for _ in range(20):
            scale = np.mean(squares * (nu + 1) / (nu + squares / scale))
        rivals.append((stats.t.logpdf(errors, nu, 0, np.sqrt(scale)).sum(), n / 2 * nu / (nu + 3)))
    llf, information = max(rivals)
    return float(llf - np.log1p(information * FIRST_VARIANCE) / 2)


class ReturnsObjective(Objective):
    """The likelihood of the returns, in which ``scale`` has no part."""

    likelihood: ReturnsLikelihood

    @cached_property
    def fixed(self) -> Fixed:
        """The user's values, and any scale."""
        return {"scale": 1.0, **self.request.fixed}

    @cached_property
    def _squares(self) -> LogSquaresObjective:
        return LogSquaresObjective(self.likelihood.squares, replace(self.request, method="whittle"))

    @cached_property
    def _with_signs(self) -> Array:
        """The covariances of a return's sign with the next log squares."""
        data, const = self.likelihood.squares.data, self._squares.fixed["const"]
        signs, values = np.sign(data.returns - const), data.at(const)
        return correlate(signs - signs.mean(), values - values.mean(), 21)[1:] / len(signs)

    def _rho(self, params: Array) -> float:
        """Regress the covariances of a sign with later log squares on h's impulse responses."""
        signal = self.likelihood.spec.signal(params)
        weights = signal.arfima.filter(impulse(20)) * np.sqrt(2 / np.pi * signal.variance)
        return float(np.clip(weights @ self._with_signs / (weights @ weights), -0.75, 0.75))

    def first_start(self) -> Array:
        """Return that of the log squares."""
        return self._squares.first_start()

    def _moved_inside(self, params: Array, fixed: Fixed) -> Start:
        values = dict(zip(self.layout.names, params, strict=True))
        inside = {x: np.clip(values[x], *_INSIDE[x]) for x in _INSIDE if x in values}
        if inside["d"] != values["d"] or values["sigma2"] < 1e-4:
            settings = values | inside | {"sigma2": 1.0}
            params = self._squares.matched(settings, {**self._squares.fixed, **fixed})
        inside |= {"rho": self._rho(params)} if self.likelihood.spec.leverage else {}
        return Start(self.layout.with_values(params, {**inside, **fixed}))

    def starts(self, fixed: Fixed, target: Fixed, found: Found) -> Iterator[list[Start]]:
        """Yield Whittle's maxima that could be the highest, with a moment estimate of rho."""
        starts = [self._moved_inside(x, fixed) for x in self._squares.rough_maxima(fixed)]
        # One start shows whether a nested model has a chance.
        yield from [starts] if fixed == target else [starts[:1], starts[1:]]

    def ascend(self, start: Start, fixed: Fixed, space: Space, stop: Stop) -> Mode:
        """Go to a local maximum."""
        values: list[float] = []

        def stalled(x: Array, value: float, gain: float) -> bool:
            values.append(value)
            return stop(x, value, gain) or (
                len(values) > _PATIENCE and value - values[-_PATIENCE] < _CRAWL
            )

        problem, maxiter = _Filtered(self.likelihood, space.free), self.request.maxiter
        return maximize_within(
            problem, space, start.params, maxiter=maxiter, tolerance=_TOLERANCE, stop=stalled
        )

    def finish(self, modes: list[Mode]) -> list[Mode]:
        """Add ``scale``, and test the best maximum against a constant variance."""
        likelihood, spec, fixed = self.likelihood, self.likelihood.spec, self.request.fixed

        def evidence(best: Mode) -> float:
            errors = likelihood.returns - spec.const(best.params)
            return 2 * (best.value - _constant_variance(errors, spec.dist == "t"))

        modes = [
            replace(m, params=likelihood.squares.with_scale(m.params, fixed), llf=m.value)
            for m in modes
        ]
        return identified(modes, self.layout, fixed, evidence, _EVIDENCE)

    def _from_tails(self, params: Array, searched: Array) -> Array:
        """Return what an unknown nu adds to the covariance, if its estimate is the normal's.

        A rough volatility can stand in for fat tails, so taking that nu as known overstates what
        is known of d. On a boundary, only the scores' outer product measures the information.
        """
        scores = self.likelihood.score_obs(params, np.append(searched[:-1], True))
        information = scores.T @ scores
        return np.nan_to_num(invert(information)[:-1, :-1] - invert(information[:-1, :-1]))

    def covariance(self, params: Array, free: Array, cov_type: str) -> Array:
        """Return the covariance. That of ``scale`` is the mean log square's."""
        likelihood, data, state = (
            self.likelihood,
            self.likelihood.squares.data,
            self.likelihood.squares.state(params),
        )
        spec, out = likelihood.spec, np.zeros((len(params), len(params)))
        searched = free & (np.arange(len(params)) != spec.scale)
        if searched.any():
            scores, hessian = likelihood.curvature(params, searched)
            block = np.ix_(searched, searched)
            out[block] = combine(cov_type, lambda: -hessian[block], lambda: scores[:, searched])
            if spec.dist == "t" and not free[-1] and "nu" not in self.fixed and params[-1] > NORMAL:
                out[block] += self._from_tails(params, searched)
        if free[spec.scale]:
            scale, slope = params[spec.scale], -getattr(state.errors, "log_mean_slope", 0.0)
            level = slope * np.nan_to_num(out[-1])
            level[spec.scale] = (
                scale / 2 * (level_variance(spec, state, data, scale) + slope * level[-1])
            )
            out[spec.scale] = out[:, spec.scale] = scale / 2 * level
        return out[np.ix_(free, free)]

    def comparable(self) -> dict[str, object]:
        """Return the treatment of zeros, and any fixed scale."""
        zeros = self.likelihood.kept.tobytes(), self.likelihood.squares.data.zeros.resolution
        return {"zeros": zeros, "scale": self.request.fixed.get("scale")}
