"""A model's parameters: their names and ranges, and the box in which the free ones are sought."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import lag_polynomial
from sm_longmemory._numerics.polynomials import (
    LARGEST_RADIUS,
    ar_from_pacf,
    pacf_from_ar,
    spectral_radius,
)

__all__ = ["Layout", "Parameter", "Polynomial", "Space"]

# How near a bound, in the box's coordinates, counts as on it.
_ON_EDGE = 1e-6
# Roots of a polynomial with a repeated root are only good to about this.
_ROOT_ERROR = 1e-6


@dataclass(frozen=True)
class Parameter:
    """One number in [lower, upper].

    ``scale`` is its natural unit on these data. The search stays ``margin`` units from the ends,
    which a positive margin also makes open. With ``log`` it is positive and sought as a logarithm.
    ``remedy`` tells the user what to do when the estimate ends on an edge, and ``hint`` what a
    value out of range may have overlooked.
    """

    name: str
    scale: float = 1.0
    lower: float = -np.inf
    upper: float = np.inf
    margin: float = 0.0
    log: bool = False
    remedy: str = ""
    hint: str = ""

    @property
    def names(self) -> list[str]:
        """Its name, as a list like a polynomial's."""
        return [self.name]

    def violation(self, values: Array) -> str | None:
        """Say why a value is out of range, if it is."""
        value = values[0]
        if self.log and value <= 0:
            return f"{self.name} must be positive; got {value:g}."
        if self.lower < value < self.upper or (
            not self.margin and self.lower <= value <= self.upper
        ):
            return None
        left, right = "()" if self.margin else "[]"
        interval = f"{left}{self.lower:g}, {self.upper:g}{right}"
        return f"{self.name} must lie in {interval}; got {value:g}. {self.hint}".strip()


@dataclass(frozen=True)
class Polynomial:
    """The coefficients of 1 + sign·Σ cⱼL^lagⱼ; ``sign`` is -1 on an AR side and +1 on an MA side.

    They are named ``prefix.L<lag·period>``. Inverse roots (in L^period) are valid up to ``limit``
    and sought up to ``radius``.
    """

    prefix: str
    lags: tuple[int, ...]
    sign: int
    period: int = 1
    radius: float = 0.9999
    limit: float = LARGEST_RADIUS
    remedy: str = ""

    @property
    def names(self) -> list[str]:
        """One name for each lag."""
        return [f"{self.prefix}.L{lag * self.period}" for lag in self.lags]

    def expand(self, values: Array) -> Array:
        """Return the polynomial in L^period, lowest power first."""
        return lag_polynomial(self.sign * values, self.lags)

    def violation(self, values: Array) -> str | None:
        """Say why the coefficients are out of range, if they are."""
        if np.abs(values).sum() <= self.limit ** max(self.lags, default=0):
            return None
        radius = spectral_radius(self.expand(values))
        if radius <= self.limit + _ROOT_ERROR:
            return None
        return (
            f"{', '.join(self.names)} must be {'stationary' if self.sign < 0 else 'invertible'}: "
            f"an inverse root has modulus {radius:.6g}, and the limit is {self.limit:.6g}."
        )


class Layout:
    """The order of the parameters in ``params``."""

    def __init__(self, blocks: Iterable[Parameter | Polynomial]) -> None:
        self.blocks: list[tuple[Parameter | Polynomial, slice]] = []
        self.names: list[str] = []
        self._by_key: dict[str, tuple[Parameter | Polynomial, slice]] = {}
        for block in blocks:
            where = slice(len(self.names), len(self.names) + len(block.names))
            self._by_key[block.name if isinstance(block, Parameter) else block.prefix] = (
                block,
                where,
            )
            self.names += block.names
            if block.names:
                self.blocks.append((block, where))
        repeated = [name for i, name in enumerate(self.names) if name in self.names[:i]]
        if repeated:
            raise ValueError(
                f"The regressor {repeated[0]!r} has the name of one of the model's own "
                "parameters. Rename that column."
            )

    def __len__(self) -> int:
        return len(self.names)

    def index(self, name: str) -> int:
        """Return the position of a parameter."""
        if name not in self.names:
            raise ValueError(f"{name!r} is not a parameter of this model, which has {self.names}.")
        return self.names.index(name)

    def where(self, key: str) -> slice:
        """Return the positions of a polynomial, by its prefix, or of one parameter."""
        return self._by_key[key][1]

    def polynomial(self, prefix: str, params: Array) -> Array:
        """Return a polynomial in L^period, lowest power first, signs included."""
        block, where = self._by_key[prefix]
        assert isinstance(block, Polynomial)
        return block.expand(params[where])

    def read(self, params: Any, argument: str = "params") -> Array:
        """Return a copy of a caller's values, in order. A dict or a named Series goes by name."""
        if isinstance(params, pd.Series) and not pd.api.types.is_integer_dtype(params.index):
            params = params.to_dict()
        if isinstance(params, Mapping):
            if set(params) != set(self.names):
                raise ValueError(f"{argument} must name {self.names}; got {list(params)}.")
            params = [params[name] for name in self.names]
        try:
            values = np.array(params, dtype=float, ndmin=1)
        except (TypeError, ValueError) as error:
            raise TypeError(f"{argument} must be numbers, one for each of {self.names}.") from error
        if values.shape != (len(self),):
            raise ValueError(
                f"{argument} must have one value for each of {self.names}, fixed ones included; "
                f"got {values.size}."
            )
        if not np.isfinite(values).all():
            raise ValueError(f"{argument} must be finite; got {values}.")
        return values

    def violation(self, params: Array) -> str | None:
        """Say which block is out of range, if any is."""
        problems = (block.violation(params[where]) for block, where in self.blocks)
        return next(filter(None, problems), None)

    def steps(self, params: Array) -> Array:
        """Return finite-difference steps: small beside the unit and the way to an open end."""
        units = np.ones(len(self))
        for block, where in self.blocks:
            if isinstance(block, Polynomial):
                room = 1 - spectral_radius(block.expand(params[where]))
                units[where] = np.clip(100 * room, 1e-2, 1)
                continue
            value = params[where.start]
            units[where] = value if block.log else block.scale
            if block.margin:
                room = min(value - block.lower, block.upper - value)
                units[where] = min(units[where.start], 100 * room)
        return np.maximum(1e-5 * units, 1e-13 * np.abs(params))

    def remedy(self, name: str) -> str:
        """Return the advice for an estimate of ``name`` on an edge."""
        return next(block.remedy for block, _ in self.blocks if name in block.names)


