"""The factors of a process's memory, and the poles that they put in its spectrum."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.spectra import memory_regressor

__all__ = ["CycleFactor", "MemoryFactor", "Poles", "shared_poles"]


@dataclass(frozen=True)
class MemoryFactor:
    """1 - L^lag, which a memory parameter raises to a power."""

    lag: int = 1

    @property
    def poles(self) -> set[Fraction]:
        """Its roots' frequencies, in cycles per observation, all round the unit circle."""
        return {Fraction(j, self.lag) for j in range(self.lag)}

    def log_spectrum(self, frequencies: Array) -> Array:
        """Return what each unit of the memory parameter adds to the log spectrum."""
        return memory_regressor(frequencies, self.lag)


@dataclass(frozen=True)
class CycleFactor(MemoryFactor):
    """1 - 2·cos(2π/period)·L + L². An estimated period is None, and ``number`` tells it apart."""

    period: float | None = None
    number: int = 1

    @property
    def poles(self) -> set[Fraction]:
        """Its roots' frequencies. Numbers above 1 stand for an estimated pair, never shared."""
        if self.period is None:
            return {Fraction(2 * self.number), Fraction(2 * self.number + 1)}
        frequency = Fraction(1 / self.period).limit_denominator(10**9)
        return {frequency, 1 - frequency}

    def log_spectrum(self, frequencies: Array) -> Array:
        """Return zeros: the period may move, and so `CyclicalSpectrum` adds this factor's part."""
        return np.zeros(len(frequencies))


class Poles(NamedTuple):
    """``number`` poles that the same factors share, whose exponents must sum to less than ½."""

    factors: Array
    number: int
    at_zero: bool


@cache
def shared_poles(factors: tuple[MemoryFactor, ...]) -> list[Poles]:
    """Group the poles by the factors that have them, with frequency zero first."""
    each, groups = [factor.poles for factor in factors], dict[tuple[bool, ...], int]()
    for pole in sorted(set().union(*each)):
        key = (pole == 0, *(pole in poles for poles in each))
        groups[key] = groups.get(key, 0) + 1
    return [Poles(np.array(key[1:]), number, key[0]) for key, number in groups.items()]
