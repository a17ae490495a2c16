"""The log variance given the log squares, by the best linear filter."""

from functools import cached_property

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.fisv.log_squares.signal_noise import NoisySeries
from sm_longmemory.models.fisv.log_squares.transform import LogSquares
from sm_longmemory.models.fisv.specification import FISVSpec

__all__ = ["START", "LogVariance"]

# With the level unknown, a forecast from fewer log squares than this is worse than none.
START = 10
# Until then h has its variance over this many rows: for small d, nearly the stationary one.
_SPAN = 1000
# A larger variance would say no more, and its exponential could overflow.
_VAGUEST = 50.0


class LogVariance:
    """Means and variances are those of the log variance, log(scale²) + h.

    Nothing that is cached depends on ``scale``, so the methods that need it take it.
    """

    def __init__(self, spec: FISVSpec, data: LogSquares, params: Array) -> None:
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
