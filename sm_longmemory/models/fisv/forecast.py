"""The model at given parameters: the log variance given the past, and predictions."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve
from sm_longmemory.models.base.univariate.prediction import Predictive
from sm_longmemory.models.fisv.likelihood import ReturnsLikelihood
from sm_longmemory.models.fisv.log_squares.signal_noise import NoisySeries
from sm_longmemory.models.fisv.log_squares.transform import Link, LogSquares
from sm_longmemory.models.fisv.returns.exponentials import states_of
from sm_longmemory.models.fisv.specification import Specification
from sm_longmemory.models.garch.forecast import VolatilityPredictor

__all__ = ["START", "FISVPredictor", "FilteredLogVariance", "LogVariance", "lognormal"]

# With the level unknown, a forecast from fewer log squares than this is worse than none.
START = 10
# Until then h has its variance over this many rows: for small d, nearly the stationary one.
_SPAN = 1000
# A larger variance would say no more, and its exponential could overflow.
_VAGUEST = 50.0
# Beyond this log variance the volatility itself overflows.
_OVERFLOW = 2 * np.log(np.finfo(float).max) - 20


class LogVariance:
    """Means and variances are those of the log variance, log(scale²) + h.

    Nothing that is cached depends on ``scale``, so the methods that need it take it.
    """

    def __init__(self, spec: Specification, data: LogSquares, params: Array) -> None:
        self._spec, self._data, self._params = spec, data, params.copy()
        self.const, self._link = spec.const(params), data.link
        self.errors = spec.errors(params, self._link)
        self.signal = spec.signal(params)
        theta, self._jacobian = spec.theta(params, self._link)
        seen = spec.signal(params, self._link.slope)
        self.series = NoisySeries(data.at(self.const), seen, theta[-1])

    def serves(self, params: Array) -> bool:
        """Whether these are its parameters, apart from ``scale``."""
        return not np.delete(params != self._params, self._spec.scale).any()

    def score(self) -> Array:
        """Return the gradient of the quasi-likelihood."""
        spec, parts = self._spec, self.series.gradient()
        ar, ma = (parts.get(name, np.zeros(0)) for name in ("ar", "ma"))
        ar, ma = (
            -ar[np.array(spec.order.ar, dtype=int) - 1],
            ma[np.array(spec.order.ma, dtype=int) - 1],
        )
        score = np.r_[parts["d"], ar, ma, parts["variance"], parts["noise"]] @ self._jacobian
        if spec.has_mean:
            score[0] = -self.series.precision_weighted @ self._data.slope_at(self.const)
        return score

    def _unlink(self, means: Array, variances: Array) -> tuple[Array, Array]:
        """Undo the offset's effect on the signal."""
        return (means - self._link.intercept) / self._link.slope, variances / self._link.slope**2

    @cached_property
    def _log_mean(self) -> float:
        """E log e². If e is free, it makes the squared standardized residuals average 1."""
        if self._spec.dist != "free" or self._data.window <= START:
            return self.errors.log_mean
        rows = slice(START, self._data.window)
        means, variances = (part[rows] for part in self._unlink(*self.series.one_step()))
        logs = 2 * np.log(np.maximum(np.abs(self._data.returns[rows] - self.const), 1e-150))
        return float(np.log(len(logs)) - special.logsumexp(logs - means - variances / 2))

    def _log_variance(self, means: Array, variances: Array) -> tuple[Array, Array]:
        means, variances = self._unlink(means, variances)
        return means - self._log_mean, variances

    def estimate_scale(self) -> float:
        """Return the geometric mean of the volatility over the sample."""
        level = self._log_variance(self.series.values.mean(keepdims=True), np.zeros(1))[0][0]
        return float(np.exp(np.clip(level / 2, -300, 300)))

    def _prior(self, scale: float, rows: int) -> tuple[Array, Array]:
        variance = min(self.signal.semivariance(_SPAN), _VAGUEST)
        return np.full(rows, 2 * np.log(scale)), np.full(rows, variance)

    def one_step(self, scale: float) -> tuple[Array, Array]:
        """Return the moments in each row, used or not, given the rows before it."""
        if len(self.series.values) < START:
            return self._prior(scale, len(self._data.kept))
        means, variances = self._log_variance(*self.series.one_step())
        means[:START], variances[:START] = self._prior(scale, START)
        before = self._data.before[:-1]
        if before[-1] == len(means):
            following = self._log_variance(*self.series.forecast(1))
            means, variances = np.append(means, following[0]), np.append(variances, following[1])
        return means[before], variances[before]

    def smooth(self, scale: float) -> tuple[Array, Array]:
        """Return the moments in each row given all rows; a skipped one has the last used one's."""
        if len(self.series.values) < START:
            return self._prior(scale, len(self._data.kept))
        means, variances = self._log_variance(*self.series.smooth())
        latest = np.maximum(self._data.before[1:] - 1, 0)
        return means[latest], variances[latest]

    def _past(self, origin: int) -> NoisySeries | None:
        count, series = self._data.before[origin], self.series
        if count < START:
            return None
        if count == len(series.values):
            return series
        return NoisySeries(series.values[:count], series.signal, series.noise)

    def ahead(self, scale: float, origin: int, steps: int) -> tuple[Array, Array]:
        """Return the moments in the ``steps`` rows after the first ``origin``."""
        past = self._past(origin)
        if past is None:
            return self._prior(scale, steps)
        return self._log_variance(*past.forecast(steps))

    def after(self, scale: float, origin: int, errors: Array) -> tuple[Array, Array]:
        """Return the moments that follow each of these errors in the row ``origin``."""
        if (past := self._past(origin)) is None:
            return self._prior(scale, len(errors))
        values = self._data.of_errors(errors)
        # The forecast is linear in the new log square.
        (base, variance), (moved, _) = (
            NoisySeries(np.append(past.values, x), past.signal, past.noise).forecast(1)
            for x in (0, 1)
        )
        return self._log_variance(base + (moved - base) * values, variance + 0 * values)

    def draw(
        self,
        scale: float,
        origin: int,
        size: tuple[int, int],
        rng: np.random.Generator,
        errors: Array | None,
    ) -> tuple[Array, Array]:
        """Draw paths of the log variance after the first ``origin`` rows, and e unless given."""
        if (past := self._past(origin)) is None:
            logs = 2 * np.log(scale) + self.signal.draw(*size, rng)
        else:
            logs = self._log_variance(past.draw_ahead(*size, rng), np.zeros(1))[0]
        return logs, self.errors.draw(size, rng) if errors is None else errors


