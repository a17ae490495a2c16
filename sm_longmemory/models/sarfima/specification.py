"""A SARFIMA's orders and trend, and where each parameter stands."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._estimation.parameters import (
    ArmaOrder,
    Layout,
    Parameter,
    Polynomial,
    Role,
    as_order,
)
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import lag_polynomial
from sm_longmemory._numerics.memory.arfima_filter import POLYNOMIALS, ArfimaFilter
from sm_longmemory._numerics.memory.whittle import LogSpectrum

__all__ = ["MARGIN", "Specification"]

# The search keeps d, D and their sum this far inside their open ranges.
MARGIN = 1e-4

_TRENDS = {"n": (), "c": (0,), "t": (1,), "ct": (0, 1)}
_TREND_NAMES = {0: "const", 1: "drift"}
_HIGHEST_POWER = 5


def _read_differences(value: Any, name: str, letter: str) -> int:
    if value is None:
        return 1
    if isinstance(value, Real) and float(value) % 1:
        raise ValueError(
            f"The middle entry of {name} counts whole differences; got {value}. The fractional "
            f"{letter} is estimated: to hold it, use fit_constrained({{'{letter}': {value}}})."
        )
    count = as_int(value, f"The middle entry of {name}")
    check_limit("whole differences", count)
    return count


def _read_trend(trend: Any, differences: int) -> tuple[int, ...]:
    """Return the powers of time in the trend."""
    if trend is None:
        return () if differences else (0,)
    if isinstance(trend, str) or not np.iterable(trend):
        powers = _TRENDS[as_choice(trend, "trend", _TRENDS)]
    elif set(trend) <= {0, 1} and len(list(trend)) <= _HIGHEST_POWER + 1:
        powers = tuple(power for power, flag in enumerate(trend) if flag)
    else:
        raise ValueError(
            f"A list for trend flags the powers of time from 0 to at most {_HIGHEST_POWER}, as "
            f"[1, 1, 1] does a quadratic; got {trend!r}."
        )
    if powers and powers[0] < differences:
        flags = [0] * differences + [1]
        raise ValueError(
            f"trend={trend!r} has a term that the whole differences remove. Use trend='n', or "
            f"trend={'t' if differences == 1 else flags!r} for a constant in the differences."
        )
    return powers


class Specification:
    """The parameters are the regression's, then the filter's (d, D, polynomials), then sigma2."""

    def __init__(self, order: Any, seasonal_order: Any, trend: Any) -> None:
        p, k, q = as_order(order, "order", "(p, k, q)")
        P, K, Q, s = as_order(seasonal_order, "seasonal_order", "(P, K, Q, s)")
        self.period = max(as_int(s, "The period in seasonal_order"), 1)
        check_limit("period", self.period)
        self.k = _read_differences(k, "order", "d")
        self.K = _read_differences(K, "seasonal_order", "D")
        plain, seasonal = ArmaOrder((p, q)), ArmaOrder((P, Q), "seasonal_order", self.period)
        if self.period == 1 and (self.K or seasonal.size):
            raise ValueError("Seasonal terms need a period above 1, as in (1, 0, 0, 12).")
        (p, q), (P, Q) = plain.option, seasonal.option
        self.order, self.seasonal_order = (
            (p, k if k is None else self.k, q),
            (P, K if K is None else self.K, Q, int(s)),
        )
        # The memories for which it is left to the data whether the one difference is needed.
        self.open = [name for name, whole in (("d", k), ("D", K)) if whole is None]
        self.powers = _read_trend(trend, self.k + self.K)
        self.trend = trend if trend is None or isinstance(trend, str) else [int(f) for f in trend]
        lags = plain.ar, plain.ma, seasonal.ar, seasonal.ma
        self.polynomials = {
            n: self._polynomial(n, v) for n, v in zip(POLYNOMIALS, lags, strict=True)
        }
        self._check_polynomials()
        self.memory = ["d", "D"] if self.period > 1 else ["d"]
        self.differences = np.array([self.k, self.K][: len(self.memory)], dtype=float)
        self.filter_names = self.memory + [n for b in self.polynomials.values() for n in b.names]
        # Counted from the end, so that the regression may have any length.
        self.filter_slice = slice(-1 - len(self.filter_names), -1)
        self.regression_slice = slice(0, self.filter_slice.start)

    def _polynomial(self, name: str, lags: tuple[int, ...]) -> Polynomial:
        seasonal, side = name.startswith("seasonal"), name[-2:]
        period, argument = (self.period, "seasonal_order") if seasonal else (1, "order")
        prefix = f"{side}.S" if seasonal else side
        if side == "ma":
            remedy = (
                "An MA root on the unit circle points to one difference too many, or to a root "
                f"that cancels. Take a difference or an MA term out of {argument}."
            )
            return Polynomial(prefix, lags, 1, period, limit=1.0, remedy=remedy)
        remedy = f"An AR root on the unit circle calls for one more whole difference in {argument}."
        return Polynomial(prefix, lags, -1, period, remedy=remedy)

    def _check_polynomials(self) -> None:
        check_limit("ARMA coefficients", sum(len(b.lags) for b in self.polynomials.values()))
        for side in ("ar", "ma"):
            seasonal = self.polynomials[f"seasonal_{side}"].lags
            shared = set(self.polynomials[side].lags) & {lag * self.period for lag in seasonal}
            if shared:
                raise ValueError(
                    f"Lag {min(shared)} is in both the seasonal and the non-seasonal "
                    f"{side.upper()} terms. Leave it out of one."
                )

    @property
    def options(self) -> dict[str, Any]:
        """The constructor's options."""
        return {"order": self.order, "seasonal_order": self.seasonal_order, "trend": self.trend}

    def opened(self) -> "Specification":
        """Return the model in which d may also pass ½; itself, if it has a difference already."""
        if self.k:
            return self
        flags = [
            int(power in self.powers and power > self.K) for power in range(_HIGHEST_POWER + 1)
        ]
        return Specification((self.order[0], None, self.order[2]), self.seasonal_order, flags)

    @property
    def title(self) -> str:
        """The model with its orders."""
        (p, k, q), (P, K, Q, s) = self.order, self.seasonal_order
        seasonal = f"x({P}, {K}, {Q}, {s})" if self.period > 1 else ""
        return f"SARFIMA({p}, {k}, {q}){seasonal}"

    @property
    def trend_names(self) -> list[str]:
        """The names of the trend's parameters."""
        return [_TREND_NAMES.get(power, f"trend.{power}") for power in self.powers]

    @property
    def delta(self) -> Array:
        """The polynomial of the integer differences."""
        delta = np.ones(1)
        for lag in [1] * self.k + [self.period] * self.K:
            delta = np.convolve(delta, lag_polynomial(-np.ones(1), [lag]))
        return delta

    def design(self, first: int, rows: int, exog: Array | None) -> Array:
        """Return a row for each regressor, over ``rows`` times from position ``first``."""
        trend = np.arange(first + 1.0, first + rows + 1) ** np.array(self.powers)[:, None]
        return trend if exog is None else np.vstack([trend, exog.T])

    def layout(self, names: Sequence[str], scales: Array, variance: float) -> Layout:
        """Return the parameters, given the regression's names and the data's units."""
        memory = [
            Parameter(
                name,
                Role.MEMORY,
                lower=whole - 1 if whole and name not in self.open else -0.5,
                upper=whole + 0.5,
                margin=MARGIN,
                null=whole,
                hint="It is the whole exponent, with the whole differences that the order gives.",
            )
            for name, whole in zip(self.memory, self.differences, strict=True)
        ]
        return Layout(
            [
                *(Parameter(n, Role.REGRESSION, s) for n, s in zip(names, scales, strict=True)),
                *memory,
                *self.polynomials.values(),
                Parameter("sigma2", Role.SCALE, variance, lower=0, log=True),
            ]
        )

    def stationary(self, params: Array) -> Array:
        """Return the filter's parameters, less the integer differences."""
        theta = params[..., self.filter_slice].copy()
        theta[..., : len(self.differences)] -= self.differences
        return theta

    def slack(self, params: Array) -> Any:
        """Return how far the memory at frequency zero is below its bound."""
        return 0.5 - self.stationary(params)[..., : len(self.differences)].sum(axis=-1)

    def arfima(self, params: Array) -> ArfimaFilter:
        """Return the filter of the differenced series."""
        theta, first, polynomials = self.stationary(params), len(self.memory), []
        for block in self.polynomials.values():
            polynomials.append(block.expand(theta[first : first + len(block.lags)]))
            first += len(block.lags)
        return ArfimaFilter(
            theta[0], theta[1] if self.period > 1 else 0.0, self.period, *polynomials
        )

    def filters(self, params: Array) -> ArfimaFilter:
        """Return one filter for rows of parameters."""
        theta, first, sides = self.stationary(params), len(self.memory), []
        for block in self.polynomials.values():
            side = np.zeros((len(params), max(block.lags, default=0) + 1))
            side[:, 0], side[:, block.lags] = (
                1,
                block.sign * theta[:, first : first + len(block.lags)],
            )
            sides.append(side)
            first += len(block.lags)
        seasonal = theta[:, 1:2] if self.period > 1 else 0 * theta[:, :1]
        return ArfimaFilter(theta[:, :1], seasonal, self.period, *sides)

    def parts(self, held: Sequence[str] = ()) -> list[str]:
        """Return the `ArfimaFilter`'s names of the parts that have a parameter not ``held``."""
        names = {name: [name] for name in self.memory}
        names |= {name: block.names for name, block in self.polynomials.items()}
        return [part for part in names if set(names[part]) - set(held)]

    def gather(self, slopes: dict[str, Array]) -> Array:
        """Put derivatives in a filter's parts in the parameters' order; absent ones are 0."""
        out, first = np.zeros((*next(iter(slopes.values())).shape[:-1], len(self.filter_names))), 0
        for first, name in enumerate(self.memory, 1):
            out[..., first - 1 : first] = slopes.get(name, 0)
        for name, block in self.polynomials.items():
            if name in slopes:
                chosen = slopes[name][..., [lag - 1 for lag in block.lags]]
                out[..., first : first + len(block.lags)] = block.sign * chosen
            first += len(block.lags)
        return out

    def log_spectrum(self, frequencies: Array) -> LogSpectrum:
        """Return the evaluator of the log spectrum, whose parameters are `stationary`'s."""
        sides = [(b.sign, [lag * b.period for lag in b.lags]) for b in self.polynomials.values()]
        return LogSpectrum(frequencies, self.period, sides)
