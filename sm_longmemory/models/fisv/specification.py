"""A FISV's options, and what its parameters mean for the log squares."""

from dataclasses import replace

import numpy as np
from scipy import special

from sm_longmemory._data.aliases import Order
from sm_longmemory._data.options import as_choice, as_flag, as_float
from sm_longmemory._estimation.parameters import ArmaOrder, Layout, Parameter, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory.models.fisv.errors import NORMAL_NOISE, Errors, NormalErrors, StudentErrors
from sm_longmemory.models.fisv.log_squares.signal_noise import Signal
from sm_longmemory.models.fisv.log_squares.transform import Link
from sm_longmemory.models.fisv.zero_returns import TREATMENTS
from sm_longmemory.models.volatility.notes import LOG_MEMORY

__all__ = ["FISVSpec"]

_SIGNAL = Parameter(
    "sigma2", Role.SCALE, lower=1e-9, log=True, remedy="The volatility is as good as constant."
)
_LEVERAGE = Parameter(
    "rho",
    Role.SHAPE,
    lower=-1,
    upper=1,
    margin=1e-3,
    remedy="The returns then drive the whole volatility, as in FIEGARCH: compare that model.",
)
_NU_REMEDY = 'A large nu calls for dist="normal", and one near 2 for a look at outliers.'
# The filter has a state for each lag, and its cost grows with their cube.
_MOST_LAGS = 50
_NOISE = {
    "normal": [],
    "t": [
        Parameter(
            "nu",
            Role.SHAPE,
            lower=2.05,
            upper=500.0,
            log=True,
            remedy='A large nu calls for dist="normal", and one near 2 for dist="free".',
        )
    ],
    "free": [
        Parameter(
            "noise_var",
            Role.SHAPE,
            lower=1e-3,
            remedy='The data do not tell the noise from the volatility: use dist="normal" or "t".',
        )
    ],
}


class FISVSpec:
    """The options, and the parameters in their order.

    ``theta`` is what the log squares' covariance depends on: d, the AR and MA coefficients, the
    signal's innovation variance and the noise variance.
    """

    def __init__(
        self,
        order: Order,
        dist: str,
        trend: str,
        offset: float,
        zeros: str,
        leverage: bool = False,
        likelihood: str | None = None,
    ) -> None:
        self.order = ArmaOrder(order)
        self.dist = as_choice(dist, "dist", _NOISE)
        self.has_mean = as_choice(trend, "trend", ("c", "n")) == "c"
        self.offset = as_float(offset, "offset")
        if not 0 <= self.offset <= 1:
            raise ValueError(
                f"offset is a share of the sample variance between 0 and 1, such as 0.02; "
                f"got {offset}."
            )
        self.zeros = as_choice(zeros, "zeros", TREATMENTS)
        self.leverage = as_flag(leverage, "leverage")
        as_choice(likelihood, "likelihood", (None, "log squares", "returns"))
        only_squares = dist == "free" or self.offset > 0
        default = self.leverage or not only_squares
        self.of_returns = default if likelihood is None else likelihood == "returns"
        self._check()
        self.options: dict[str, object] = {
            "order": self.order.option,
            "dist": dist,
            "trend": trend,
            "offset": self.offset,
            "zeros": zeros,
            "leverage": self.leverage,
            "likelihood": likelihood,
        }
        self.scale = int(self.has_mean)
        self.d = self.scale + 1
        self.sigma2 = self.d + 1 + self.order.size
        self.size = self.sigma2 + 1 + self.leverage + len(_NOISE[dist])

    def _check(self) -> None:
        if self.leverage and not self.of_returns:
            raise ValueError(
                "The log squares have lost the returns' signs, so they cannot show leverage. Use "
                "method='mle', or leverage=False."
            )
        what = "The likelihood of the returns (method='mle' or leverage=True)"
        if self.of_returns and self.dist == "free":
            raise ValueError(f"{what} needs a distribution: use dist='normal' or 't'.")
        if self.of_returns and self.offset:
            raise ValueError(f"{what} takes no log squares, so leave out offset.")
        if self.of_returns and self.order.longest > _MOST_LAGS:
            raise ValueError(f"{what} takes lags of up to {_MOST_LAGS}; got {self.order.longest}.")

    def layout(self, unit: float) -> Layout:
        """Return the layout for returns of this typical size."""
        # The log squares have a pole wherever the constant meets a return.
        const = [Parameter("const", Role.REGRESSION, unit * (1 if self.of_returns else 1e-3))]
        shape = [_LEVERAGE] * self.leverage + _NOISE[self.dist]
        if self.of_returns and self.dist == "t":
            shape[-1] = replace(shape[-1], log=False, reciprocal=True, remedy=_NU_REMEDY)
        # The likelihood does not depend on scale, so holding it can earn no credit.
        scale = Parameter("scale", Role.SCALE, unit, log=True, always_counted=True)
        arma = (replace(side, in_variance=True) for side in self.order.polynomials)
        return Layout([*const[: self.has_mean], scale, LOG_MEMORY, *arma, _SIGNAL, *shape])

    def const(self, params: Array) -> float:
        """Return the mean return."""
        return float(params[0]) if self.has_mean else 0.0

    def rho(self, params: Array) -> float:
        """Return the leverage."""
        return float(params[self.sigma2 + 1]) if self.leverage else 0.0

    def signal(self, params: Array, slope: float = 1.0) -> Signal:
        """Return the process h, times ``slope``."""
        ar, ma = self.order.expand(params[self.d + 1 : self.sigma2])
        return Signal(ArfimaFilter(params[self.d], ar=ar, ma=ma), slope**2 * params[self.sigma2])

    def theta(self, params: Array, link: Link) -> tuple[Array, Array]:
        """Return theta, and its Jacobian with a column for each parameter."""
        theta = np.append(params[self.d : self.sigma2 + 1], link.noise)
        jacobian = np.eye(len(theta), self.size, self.d)
        gain = link.slope**2
        theta[-2] *= gain
        jacobian[-2, self.sigma2] = gain
        if self.dist == "free":
            theta[-1] = params[-1]
        elif self.dist == "t":
            # The t's mixing variable adds its trigamma; Hurwitz's ζ is the quick way to it.
            theta[-1] += gain * special.zeta(2, params[-1] / 2)
            jacobian[-1, -1] = -gain * special.zeta(3, params[-1] / 2)
        return theta, jacobian

    def errors(self, params: Array, link: Link) -> Errors:
        """Return the distribution of e."""
        if self.dist == "t":
            return StudentErrors(params[-1])
        if self.dist == "normal":
            return NormalErrors()
        excess = params[-1] - link.noise
        if excess < 0:
            return NormalErrors(NORMAL_NOISE * params[-1] / link.noise)
        return NormalErrors(NORMAL_NOISE + excess / link.slope**2)
