"""What follows from the autocovariances of any stationary Gaussian process."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sm_longmemory._data.aliases import Seed
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_float, as_generator, as_int, as_length, as_vector
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.gaussian.schur import cholesky_times, schur

__all__ = ["DurbinLevinson", "StationaryProcess"]


@dataclass(frozen=True, eq=False)
class DurbinLevinson:
    """The best linear predictor from a finite past.

    Attributes
    ----------
    arparams : ndarray
        The weights on lags 1, ..., order.
    pacf : ndarray
        The partial autocorrelations at lags 0, ..., order.
    variances : ndarray
        The variance of the prediction error given 0, ..., order past values.

    Examples
    --------
    >>> from sm_longmemory import SARFIMAProcess
    >>> SARFIMAProcess(0.4).durbin_levinson(1).arparams.round(4)
    array([0.6667])
    """

    arparams: Array
    pacf: Array
    variances: Array

    @property
    def sigma2(self) -> float:
        """The variance of the prediction error at the full order."""
        return float(self.variances[-1])


class StationaryProcess:
    """A zero-mean process. A subclass gives `_acovf` and `_density` for ``sigma2 = 1``."""

    def __init__(self, sigma2: float) -> None:
        self._sigma2 = as_float(sigma2, "sigma2")
        if self._sigma2 <= 0:
            raise ValueError(f"sigma2 must be positive; got {sigma2}.")

    def _acovf(self, n: int) -> Array:
        raise NotImplementedError

    def _density(self, frequencies: Array) -> Array:
        raise NotImplementedError

    def _color(self, shocks: Array) -> Array:
        acovf = self._acovf(shocks.shape[-1])
        return cholesky_times(acovf, acovf, shocks)

    def _recursion(self, order: int) -> tuple[Array, Array, Array]:
        """Return the prediction-error filter, the PACF from lag 1, and the variances."""
        factors = schur(self._acovf(order + 1))
        return factors.predictor, factors.reflections, factors.variances

    @property
    def sigma2(self) -> float:
        """The variance that scales the process."""
        return self._sigma2

    def acovf(self, nobs: int = 100) -> Array:
        """Return the autocovariances.

        Parameters
        ----------
        nobs : int
            How many, from lag 0 on, as in statsmodels' ``ArmaProcess``.

        Returns
        -------
        ndarray
        """
        return self._sigma2 * self._acovf(as_length(nobs, "nobs"))

    def acf(self, lags: int = 100) -> Array:
        """Return the autocorrelations.

        Parameters
        ----------
        lags : int
            How many, from lag 0 on, as in statsmodels' ``ArmaProcess``.

        Returns
        -------
        ndarray
        """
        acovf = self._acovf(as_length(lags, "lags"))
        return acovf / acovf[0]

    def pacf(self, lags: int = 100) -> Array:
        """Return the partial autocorrelations.

        Parameters
        ----------
        lags : int
            How many, from lag 0 on, as in statsmodels' ``ArmaProcess``.

        Returns
        -------
        ndarray
        """
        return self.durbin_levinson(as_length(lags, "lags") - 1).pacf

    def durbin_levinson(self, order: int) -> DurbinLevinson:
        """Return the best linear predictor, by the Durbin-Levinson recursion.

        Parameters
        ----------
        order : int
            The number of past values.

        Returns
        -------
        DurbinLevinson
        """
        predictor, pacf, variances = self._recursion(as_length(order, "order", 0))
        return DurbinLevinson(0.0 - predictor[1:], np.append(1, pacf), self._sigma2 * variances)

    def spectral_density(self, frequencies: ArrayLike) -> Any:
        """Return the spectral density, which integrates to the variance over (-π, π).

        Parameters
        ----------
        frequencies : float or array_like
            In radians.

        Returns
        -------
        float or ndarray
            It is infinite at a pole.
        """
        density = self._sigma2 * self._density(as_vector(np.ravel(frequencies), "frequencies"))
        return density.reshape(np.shape(frequencies))[()]

    def generate_sample(
        self, nsample: int, *, repetitions: int | None = None, rng: Seed = None
    ) -> Array:
        """Draw an exact Gaussian sample, stationary from its first value with no burn-in.

        Parameters
        ----------
        nsample : int
            The length.
        repetitions : int, optional
            The number of independent samples, one a column.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        ndarray
        """
        n = as_length(nsample, "nsample")
        paths = 1 if repetitions is None else as_int(repetitions, "repetitions", 1)
        check_limit("simulated values", n * paths, "Simulate in batches.")
        draws = np.sqrt(self._sigma2) * self._color(as_generator(rng).standard_normal((paths, n)))
        return draws[0] if repetitions is None else draws.T
