"""The SARFIMA process at known parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_float, as_int, as_length, as_period, as_vector
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import impulse, lag_polynomial, spread
from sm_longmemory._numerics.gaussian.fractional import color, factor
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory._numerics.memory.spectra import sarfima_density
from sm_longmemory._numerics.polynomials import LARGEST_RADIUS, spectral_radius
from sm_longmemory.processes.stationary import StationaryProcess

__all__ = ["SARFIMAProcess"]


def _polynomial(coefficients: Any, name: str, sign: int, period: int = 1) -> Array:
    values = as_vector(coefficients, name)
    check_limit("ARMA lags", len(values) * period)
    return lag_polynomial(sign * values)


class SARFIMAProcess(StationaryProcess):
    """The process φ(L)·Φ(Lˢ)·(1-L)ᵈ·(1-Lˢ)ᴰ·xₜ = θ(L)·Θ(Lˢ)·εₜ.

    Signs are statsmodels': 1 - φL and 1 + θL. Moments and samples need a stationary process with
    d and D above -1; the filter weights and the density exist for any.

    Parameters
    ----------
    d : float
        The memory at frequency zero.
    arparams, maparams : array_like
        φ and θ, without the leading 1.
    D : float
        The seasonal memory.
    period : int, optional
        s, which any seasonal term needs.
    seasonal_arparams, seasonal_maparams : array_like
        Φ and Θ.
    cycles : dict, optional
        Memory at cycles, as ``{period: dc}``. Each puts the Gegenbauer factor
        (1 - 2·cos(2π/period)·L + L²)^dc on the left side. A period is at least 2, and need not be
        whole. Exponents that share a pole add up, and at the period 2, dc counts twice.
    sigma2 : float
        The variance of ε.

    Examples
    --------
    >>> from sm_longmemory import SARFIMAProcess
    >>> SARFIMAProcess(0.25).acf(3).round(3)
    array([1.   , 0.333, 0.238])
    >>> SARFIMAProcess(0.1, [0.5], D=0.3, period=4).generate_sample(100, rng=0).shape
    (100,)
    >>> SARFIMAProcess(cycles={4: 0.25}).acf(5).round(3) + 0
    array([ 1.   ,  0.   , -0.333,  0.   ,  0.238])
    """

    def __init__(
        self,
        d: float = 0,
        arparams: ArrayLike = (),
        maparams: ArrayLike = (),
        *,
        D: float = 0,
        period: int | None = None,
        seasonal_arparams: ArrayLike = (),
        seasonal_maparams: ArrayLike = (),
        cycles: Mapping[float, float] | None = None,
        sigma2: float = 1,
    ) -> None:
        super().__init__(sigma2)
        s = 1 if period is None else as_int(period, "period", 2)
        check_limit("period", s)
        if not isinstance(cycles, Mapping | None):
            raise TypeError(
                f"cycles must be a dict of dc by period, such as {{11: 0.4}}; got {cycles!r}."
            )
        self._arfima = arfima = ArfimaFilter(
            as_float(d, "d"),
            as_float(D, "D"),
            s,
            _polynomial(arparams, "arparams", -1),
            _polynomial(maparams, "maparams", 1),
            _polynomial(seasonal_arparams, "seasonal_arparams", -1, s),
            _polynomial(seasonal_maparams, "seasonal_maparams", 1, s),
            np.array([as_float(dc, "An exponent in cycles") for dc in (cycles or {}).values()]),
            np.array([as_period(key) for key in cycles or {}]),
        )
        if cycles:
            check_limit("poles", len(arfima.poles[0]), "With cycles, use a shorter season.")
        if period is None and (arfima.D or len(arfima.seasonal_ar) + len(arfima.seasonal_ma) > 2):
            raise ValueError("Seasonal terms need a period, such as period=12.")

    def __repr__(self) -> str:
        names = ["arparams", "maparams", "D", "period", "seasonal_arparams", "seasonal_maparams"]
        values = {name: getattr(self, name) for name in names}
        shown = [f"{k}={np.round(v, 6).tolist()}" for k, v in values.items() if np.any(v)]
        if cycles := ", ".join(f"{key:g}: {dc:g}" for key, dc in self.cycles.items()):
            shown.append(f"cycles={{{cycles}}}")
        return f"SARFIMAProcess({', '.join([f'd={self.d:g}', *shown, f'sigma2={self.sigma2:g}'])})"

    @property
    def d(self) -> float:
        """The memory at frequency zero."""
        return self._arfima.d

    @property
    def D(self) -> float:
        """The seasonal memory."""
        return self._arfima.D

    @property
    def period(self) -> int | None:
        """The seasonal period, if there is one."""
        return self._arfima.period if self._arfima.period > 1 else None

    @property
    def cycles(self) -> dict[float, float]:
        """The memory at each cycle, by its period."""
        return dict(zip(self._arfima.cycles.tolist(), self._arfima.dc.tolist(), strict=True))

    @property
    def arparams(self) -> Array:
        """φ."""
        return 0.0 - self._arfima.ar[1:]

    @property
    def maparams(self) -> Array:
        """θ."""
        return self._arfima.ma[1:].copy()

    @property
    def seasonal_arparams(self) -> Array:
        """Φ."""
        return 0.0 - self._arfima.seasonal_ar[1:]

    @property
    def seasonal_maparams(self) -> Array:
        """Θ."""
        return self._arfima.seasonal_ma[1:].copy()

    @property
    def isstationary(self) -> bool:
        """Whether each pole's memory is below ½, and the AR roots lie outside the unit circle."""
        radius = max(map(spectral_radius, (self._arfima.ar, self._arfima.seasonal_ar)))
        return bool(self._arfima.poles[1].max() < 0.5 and radius < 1)

    @property
    def isinvertible(self) -> bool:
        """Whether each pole's memory is above -1, and the MA roots lie outside the unit circle.

        The bound is -1, not -½: down to there the past still determines ε (Bloomfield 1985).
        """
        radius = max(map(spectral_radius, (self._arfima.ma, self._arfima.seasonal_ma)))
        return bool(self._arfima.poles[1].min() > -1 and radius < 1)

    def _stationary(self) -> ArfimaFilter:
        arfima = self._arfima
        if not self.isstationary:
            raise ValueError(
                f"{self} is not stationary, so it has no moments and no stationary samples: D and "
                "d + D must be below 0.5, and the AR roots outside the unit circle. "
                f"{'So must the sum of the exponents at each cycle. ' * bool(self.cycles)}Use the "
                "process of the differences (d - 1), and sum its samples."
            )
        if min(arfima.d, arfima.D, *arfima.dc) <= -1:
            raise ValueError(
                "Moments need exponents above -1: write an integer difference as MA terms."
            )
        if max(map(spectral_radius, (arfima.ar, arfima.seasonal_ar))) > LARGEST_RADIUS + 1e-6:
            raise ValueError(
                f"The limit on the modulus of an inverse AR root is {LARGEST_RADIUS}. Nearer to 1, "
                "take an integer difference instead."
            )
        return arfima

    def _acovf(self, n: int) -> Array:
        return Autocovariance(self._stationary(), n).values

    def _density(self, frequencies: Array) -> Array:
        return sarfima_density(self._arfima, frequencies)

    def _color(self, shocks: Array) -> Array:
        return color(self._stationary(), shocks)

    def _recursion(self, order: int) -> tuple[Array, Array, Array]:
        arfima = self._stationary()
        if arfima.order or not arfima.single_memory:
            return super()._recursion(order)
        # The closed formula of Brietzke, Lopes and Bisognin (2005), equation 2.11.
        memory, period = (arfima.D, arfima.period) if arfima.D else (arfima.d, 1)
        closed = factor(Autocovariance(arfima, order + 1))
        pacf = np.append(0, memory / (np.arange(1, order // period + 1) - memory))
        return closed.predictor, spread(pacf, period, order + 1)[1:], closed.variances

    def arma2ma(self, lags: int = 100) -> Array:
        """Return the MA(∞) weights ψ₀ = 1, ψ₁, ... of xₜ = Σ ψⱼ·εₜ₋ⱼ.

        Parameters
        ----------
        lags : int
            How many, from lag 0 on.

        Returns
        -------
        ndarray
        """
        return self._arfima.filter(impulse(as_length(lags, "lags")))

    def arma2ar(self, lags: int = 100) -> Array:
        """Return the AR(∞) weights π₀ = 1, π₁, ... of εₜ = Σ πⱼ·xₜ₋ⱼ.

        Parameters
        ----------
        lags : int
            How many, from lag 0 on.

        Returns
        -------
        ndarray
        """
        return self._arfima.inverse().filter(impulse(as_length(lags, "lags")))