class FilteredLogVariance:
    """The same moments as those of `LogVariance`, from the filter of the returns."""

    def __init__(self, likelihood: ReturnsLikelihood, params: Array) -> None:
        self._likelihood, self._params, spec = likelihood, params.copy(), likelihood.spec
        self.const, self.signal, self._rho = (
            spec.const(params),
            spec.signal(params),
            spec.rho(params),
        )
        self.errors, self._states = spec.errors(params, Link()), states_of(self.signal.arfima)

    def _moments(self, state: Array, steps: int) -> tuple[Array, Array]:
        rows = self._states.ahead(steps)
        shocks = np.cumsum(np.append(0, (rows[:-1] @ self._states.loadings) ** 2))
        known = np.einsum("ij,ij->i", rows @ state[:-1], rows)
        return rows @ state[-1], known + self.signal.variance * shocks

    def _state(self, origin: int) -> Array:
        return self._likelihood.run(self._params, self._likelihood.before[origin]).state

    def one_step(self, scale: float) -> tuple[Array, Array]:
        """Return the moments in each row, used or not, given the rows before it."""
        found, before = self._likelihood.run(self._params), self._likelihood.before[:-1]
        mean, variance = self._moments(found.state[0], 1)
        return np.append(found.means, mean)[before], np.append(found.variances, variance)[before]

    def smooth(self, scale: float) -> tuple[Array, Array]:
        """Return the moments in each row given all rows; a skipped one has the last used one's."""
        if not len(self._likelihood.returns):
            return self.one_step(scale)
        means, variances = self._likelihood.smooth(self._params)
        latest = np.maximum(self._likelihood.before[1:] - 1, 0)
        return means[latest], variances[latest]

    def ahead(self, scale: float, origin: int, steps: int) -> tuple[Array, Array]:
        """Return the moments in the ``steps`` rows after the first ``origin``."""
        return self._moments(self._state(origin)[0], steps)

    def after(self, scale: float, origin: int, errors: Array) -> tuple[Array, Array]:
        """Return the moments that follow each of these errors in the row ``origin``."""
        likelihood, points, state = self._likelihood, self._params[None], self._state(origin)
        filter_, inputs = (
            likelihood.filter_at(points),
            likelihood.inputs(self.const + errors, points),
        )
        later = (
            filter_.run(x[None], sign[None], state).state for x, sign in zip(*inputs, strict=True)
        )
        means, variances = np.hstack([self._moments(state[0], 1) for state in later])
        return means, variances

    def draw(
        self,
        scale: float,
        origin: int,
        size: tuple[int, int],
        rng: np.random.Generator,
        errors: Array | None,
    ) -> tuple[Array, Array]:
        """Draw paths of the log variance after the first ``origin`` rows, and e unless given."""
        errors = self.errors.draw(size, rng) if errors is None else errors
        shocks = rng.standard_normal(size)
        shocks[:, 1:] *= np.sqrt(1 - self._rho**2)
        shocks[:, 1:] += self._rho * self.errors.normal_part(errors[:, :-1], rng)
        if origin == 0:
            return 2 * np.log(scale) + self.signal.color(shocks), errors
        state, rows = self._state(origin)[0], self._states.ahead(size[1])
        values, vectors = np.linalg.eigh(state[:-1])
        root = vectors * np.sqrt(np.maximum(values, 0))
        logs = (state[-1] + rng.standard_normal((size[0], len(root))) @ root.T) @ rows.T
        shocks[:, 0] = 0
        return logs + np.sqrt(self.signal.variance) * convolve(
            rows @ self._states.loadings, shocks
        ), errors