class Space:
    """Coordinates of order one, in a box, for the parameters that are not held.

    A whole polynomial is sought through its partial autocorrelations, which fill a cube. One with
    skipped lags or a held coefficient is sought as it stands, and `feasible` must be asked.
    """

    def __init__(self, layout: Layout, held: Mapping[str, float]) -> None:
        self.layout = layout
        self.free = np.array([name not in held for name in layout.names])
        self._template = np.array([held.get(name, 0.0) for name in layout.names], dtype=float)
        size, slot = int(self.free.sum()), np.cumsum(self.free) - 1
        self.lower, self.upper = np.full(size, -np.inf), np.full(size, np.inf)
        self._scale, self._log = np.ones(size), np.zeros(size, dtype=bool)
        self._cubes: list[tuple[Polynomial, slice, Array]] = []
        self._raw: list[tuple[Polynomial, slice]] = []
        for block, where in layout.blocks:
            if not self.free[where].any():
                continue
            if isinstance(block, Parameter):
                self._add_parameter(block, slot[where.start])
            elif self.free[where].all() and self._evenly_spaced(block.lags):
                slots = slice(slot[where.start], slot[where.stop - 1] + 1)
                self.lower[slots], self.upper[slots] = -1, 1
                factors = -block.sign * block.radius ** np.array(block.lags, dtype=float)
                if len(factors) == 1:
                    self._scale[slots] = factors
                self._cubes.append((block, slots, factors))
            else:
                self._raw.append((block, where))
        self._long_cubes = [cube for cube in self._cubes if len(cube[2]) > 1]
        self._any_log = bool(self._log.any())

    @staticmethod
    def _evenly_spaced(lags: Sequence[int]) -> bool:
        return all(lag == lags[0] * i for i, lag in enumerate(lags, 1))

    def _add_parameter(self, block: Parameter, slot: int) -> None:
        self._scale[slot], self._log[slot] = block.scale, block.log
        ends = np.array([block.lower, block.upper]) / block.scale + [block.margin, -block.margin]
        if block.log:
            ends = np.log(np.clip(ends, 1e-30, 1e30))
        self.lower[slot], self.upper[slot] = ends

    def params(self, x: Array) -> tuple[Array, Array]:
        """Return all parameters at ``x``, and the Jacobian of the free ones."""
        values, slopes = x * self._scale, self._scale
        if self._any_log:
            values[self._log] = self._scale[self._log] * np.exp(x[self._log])
            slopes = np.where(self._log, values, slopes)
        jacobian = np.diag(slopes)
        for _, slots, factors in self._long_cubes:
            ar, derivative = ar_from_pacf(x[slots])
            values[slots], jacobian[slots, slots] = factors * ar, factors[:, None] * derivative
        params = self._template.copy()
        params[self.free] = values
        return params, jacobian

    def coordinates(self, params: Array) -> Array:
        """Return the point of the box nearest to ``params``."""
        x = params[self.free] / self._scale
        x[self._log] = np.log(np.maximum(x[self._log], 1e-300))
        for _, slots, factors in self._long_cubes:
            x[slots] = pacf_from_ar(x[slots] / factors)
        return np.clip(x, self.lower, self.upper)

    def feasible(self, params: Array) -> bool:
        """Whether the polynomials that are sought as they stand are within their radius."""
        return all(
            spectral_radius(block.expand(params[where])) <= block.radius
            for block, where in self._raw
        )

    def stabilize(self, params: Array) -> Array:
        """Move the free coefficients of infeasible polynomials until they are feasible, if ever."""
        params = params.copy()
        for block, where in self._raw:
            values, free = params[where], self.free[where]

            def radius(
                trial: Array, block: Any = block, values: Any = values, free: Any = free
            ) -> float:
                values[free] = trial
                return max(spectral_radius(block.expand(values)), 0.98)

            if radius(values[free]) > block.radius:
                options = {"initial_simplex": 0.3 * np.eye(free.sum() + 1, free.sum(), -1)}
                radius(
                    optimize.minimize(radius, values[free], method="Nelder-Mead", options=options).x
                )
        return params

    def edge(self, x: Array) -> tuple[str, ...]:
        """Return the names of the free parameters that lie on an edge of their range."""
        touching = (x - self.lower < _ON_EDGE) | (self.upper - x < _ON_EDGE)
        for _, slots, _ in self._cubes:
            touching[slots] = touching[slots].any()
        on_edge = np.zeros(len(self.free), dtype=bool)
        on_edge[self.free] = touching
        params = self.params(x)[0]
        for block, where in self._raw:
            on_edge[where] = spectral_radius(block.expand(params[where])) > block.radius - 1e-4
        return tuple(self.layout.names[i] for i in np.flatnonzero(on_edge & self.free))
