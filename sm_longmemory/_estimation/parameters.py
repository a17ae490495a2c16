"""A model's parameters: their roles, ranges and orders."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Params
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import lag_polynomial
from sm_longmemory._numerics.memory.factors import MemoryFactor, Poles, shared_poles
from sm_longmemory._numerics.polynomials import (
    LARGEST_RADIUS,
    spectral_radius,
)

__all__ = [
    "ArmaOrder",
    "Block",
    "Fixed",
    "Layout",
    "Parameter",
    "Polynomial",
    "Role",
    "as_order",
    "read_params",
]

# The values of the parameters that are not estimated, by name.
Fixed = Mapping[str, float]
# Roots of a polynomial with a repeated root are only good to about this.
_ROOT_ERROR = 1e-6
_PLAIN = MemoryFactor()


class Role(Enum):
    """What a parameter does. A regressor may have any name, so names tell nothing."""

    REGRESSION = "regression"
    MEMORY = "memory"
    PERIOD = "period"
    ARMA = "arma"
    SCALE = "scale"
    SHAPE = "shape"


@dataclass(frozen=True)
class Parameter:
    """One number in [lower, upper].

    ``scale`` is its natural unit on these data. The search stays ``margin`` units from the ends,
    which a positive margin also makes open. With ``log`` it is positive and sought as a logarithm,
    and with ``reciprocal`` as one over itself.
    ``remedy`` tells the user what to do when the estimate ends on a bound, and ``hint`` what a
    value out of range may have overlooked. At ``null`` it drops out of the model. ``in_variance``
    marks a memory parameter of the variance equation, and ``factor`` is what a memory parameter is
    the power of. The posterior of a ``heavy_tailed`` one may have no variance. The information
    criteria charge for one that is ``always_counted`` even if it is fixed. A ``level`` is the
    regression's constant. A user's ``bounds`` narrow the range in which it is estimated.
    """

    name: str
    role: Role
    scale: float = 1.0
    lower: float = -np.inf
    upper: float = np.inf
    margin: float = 0.0
    log: bool = False
    remedy: str = ""
    hint: str = ""
    null: float = 0.0
    in_variance: bool = False
    reciprocal: bool = False
    factor: MemoryFactor = _PLAIN
    heavy_tailed: bool = False
    always_counted: bool = False
    level: bool = False
    bounds: tuple[float, float] = (-np.inf, np.inf)

    @property
    def checked(self) -> bool:
        """Whether the default fit checks its interval against the posterior."""
        return self.role in (Role.MEMORY, Role.PERIOD, Role.REGRESSION) and not self.level

    @property
    def scaled_ends(self) -> Array:
        """The least and the greatest value at which it is estimated, in units of ``scale``."""
        ends = np.array([self.lower, self.upper]) / self.scale + [self.margin, -self.margin]
        return np.clip(np.array(self.bounds) / self.scale, *ends)

    @property
    def ends(self) -> Array:
        """The same in its own units."""
        return self.scaled_ends * self.scale

    @property
    def zero_end(self) -> float | None:
        """The end that stands for zero, if the range stops there and zero is still a model."""
        essential = self.role is Role.REGRESSION or (self.log and not self.margin)
        if essential or 0 not in np.clip(self.bounds, self.lower, self.upper):
            return None
        return float(min(self.ends, key=abs))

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
    in_variance: bool = False
    role: ClassVar[Role] = Role.ARMA
    null: ClassVar[float] = 0.0
    checked: ClassVar[bool] = False

    @property
    def names(self) -> list[str]:
        """One name for each lag."""
        return [f"{self.prefix}.L{lag * self.period}" for lag in self.lags]

    @property
    def side(self) -> tuple[int, list[int]]:
        """Its sign, and its lags in observations."""
        return self.sign, [lag * self.period for lag in self.lags]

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


Block = Parameter | Polynomial


def as_order(value: object, name: str, form: str) -> tuple[Any, ...]:
    """Return a tuple with as many entries as ``form``, such as "(p, q)", names."""
    if not isinstance(value, (tuple, list, np.ndarray)) or len(value) != form.count(",") + 1:
        raise ValueError(f"{name} must be {form}; got {value!r}.")
    return tuple(value)


def _read_lags(value: Any, name: str, period: int) -> tuple[int, ...]:
    """Read one side's order: a count, a list of lags, or a list of 0 and 1 that flags them."""
    if isinstance(value, Integral) or not np.iterable(value) or isinstance(value, str):
        count = as_int(value, name)
        check_limit("ARMA coefficients", count)
        lags = list(range(1, count + 1))
    else:
        lags = [int(v) if isinstance(v, (bool, np.bool_)) else as_int(v, name) for v in value]
        if set(lags) <= {0, 1}:
            lags = [lag for lag, flag in enumerate(lags, 1) if flag]
        if 0 in lags or len(set(lags)) < len(lags):
            raise ValueError(f"{name} must list different lags, from 1 on; got {value!r}.")
    check_limit("ARMA lags", max(lags, default=0) * period)
    return tuple(sorted(lags))