def _exp(values: Array) -> Array:
    # Far ahead, the variance of a non-stationary model can pass the largest float.
    with np.errstate(over="ignore"):
        return np.exp(values)


def lognormal(means: Array, variances: Array) -> Predictive:
    """Return the distribution of variances, given the moments of their logarithms."""

    def variance() -> Array:
        return _exp(2 * (means + variances)) * -np.expm1(-variances)

    return Predictive(
        _exp(means + variances / 2),
        variance,
        lambda q: _exp(means + special.ndtri(q) * np.sqrt(variances)),
    )


class FISVPredictor(VolatilityPredictor):
    """Takes the log variance as normal, given the past."""

    def __init__(self, state: LogVariance | FilteredLogVariance, scale: float) -> None:
        self.state, self._scale = state, scale

    @cached_property
    def filtered(self) -> tuple[Array, Array]:
        """The mean and variance of each log variance, given the rows before it."""
        return self.state.one_step(self._scale)

    def _returns(self, means: Array, variances: Array) -> Predictive:
        const, errors = self.state.const, self.state.errors
        return Predictive(
            np.full(len(means), const),
            lambda: _exp(means + variances / 2),
            lambda q: const + _exp(means / 2) * errors.quantile(q, variances),
        )

    def normal_scores(self, residuals: Array) -> Array:
        """Return the standard normal values with the residuals' one-step probabilities."""
        means, variances = self.filtered
        return self.state.errors.normal_scores(residuals * _exp(-means / 2), variances)

    def one_step(self, **options: Any) -> Predictive:
        """Return the distribution of each return given those before it."""
        return self._returns(*self.filtered)

    def ahead(self, origin: int, steps: int, exog: Array | None, **options: Any) -> Predictive:
        """Return the distribution of the returns after ``origin``."""
        return self._returns(*self.state.ahead(self._scale, origin, steps))

    def variance_ahead(self, origin: int, steps: int, **options: Any) -> Predictive:
        """Return the distribution of their variance."""
        return lognormal(*self.state.ahead(self._scale, origin, steps))

    def news_impact(self, origin: int, errors: Array) -> Array:
        """Return the variance that follows each of these errors in the row ``origin``."""
        return lognormal(*self.state.after(self._scale, origin, errors)).mean

    def simulate(
        self,
        origin: int,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return paths; ``innovations`` are values of e, and h is still drawn."""
        logs, errors = self.state.draw(self._scale, origin, size, rng, innovations)
        if logs.max() > _OVERFLOW:
            raise ValueError("The simulated volatility overflows: lower sigma2, d or the length.")
        return self.state.const + np.exp(logs / 2) * errors
