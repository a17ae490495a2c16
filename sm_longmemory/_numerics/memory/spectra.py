"""Spectral densities, scaled so that the integral over (-π, π) is the variance."""

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.arfima_filter import POLYNOMIALS, ArfimaFilter

__all__ = ["fgn_density", "memory_regressor", "sarfima_density"]


def _cycles(frequencies: Array) -> Array:
    """Return the distance to the nearest whole cycle, with rounding error taken for zero."""
    cycles = frequencies / (2 * np.pi)
    distance = np.abs(cycles - np.round(cycles))
    return np.where(distance <= 4e-16 * np.abs(cycles), 0.0, distance)


def memory_regressor(frequencies: Array, period: int = 1) -> Array:
    """Return -log 4sin²(sλ/2), whose coefficient in the log spectrum is the power of 1 - Lˢ."""
    return -2 * np.log(np.maximum(np.abs(2 * np.sin(period / 2 * frequencies)), 1e-150))


def _memory_gain(arfima: ArfimaFilter, frequencies: Array) -> Array:
    """Return the memory's part of the density. Powers that share a pole are taken together."""
    turns = _cycles(frequencies)
    if arfima.cycles.size:
        gain = np.ones(len(turns))
        for pole, exponent in zip(*arfima.poles, strict=True):
            apart = np.where(np.isclose(turns, pole, 1e-15, 0), 0, turns - pole)
            near, far = (np.abs(2 * np.sin(np.pi * x)) for x in (apart, turns + pole))
            gain *= (near * far if pole % 0.5 else near) ** (-2 * exponent)
        return gain
    plain = 2 * np.sin(np.pi * turns)
    seasonal = 2 * np.sin(np.pi * _cycles(arfima.period * frequencies))
    ratio = np.divide(seasonal, plain, out=np.full_like(plain, arfima.period), where=plain > 0)
    return plain ** (-2 * (arfima.d + arfima.D)) * ratio ** (-2 * arfima.D)


def sarfima_density(arfima: ArfimaFilter, frequencies: Array) -> Array:
    """Return the density for unit innovation variance; infinite at a pole."""
    with np.errstate(divide="ignore", invalid="ignore"):
        density = _memory_gain(arfima, frequencies) / (2 * np.pi)
        for name in POLYNOMIALS:
            lag = np.exp(1j * arfima.step(name) * frequencies)
            gain = np.abs(np.polyval(getattr(arfima, name)[::-1], lag)) ** 2
            density = density / gain if name.endswith("ar") else density * gain
    return density


def fgn_density(hurst: float, frequencies: Array) -> Array:
    """Return the density of unit fractional Gaussian noise; Hurwitz's ζ sums its aliases."""
    u, power = _cycles(frequencies), 2 * hurst + 1
    constant = special.gamma(power) * np.sin(np.pi * hurst) * (2 * np.pi) ** (1 - power)
    with np.errstate(divide="ignore"):
        aliases = u ** (2 - power) + u**2 * (
            special.zeta(power, 1 + u) + special.zeta(power, 1 - u)
        )
    return constant * np.sinc(u) ** 2 * aliases