class ArmaOrder:
    """The AR and MA lags of an option ``name``, read as statsmodels' ARIMA reads them."""

    def __init__(self, order: object, name: str = "order", period: int = 1) -> None:
        p, q = as_order(order, name, "(p, q)")
        self.ar = _read_lags(p, f"The AR order in {name}", period)
        self.ma = _read_lags(q, f"The MA order in {name}", period)
        self.size, self.longest = len(self.ar + self.ma), max(self.ar + self.ma, default=0)
        check_limit("ARMA coefficients", self.size)
        self.polynomials = Polynomial("ar", self.ar, -1), Polynomial("ma", self.ma, 1)
        # As the option: a count where no lag is skipped, and otherwise the lags.
        self.option = tuple(
            len(lags) if max(lags, default=0) == len(lags) else list(lags)
            for lags in (self.ar, self.ma)
        )

    def expand(self, values: Array) -> tuple[Array, Array]:
        """Return φ(L) and θ(L), given their coefficients side by side."""
        (ar, ma), p = self.polynomials, len(self.ar)
        return ar.expand(values[:p]), ma.expand(values[p:])


def read_params(params: Params, names: list[str], argument: str = "params") -> Array:
    """Return a copy of a caller's values, in order. A dict or a named Series goes by name."""
    if isinstance(params, pd.Series) and not pd.api.types.is_integer_dtype(params.index):
        params = params.to_dict()
    if isinstance(params, Mapping):
        if set(params) != set(names):
            raise ValueError(f"{argument} must name {names}; got {list(params)}.")
        params = [params[name] for name in names]
    try:
        values = np.array(params, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{argument} must be numbers, one for each of {names}.") from error
    if values.shape != (len(names),):
        raise ValueError(
            f"{argument} must have one value for each of {names}, fixed ones included; "
            f"got {values.size}."
        )
    if not np.isfinite(values).all():
        raise ValueError(f"{argument} must be finite; got {values}.")
    return values


class Layout:
    """The order of the parameters in ``params``."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self.blocks: list[tuple[Block, slice]] = []
        self.names: list[str] = []
        for block in filter(lambda block: block.names, blocks):
            self.blocks.append((block, slice(len(self.names), len(self.names) + len(block.names))))
            self.names += block.names
        self.block_of = {name: block for block, _ in self.blocks for name in block.names}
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

    def having(self, *roles: Role) -> list[str]:
        """Return the names of the parameters with these roles."""
        return [name for name in self.names if self.block_of[name].role in roles]

    def mask(self, names: Collection[str]) -> Array:
        """Mark the named parameters."""
        return np.array([name in names for name in self.names], dtype=bool)

    def with_values(self, params: Array, values: Fixed) -> Array:
        """Return a copy of ``params`` with the named values put in."""
        return np.array([values.get(*pair) for pair in zip(self.names, params, strict=True)])

    def fixed(self, params: Array, free: Array) -> Fixed:
        """Return, by name, the values that are not ``free``."""
        return {name: params[i] for i, name in enumerate(self.names) if not free[i]}

    @cached_property
    def nulls(self) -> Array:
        """The value at which each parameter drops out of the model."""
        return np.array([block.null for block in self.block_of.values()])

    @cached_property
    def memory(self) -> list[Parameter]:
        """The memory parameters."""
        return [b for b, _ in self.blocks if isinstance(b, Parameter) and b.role is Role.MEMORY]

    @cached_property
    def poles(self) -> list[Poles]:
        """The poles of the memory of one process, each with a mask over all the parameters."""
        names = np.array([memory.name for memory in self.memory])
        groups = shared_poles(tuple(memory.factor for memory in self.memory))
        return [
            poles._replace(factors=self.mask(names[poles.factors].tolist())) for poles in groups
        ]

    def free_sides(self, fixed: Collection[str], period: int = 1) -> tuple[list[str], list[str]]:
        """Return the free AR coefficients and the free MA ones, of the polynomials in L^period."""
        sides = [b for b, _ in self.blocks if isinstance(b, Polynomial) and b.period == period]
        ar, ma = (
            [n for b in sides if b.sign == sign for n in b.names if n not in fixed]
            for sign in (-1, 1)
        )
        return ar, ma

    def nested(self, fixed: Fixed) -> list[Fixed]:
        """Return the fixed values of the next smaller models: no memory, or one lag fewer."""
        last = (
            [name for name in block.names if name not in fixed][-1:]
            for block, _ in self.blocks
            if block.role in (Role.MEMORY, Role.ARMA)
        )
        return [{**fixed, name: self.block_of[name].null} for names in last for name in names]

    def read(self, params: Params, argument: str = "params") -> Array:
        """Return a copy of a caller's values, in order."""
        return read_params(params, self.names, argument)

    def violation(self, params: Array) -> str | None:
        """Say which block is out of range, if any is."""
        problems = (block.violation(params[where]) for block, where in self.blocks)
        return next(filter(None, problems), None)

    def steps(self, params: Array) -> Array:
        """Return finite-difference steps: small beside the unit and the way to an open end."""
        units = np.ones(len(self))
        for block, where in self.blocks:
            if isinstance(block, Polynomial):
                distance = block.limit - spectral_radius(block.expand(params[where]))
                units[where] = np.clip(100 * distance, 1e-2, 1)
                continue
            value = params[where.start]
            units[where] = value if block.log else block.scale
            if block.reciprocal:
                units[where] = min(block.scale, value**2 / block.scale)
            if block.margin:
                distance = min(value - block.lower, block.upper - value)
                units[where] = min(units[where.start], 100 * distance)
        return np.maximum(1e-5 * units, 1e-13 * np.abs(params))
