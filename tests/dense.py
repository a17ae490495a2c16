"""Slow, obvious versions of the fast algorithms, which share no code with them."""

import numpy as np
from scipy import integrate, linalg, signal, special


def fractional_acovf(d, lags):
    lags = np.abs(lags)
    if d == 0:
        return (lags == 0).astype(float)
    return (
        special.gamma(1 - 2 * d)
        / special.gamma(1 - d) ** 2
        * np.r_[1, np.cumprod([(k - 1 + d) / (k - d) for k in range(1, lags.max() + 1)])][lags]
    )


def memory_acovf(d, D, s, count):
    """Integrate the spectrum between each pair of poles, by Gauss-Jacobi quadrature."""
    if D == 0:
        return fractional_acovf(d, np.arange(count))
    total, width = np.zeros(count), 2 * np.pi / s
    for panel in range(s):
        left, right = (-2 * (D + d * (pole % s == 0)) for pole in (panel, panel + 1))
        x, w = special.roots_jacobi(40 + 2 * count // s, right, left)
        at = width * (panel + (x + 1) / 2)
        f = np.abs(2 * np.sin(at / 2)) ** (-2 * d) * np.abs(2 * np.sin(s * at / 2)) ** (-2 * D)
        total += np.cos(np.outer(np.arange(count), at)) @ (
            w * f / (1 - x) ** right / (1 + x) ** left
        )
    return total * width / (4 * np.pi)


def seasonal(polynomial, s):
    out = np.zeros((len(polynomial) - 1) * s + 1)
    out[::s] = polynomial
    return out


def acovf(n, d=0, D=0, period=1, ar=(1,), ma=(1,), seasonal_ar=(1,), seasonal_ma=(1,)):
    """Convolve the autocovariances of the ARMA part and of the fractional part."""
    num = np.convolve(ma, seasonal(seasonal_ma, period))
    den = np.convolve(ar, seasonal(seasonal_ar, period))
    psi = signal.lfilter(num, den, np.eye(1, 6000)[0])
    psi = psi[: np.flatnonzero(np.abs(psi) > 1e-13)[-1] + 1]
    memory = memory_acovf(d, D, period, n + len(psi))
    arma = np.correlate(psi, psi, "full")
    return np.convolve(memory[np.abs(np.arange(1 - len(psi), n + len(psi) - 1))], arma, "valid")


def spectral_acovf(density, lag):
    return 2 * integrate.quad(lambda w: density(w) * np.cos(lag * w), 0, np.pi, limit=400)[0]


class Series:
    """Levels whose differences have autocovariance ``gamma``; NaN marks what is not seen.

    The levels are A·start + S·w. The first seen values that fix ``start`` are conditioned on.
    """

    def __init__(self, gamma, levels, delta=(1,)):
        n, lost = len(levels), len(delta) - 1
        lag = linalg.toeplitz(np.r_[delta, np.zeros(n)][:n], np.zeros(n))
        lag[:lost] = np.eye(n)[:lost]
        start, sums = np.hsplit(np.linalg.inv(lag), [lost])
        self.levels, self.anchors = levels, []
        for t in np.flatnonzero(~np.isnan(levels)):
            known = len(self.anchors)
            if known < lost and np.linalg.matrix_rank(start[[*self.anchors, t]], 1e-8) > known:
                self.anchors.append(t)
        carry = start @ np.linalg.inv(start[self.anchors]) if lost else start
        self.mean = carry @ levels[self.anchors]
        sums = sums - carry @ sums[self.anchors]
        self.cov = sums @ linalg.toeplitz(gamma[: n - lost]) @ sums.T
        self.seen = np.setdiff1d(np.flatnonzero(~np.isnan(levels)), self.anchors)
        self.unknown = [
            t for t in range(n) if (np.abs(carry[t, np.array(self.anchors) >= t]) > 1e-8).any()
        ]

    def loglike(self):
        x, cov = (self.levels - self.mean)[self.seen], self.cov[np.ix_(self.seen, self.seen)]
        quadratic = x @ np.linalg.solve(cov, x)
        return -0.5 * (len(x) * np.log(2 * np.pi) + np.linalg.slogdet(cov)[1] + quadratic)

    def given(self, origin, rows):
        """Mean and covariance of ``rows`` given what is seen before ``origin``."""
        past = self.seen[self.seen < origin]
        cross = self.cov[np.ix_(past, rows)]
        weights = np.linalg.solve(self.cov[np.ix_(past, past)], cross)
        mean = self.mean[rows] + (self.levels - self.mean)[past] @ weights
        return mean, self.cov[np.ix_(rows, rows)] - cross.T @ weights

    def one_step(self, n):
        laws = [self.given(t, [t]) for t in range(n)]
        out = np.array([(mean[0], cov[0, 0]) for mean, cov in laws])
        out[[t for t in self.unknown if t < n]] = np.nan
        return out.T


def gradient(function, x, step=1e-5):
    """Central differences, with a column for each coordinate if the function is a vector."""
    steps = np.diag(np.broadcast_to(step, len(x)))
    return np.array([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in steps]).T
