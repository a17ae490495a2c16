"""A SARFIMA's orders and trend, and where each parameter stands."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from sm_longmemory._data.aliases import Order
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_float, as_int, as_period
from sm_longmemory._estimation.parameters import (
    ArmaOrder,
    Block,
    Parameter,
    Polynomial,
    Role,
    as_order,
)
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import lag_polynomial
from sm_longmemory._numerics.memory.arfima_filter import POLYNOMIALS, ArfimaFilter
from sm_longmemory._numerics.memory.autocovariance import cycle_names
from sm_longmemory._numerics.memory.factors import CycleFactor, MemoryFactor, shared_poles
from sm_longmemory._numerics.memory.whittle import CyclicalSpectrum, LogSpectrum

__all__ = ["MARGIN", "Cycle", "Memory", "SARFIMASpec"]

# The search keeps d, D and their sum this far inside their open ranges.
MARGIN = 1e-4

_TRENDS = {"n": (), "c": (0,), "t": (1,), "ct": (0, 1)}
_TREND_NAMES = {0: "const", 1: "drift"}
_HIGHEST_POWER = 5
_ANY = (-np.inf, np.inf)


def _read_differences(value: object, name: str, letter: str) -> int:
    if value is None:
        return 1
    if isinstance(value, Real) and float(value) % 1:
        raise ValueError(
            f"The middle entry of {name} counts integer differences; got {value}. The fractional "
            f"{letter} is estimated: to hold it, use fit_constrained({{'{letter}': {value}}})."
        )
    count = as_int(value, f"The middle entry of {name}")
    check_limit("integer differences", count)
    return count


def _read_bounds(bounds: Sequence[float] | None) -> tuple[float, float] | None:
    if bounds is None:
        return None
    low, high = (
        as_float(end, "d_bounds") for end in as_order(bounds, "d_bounds", "(lower, upper)")
    )
    if high - low < 10 * MARGIN:
        raise ValueError(
            f"d_bounds must be (lower, upper), with room between them; got {bounds!r}. To hold d, "
            "use fit_constrained."
        )
    return low, high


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
            f"trend={trend!r} has a term that the integer differences remove. Use trend='n', or "
            f"trend={'t' if differences == 1 else flags!r} for a constant in the differences."
        )
    return powers


class Memory(NamedTuple):
    """A factor of the memory, with the name of its exponent and the option that differences it.

    It is ``undecided`` if the data are to tell whether its one difference is needed.
    """

    name: str
    factor: MemoryFactor
    option: str
    differences: int
    undecided: bool
    bounds: tuple[float, float] = (-np.inf, np.inf)

    def parameter(self) -> Parameter:
        """Return its exponent, which includes the integer differences."""
        count = self.differences
        return Parameter(
            self.name,
            Role.MEMORY,
            lower=count - 1 if count and not self.undecided else -0.5,
            upper=count + 0.5,
            margin=MARGIN,
            null=float(count),
            hint="It is the total exponent, with the integer differences that the order gives.",
            factor=self.factor,
            bounds=self.bounds,
        )


class Cycle(NamedTuple):
    """A Gegenbauer factor, with the names of its exponent and of its period, if that is unknown."""

    name: str
    period_name: str
    factor: CycleFactor

    @property
    def period(self) -> float | None:
        """Its period, if that is known."""
        return self.factor.period

    @property
    def multiplicity(self) -> int:
        """How often its exponent counts at its pole: at the period 2, its two roots are one."""
        return 2 if self.period == 2 else 1

    def parameter(self) -> Parameter:
        """Return its exponent. A period is sought for a peak in the spectrum, not for a dip."""
        most = 0.5 / self.multiplicity
        return Parameter(
            self.name,
            Role.MEMORY,
            lower=-most,
            upper=most,
            margin=MARGIN,
            remedy="At its upper bound the cycle hardly changes: fix it with fourier=. At its "
            "lower one the series shows no such cycle: leave it out.",
            factor=self.factor,
            bounds=(0, np.inf) if self.period is None else _ANY,
        )

    def period_parameter(self, n: int) -> Parameter:
        """Return its period, which is sought in Fourier steps, at least one from 0 and from π."""
        n = max(n, 8)
        return Parameter(
            self.period_name,
            Role.PERIOD,
            n,
            lower=2,
            margin=1e-20,
            remedy="The sample cannot place this cycle: leave it out, or give its period.",
            reciprocal=True,
            heavy_tailed=True,
            bounds=(n / (n / 2 - 1), n),
        )


def _read_cycles(option: Any) -> list[Cycle]:
    if option is None:
        return []
    if isinstance(option, str | Mapping) or not np.iterable(option):
        raise TypeError(
            "cycles must be a list of periods, with None for one to estimate, such as [11.0] or "
            f"[None]; got {option!r}."
        )
    periods = [None if period is None else as_period(period) for period in option]
    known = [period for period in periods if period is not None]
    if len(set(known)) < len(known):
        raise ValueError(f"cycles has a period twice, whose two exponents would be one: {periods}.")
    names, count = cycle_names(len(periods)), len(periods)
    return [
        Cycle(names[i], names[count + i], CycleFactor(period=period, number=i + 1))
        for i, period in enumerate(periods)
    ]


class SARFIMASpec:
    """The parameters are the regression's, the filter's (memory, periods, polynomials), sigma2.

    ``factors`` are those of the memory in a power of L, and ``cycles`` the others.
    """

    def __init__(
        self,
        order: Order,
        seasonal_order: Order,
        trend: Any,
        d_bounds: Sequence[float] | None = None,
        cycles: Sequence[float | None] | None = None,
    ) -> None:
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
        self.d_bounds = _read_bounds(d_bounds)
        self.factors = [
            Memory("d", MemoryFactor(), "order", self.k, k is None, self.d_bounds or _ANY)
        ]
        if self.period > 1:
            season = MemoryFactor(self.period)
            self.factors.append(Memory("D", season, "seasonal_order", self.K, K is None))
        self.undecided = [memory.name for memory in self.factors if memory.undecided]
        self.powers = _read_trend(trend, self.k + self.K)
        self.trend = trend if trend is None or isinstance(trend, str) else [int(f) for f in trend]
        lags = plain.ar, plain.ma, seasonal.ar, seasonal.ma
        self.polynomials = {
            n: self._polynomial(n, v) for n, v in zip(POLYNOMIALS, lags, strict=True)
        }
        self._check_polynomials()
        self.cycles = _read_cycles(cycles)
        if self.cycles:
            count = self.period // 2 + 1 + len(self.cycles)
            check_limit("poles", count, "With cycles, use a shorter season, or fourier=.")
        self.memory = [m.name for m in self.factors] + [cycle.name for cycle in self.cycles]
        self.periods = [cycle.period_name for cycle in self.cycles if cycle.period is None]
        self.cycle_names = self.memory[len(self.factors) :] + self.periods
        # The parameters of the filter that are single numbers.
        self._scalars = self.memory + self.periods
        self.differences = np.array([memory.differences for memory in self.factors], dtype=float)
        # The parameters of each part of the filter, by the `ArfimaFilter`'s name for it.
        self.names_of = {name: [name] for name in self._scalars}
        self.names_of |= {name: block.names for name, block in self.polynomials.items()}
        self.filter_names = [name for names in self.names_of.values() for name in names]
        # The sums of exponents that must stay below ½, beyond what each one's own range ensures.
        poles = shared_poles((*(m.factor for m in self.factors), *(c.factor for c in self.cycles)))
        self._sums = np.array([p.factors for p in poles if p.at_zero or p.factors.sum() > 1])
        self.multiplicities = np.array(
            [1] * len(self.factors) + [c.multiplicity for c in self.cycles]
        )
        # Counted from the end, so that the regression may have any length.
        self.filter_slice = slice(-1 - len(self.filter_names), -1)
        self.regression_slice = slice(0, self.filter_slice.start)

    def _polynomial(self, name: str, lags: tuple[int, ...]) -> Polynomial:
        seasonal, side = name.startswith("seasonal"), name[-2:]
        prefix, period = (f"{side}.S", self.period) if seasonal else (side, 1)
        if side == "ma":
            return Polynomial(prefix, lags, 1, period, limit=1.0)
        return Polynomial(prefix, lags, -1, period)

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
        return {
            "order": self.order,
            "seasonal_order": self.seasonal_order,
            "trend": self.trend,
            "d_bounds": self.d_bounds,
            "cycles": [cycle.period for cycle in self.cycles] or None,
        }

    def differenced(self) -> "SARFIMASpec":
        """Return the same parameters under the likelihood of one difference, where d may pass ½."""
        spec = SARFIMASpec(
            (self.order[0], None, self.order[2]),
            self.seasonal_order,
            "n",
            self.d_bounds,
            self.options["cycles"],
        )
        spec.powers = self.powers
        return spec

    @property
    def title(self) -> str:
        """The model with its orders."""
        (p, _, q), (P, _, Q, s) = self.order, self.seasonal_order
        seasonal = f"x({P}, D, {Q}, {s})" if self.period > 1 else ""
        return f"SARFIMA({p}, d, {q}){seasonal}"

    @property
    def trend_names(self) -> list[str]:
        """The names of the trend's parameters."""
        return [_TREND_NAMES.get(power, f"trend.{power}") for power in self.powers]

    @property
    def delta(self) -> Array:
        """The polynomial of the integer differences."""
        delta = np.ones(1)
        for lag in (m.factor.lag for m in self.factors for _ in range(m.differences)):
            delta = np.convolve(delta, lag_polynomial(-np.ones(1), [lag]))
        return delta

    def design(self, first: int, rows: int, exog: Array | None) -> Array:
        """Return a row for each regressor, over ``rows`` times from position ``first``."""
        trend = np.arange(first + 1.0, first + rows + 1) ** np.array(self.powers)[:, None]
        return trend if exog is None else np.vstack([trend, exog.T])

    def memory_at(self, lag: int) -> Memory:
        """Return the factor in L to this power."""
        return next(memory for memory in self.factors if memory.factor.lag == lag)

    def blocks(self, n: int) -> list[Block]:
        """Return the filter's parameters, for a series of this length."""
        return [
            *(memory.parameter() for memory in self.factors),
            *(cycle.parameter() for cycle in self.cycles),
            *(cycle.period_parameter(n) for cycle in self.cycles if cycle.period is None),
            *self.polynomials.values(),
        ]

    def stationary(self, params: Array) -> Array:
        """Return the filter's parameters, less the integer differences."""
        theta = params[..., self.filter_slice].copy()
        theta[..., : len(self.differences)] -= self.differences
        return theta

    def _slacks(self, params: Array) -> Array:
        exponents = self.stationary(params)[..., : len(self.memory)] * self.multiplicities
        return 0.5 - exponents @ self._sums.T

    def slack(self, params: Array) -> Array:
        """Return how far the memory at any shared pole is below its bound."""
        return self._slacks(params).min(axis=-1)

    def tightest(self, params: Array) -> list[str]:
        """Return the names of the exponents whose sum is nearest to its bound."""
        return np.array(self.memory)[self._sums[self._slacks(params).argmin()]].tolist()

    def joint_violation(self, params: Array) -> str | None:
        """Say which sum of exponents is too large, if one is."""
        if self.slack(params) > 0:
            return None
        names = self.tightest(params)
        bound = sum(m.differences for m in self.factors if m.name in names) + 0.5
        twice = [cycle.name for cycle in self.cycles if cycle.multiplicity == 2]
        return f"{' + '.join('2 * ' * (n in twice) + n for n in names)} must be below {bound:g}."

    def _cycles_in(self, theta: Array) -> dict[str, Array]:
        """Return the cycles' parts of a filter, given its parameters or rows of them."""
        if not self.cycles:
            return {}
        dc, known = theta[..., len(self.factors) : len(self.memory)], self.options["cycles"]
        periods = np.zeros(dc.shape) + np.array(known, dtype=float)
        periods[..., [p is None for p in known]] = theta[..., len(self.memory) : len(self._scalars)]
        return {"dc": dc, "cycles": periods}

    def arfima(self, params: Array) -> ArfimaFilter:
        """Return the filter of the differenced series."""
        theta, first = self.stationary(params), len(self._scalars)
        parts = {m.name: theta[i] for i, m in enumerate(self.factors)} | self._cycles_in(theta)
        for name, block in self.polynomials.items():
            parts[name] = block.expand(theta[first : (first := first + len(block.lags))])
        return ArfimaFilter(period=self.period, **parts)

    def filters(self, params: Array) -> ArfimaFilter:
        """Return one filter for rows of parameters."""
        theta, first = self.stationary(params), len(self._scalars)
        parts = {"D": 0 * theta[:, :1]} | self._cycles_in(theta)
        parts |= {m.name: theta[:, i : i + 1] for i, m in enumerate(self.factors)}
        for name, block in self.polynomials.items():
            parts[name] = side = np.zeros((len(params), max(block.lags, default=0) + 1))
            side[:, 0] = 1
            side[:, block.lags] = block.sign * theta[:, first : (first := first + len(block.lags))]
        return ArfimaFilter(period=self.period, **parts)

    def parts(self, fixed: Collection[str] = ()) -> list[str]:
        """Return the parts of the filter that have a parameter not ``fixed``."""
        return [part for part, names in self.names_of.items() if set(names) - set(fixed)]

    def gather(self, slopes: dict[str, Array]) -> Array:
        """Put derivatives in a filter's parts in the parameters' order; absent ones are 0."""
        out, first = np.zeros((*next(iter(slopes.values())).shape[:-1], len(self.filter_names))), 0
        for first, name in enumerate(self._scalars, 1):
            out[..., first - 1 : first] = slopes.get(name, 0)
        for name, block in self.polynomials.items():
            if name in slopes:
                chosen = slopes[name][..., [lag - 1 for lag in block.lags]]
                out[..., first : first + len(block.lags)] = block.sign * chosen
            first += len(block.lags)
        return out

    def log_spectrum(self, frequencies: Array, n: float = np.inf) -> LogSpectrum:
        """Return the evaluator of the log spectrum, whose parameters are `stationary`'s.

        The peaks of any cycles are as sharp as ``n`` values can show.
        """
        sides = [block.side for block in self.polynomials.values()]
        factors, cycles = [m.factor for m in self.factors], [c.factor for c in self.cycles]
        if cycles:
            return CyclicalSpectrum(frequencies, factors, cycles, sides, n)
        return LogSpectrum(frequencies, factors, sides)
