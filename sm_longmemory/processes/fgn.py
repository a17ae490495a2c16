"""Fractional Gaussian noise."""

from sm_longmemory._data.options import as_float
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.pure_memory import fgn_acovf
from sm_longmemory._numerics.memory.spectra import fgn_density
from sm_longmemory.processes.stationary import StationaryProcess

__all__ = ["FractionalGaussianNoise"]


class FractionalGaussianNoise(StationaryProcess):
    """The increments of fractional Brownian motion (Mandelbrot and Van Ness 1968).

    Parameters
    ----------
    hurst : float
        The Hurst exponent H, in (0, 1). The memory is d = H - ½.
    sigma2 : float
        The variance of the process.

    Examples
    --------
    >>> from sm_longmemory import FractionalGaussianNoise
    >>> FractionalGaussianNoise(0.8).acf(3).round(3)
    array([1.   , 0.516, 0.368])
    """

    def __init__(self, hurst: float, sigma2: float = 1) -> None:
        super().__init__(sigma2)
        self._hurst = as_float(hurst, "hurst")
        if not 0 < self._hurst < 1:
            raise ValueError(f"hurst must lie strictly between 0 and 1; got {hurst}.")

    def __repr__(self) -> str:
        return f"FractionalGaussianNoise(hurst={self.hurst:g}, sigma2={self.sigma2:g})"

    @property
    def hurst(self) -> float:
        """The Hurst exponent."""
        return self._hurst

    def _acovf(self, n: int) -> Array:
        return fgn_acovf(self._hurst, n)

    def _density(self, frequencies: Array) -> Array:
        return fgn_density(self._hurst, frequencies)
