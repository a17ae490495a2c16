"""The distributions of the standardized errors. Each has mean 0 and variance 1."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from scipy import special

from sm_longmemory._estimation.parameters import Parameter, Role
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.special import normal_deficit

__all__ = ["DISTRIBUTIONS", "ErrorDistribution", "strata"]

_DEGREES = Parameter("nu", Role.SHAPE, lower=2.0, margin=1e-3)
# The quadrature's step; with it the normal's moments have 12 digits.
_STEP = 1 / 48


@dataclass(frozen=True)
class ErrorDistribution:
    """The standard normal, and the interface of the others. The fields are the parameters."""

    title: ClassVar[str] = "normal"
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    start: ClassVar[tuple[float, ...]] = ()
    # Whether `curvature` is bounded.
    smooth: ClassVar[bool] = True

    def terms(self, z: Array) -> tuple[Array, Array, list[Array]]:
        """Return the log density, its derivative in z, and that in each parameter."""
        return -0.5 * (z * z + math.log(2 * math.pi)), -z, []

    def curvature(self, z: Array, slope: Array) -> Array:
        """Return the second derivative of the log density in z, given the first."""
        return np.full(len(z), -1.0)

    def quantile(self, q: Array) -> Array:
        """Return the quantiles."""
        return special.ndtri(q)

    def tail(self, z: Array) -> tuple[Array, Array]:
        """Return the probability of the tail beyond each z, and its side as -1 or 1."""
        return special.ndtr(-np.abs(z)), np.sign(z)

    def deficit(self, z: Array) -> Array:
        """Return E max(z - Z, 0), which is the integral of the distribution function up to z."""
        return normal_deficit(z)

    def normal_score(self, z: Array) -> Array:
        """Return Φ⁻¹ of the distribution function."""
        if not self.parameters:
            return z
        tail, side = self.tail(z)
        return -side * special.ndtri(np.maximum(tail, 1e-300))

    def log_density(self, z: Array) -> float:
        """Return the sum of the log densities, with no derivatives."""
        if self.parameters:
            return float(self.terms(z)[0].sum())
        return -0.5 * float(z @ z + len(z) * math.log(2 * math.pi))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        """Return independent draws."""
        return rng.standard_normal(size)

    def strata(self, paths: int) -> Array:
        """Return the middles of so many equally likely intervals. Do not write to them."""
        return strata(self, paths)

    @property
    def kurtosis(self) -> float:
        """The fourth moment, which may be infinite."""
        return 3.0

    @property
    def mean_absolute(self) -> float:
        """E|z|."""
        return math.sqrt(2 / math.pi)

    @property
    def mode(self) -> float:
        """Where the density has its peak."""
        return 0.0

    @property
    def moments(self) -> float:
        """The order from which the moments are infinite."""
        return math.inf

    @property
    def light_tailed(self) -> bool:
        """Whether E exp(cz) is finite for every c."""
        return math.isinf(self.moments)

    @np.errstate(over="ignore", invalid="ignore")
    def nodes(self) -> tuple[Array, Array]:
        """Return values of z and their log weights, for the mean of a function with a kink at 0.

        This is double-exponential quadrature, in three pieces that meet at 0 and at the mode.
        """
        low, high = sorted([0.0, self.mode])
        t = np.arange(-4.5, 4.5, _STEP)
        x, slopes = np.pi / 2 * np.sinh(t), np.log(_STEP * np.pi / 2 * np.cosh(t))
        z, logs = [low - np.exp(x), high + np.exp(x)], [slopes + x] * 2
        if low < high:
            z.append(low + (high - low) * special.expit(2 * x))
            logs.append(slopes + np.log((high - low) / 2 / np.cosh(x) ** 2))
        points = np.concatenate(z)
        return points, np.concatenate(logs) + self.terms(points)[0]


@dataclass(frozen=True)
class _Student(ErrorDistribution):
    nu: float

    title = "Student's t"
    parameters = (_DEGREES,)
    start = (8.0,)

    @property
    def log_peak(self) -> tuple[float, float]:
        """The log density at zero, and its derivative in nu."""
        nu = self.nu
        value = -special.betaln(nu / 2, 0.5) - 0.5 * math.log(nu - 2)
        return value, 0.5 * (special.digamma((nu + 1) / 2) - special.digamma(nu / 2) - 1 / (nu - 2))

    def terms(self, z: Array) -> tuple[Array, Array, list[Array]]:
        nu, (peak, peak_slope) = self.nu, self.log_peak
        square = z * z
        logarithm, slope = np.log1p(square / (nu - 2)), -(nu + 1) * z / (nu - 2 + square)
        in_nu = peak_slope - 0.5 * logarithm - slope * z * (0.5 / (nu - 2))
        return peak - 0.5 * (nu + 1) * logarithm, slope, [in_nu]

    def log_density(self, z: Array) -> float:
        logarithms = np.log(1 + z * z / (self.nu - 2))
        return float(len(z) * self.log_peak[0] - 0.5 * (self.nu + 1) * logarithms.sum())

    def curvature(self, z: Array, slope: Array) -> Array:
        return (self.nu + 1) * (z * z - self.nu + 2) / (z * z + self.nu - 2) ** 2

    def quantile(self, q: Array) -> Array:
        return special.stdtrit(self.nu, q) * math.sqrt(1 - 2 / self.nu)

    def tail(self, z: Array) -> tuple[Array, Array]:
        return special.stdtr(self.nu, -np.abs(z) / math.sqrt(1 - 2 / self.nu)), np.sign(z)

    def deficit(self, z: Array) -> Array:
        beyond = np.exp(self.terms(z)[0]) * (self.nu - 2 + z * z) / (self.nu - 1)
        return np.maximum(z, 0) + beyond - np.abs(z) * self.tail(z)[0]

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return rng.standard_t(self.nu, size) * math.sqrt(1 - 2 / self.nu)

    @property
    def kurtosis(self) -> float:
        return 3 + 6 / (self.nu - 4) if self.nu > 4 else math.inf

    @property
    def mean_absolute(self) -> float:
        return 2 * math.exp(self.log_peak[0]) * (self.nu - 2) / (self.nu - 1)

    @property
    def moments(self) -> float:
        return self.nu


@dataclass(frozen=True)
class _SkewedStudent(ErrorDistribution):
    """Hansen (1994): a + bz is a unit t, stretched by 1 - skew below zero and 1 + skew above."""

    nu: float
    skew: float

    title = "skewed t"
    parameters = (_DEGREES, Parameter("skew", Role.SHAPE, lower=-1, upper=1, margin=1e-3))
    start = (8.0, 0.0)

    @property
    def _constants(self) -> tuple[_Student, float, float, float]:
        """The unit t, its mean absolute value, a and b."""
        student = _Student(self.nu)
        absolute = student.mean_absolute
        a = 2 * self.skew * absolute
        return student, absolute, a, math.sqrt(1 + 3 * self.skew**2 - a * a)

    def terms(self, z: Array) -> tuple[Array, Array, list[Array]]:
        nu, skew, (student, absolute, a, b) = self.nu, self.skew, self._constants
        a_nu = a * (student.log_peak[1] + 1 / (nu - 2) - 1 / (nu - 1))
        b_nu, b_skew = -a * a_nu / b, (3 * skew - 2 * a * absolute) / b
        shifted = a + b * z
        stretch = 1 + skew * np.sign(shifted)
        u = shifted / stretch
        density, slope, (in_nu,) = student.terms(u)
        slope /= stretch
        in_nu += b_nu / b + slope * (a_nu + b_nu * z)
        in_skew = b_skew / b + slope * (2 * absolute + b_skew * z - np.abs(u))
        return density + math.log(b), b * slope, [in_nu, in_skew]

    def curvature(self, z: Array, slope: Array) -> Array:
        student, _, a, b = self._constants
        stretch = 1 + self.skew * np.sign(a + b * z)
        return student.curvature((a + b * z) / stretch, slope) * (b / stretch) ** 2

    def quantile(self, q: Array) -> Array:
        student, _, a, b = self._constants
        side = np.where(q < (1 - self.skew) / 2, -1, 1)
        stretch = 1 + self.skew * side
        return (-side * stretch * student.quantile(np.where(side < 0, q, 1 - q) / stretch) - a) / b

    def tail(self, z: Array) -> tuple[Array, Array]:
        student, _, a, b = self._constants
        side = np.where(a + b * z < 0, -1, 1)
        stretch = 1 + self.skew * side
        return stretch * student.tail((a + b * z) / stretch)[0], side

    def deficit(self, z: Array) -> Array:
        student, _, a, b = self._constants
        upper = a + b * z >= 0
        stretch = 1 + np.where(upper, self.skew, -self.skew)
        # The mean is zero, so the deficit is z plus the excess, which is known on the upper side.
        return upper * z + stretch**2 * student.deficit(-np.abs(a + b * z) / stretch) / b

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        student, _, a, b = self._constants
        side = np.where(rng.random(size) < (1 - self.skew) / 2, -1, 1)
        return ((side + self.skew) * np.abs(student.draw(rng, size)) - a) / b

    @property
    def kurtosis(self) -> float:
        if self.nu <= 4:
            return math.inf
        (student, absolute, a, b), square = self._constants, self.skew**2
        third = 8 * self.skew * (1 + square) * absolute * (self.nu - 2) / (self.nu - 3)
        fourth = student.kurtosis * (1 + 10 * square + 5 * square**2)
        return (fourth - 4 * a * third + 6 * a**2 * (1 + 3 * square) - 3 * a**4) / b**4

    @property
    def mean_absolute(self) -> float:
        return 2 * float(self.deficit(np.zeros(1))[0])

    @property
    def mode(self) -> float:
        return -self._constants[2] / self._constants[3]

    @property
    def moments(self) -> float:
        return self.nu


@dataclass(frozen=True)
class _GeneralizedError(ErrorDistribution):
    """The density is proportional to exp(-|z/width|^nu)."""

    nu: float

    title = "GED"
    parameters = (Parameter("nu", Role.SHAPE, lower=0.1),)
    start = (1.5,)
    smooth = False

    @property
    def _log_width(self) -> float:
        return 0.5 * (math.lgamma(1 / self.nu) - math.lgamma(3 / self.nu))

    def terms(self, z: Array) -> tuple[Array, Array, list[Array]]:
        nu, log_width = self.nu, self._log_width
        width_slope = (3 * special.digamma(3 / nu) - special.digamma(1 / nu)) / (2 * nu**2)
        safe = np.where(z == 0, 1.0, z)
        logarithm = np.log(np.abs(safe)) - log_width
        power = np.exp(nu * logarithm) * (z != 0)
        peak = math.log(nu / 2) - log_width - math.lgamma(1 / nu)
        peak_slope = 1 / nu - width_slope + special.digamma(1 / nu) / nu**2
        in_nu = peak_slope - power * (logarithm - nu * width_slope)
        return peak - power, -nu * power / safe, [in_nu]

    def curvature(self, z: Array, slope: Array) -> Array:
        return (self.nu - 1) * slope / np.where(z == 0, 1.0, z)

    def quantile(self, q: Array) -> Array:
        power = special.gammainccinv(1 / self.nu, 2 * np.minimum(q, 1 - q))
        return np.sign(q - 0.5) * math.exp(self._log_width) * power ** (1 / self.nu)

    def tail(self, z: Array) -> tuple[Array, Array]:
        power = np.abs(z / math.exp(self._log_width)) ** self.nu
        return 0.5 * special.gammaincc(1 / self.nu, power), np.sign(z)

    def deficit(self, z: Array) -> Array:
        power = np.abs(z / math.exp(self._log_width)) ** self.nu
        beyond = self.mean_absolute / 2 * special.gammaincc(2 / self.nu, power)
        return np.maximum(z, 0) + beyond - np.abs(z) * self.tail(z)[0]

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        radius = rng.standard_gamma(1 + 1 / self.nu, size) ** (1 / self.nu)
        return math.exp(self._log_width) * radius * rng.uniform(-1, 1, size)

    @property
    def kurtosis(self) -> float:
        nu = self.nu
        return math.exp(math.lgamma(5 / nu) + math.lgamma(1 / nu) - 2 * math.lgamma(3 / nu))

    @property
    def mean_absolute(self) -> float:
        return math.exp(self._log_width + math.lgamma(2 / self.nu) - math.lgamma(1 / self.nu))

    @property
    def light_tailed(self) -> bool:
        return self.nu > 1


@lru_cache(maxsize=4)
def strata(distribution: ErrorDistribution, paths: int) -> Array:
    """Return the middles of so many equally likely intervals. Do not write to them."""
    return distribution.quantile((np.arange(paths) + 0.5) / paths)


DISTRIBUTIONS: dict[str, type[ErrorDistribution]] = {
    "normal": ErrorDistribution,
    "t": _Student,
    "skewt": _SkewedStudent,
    "ged": _GeneralizedError,
}
