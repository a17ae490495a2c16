"""Brietzke, Lopes and Bisognin (2005), A closed formula for the Durbin-Levinson's algorithm.

Nothing here is simulated, so --repetitions and --jobs have no effect.
"""

from fractions import Fraction
from math import comb, factorial, prod

import numpy as np
import pandas as pd
from common import compare, parser, show
from scipy import linalg, special
from statsmodels.tsa.stattools import levinson_durbin

from sm_longmemory import SARFIMAProcess

MEMORY, PERIOD = 0.3, 4
# Each is D, the period and the order.
CASES = [(0.3, 4, 20), (0.3, 4, 403), (-0.3, 4, 403), (0.45, 12, 480)]


def closed_formula(D: float, period: int, order: int) -> np.ndarray:
    """Return the weights on lags 1, ..., order by equation 2.11, as printed."""
    k = order // period
    j = np.arange(1, k + 1)
    weights = np.zeros(order)
    gammas = special.gamma(j - D) / special.gamma(-D) / special.poch(k - j + 1 - D, j)
    weights[period * j - 1] = -special.comb(k, j) * gammas
    return weights


def predictors() -> pd.DataFrame:
    """Return the largest gaps between our predictor and four other ways to it."""
    rows = {}
    for D, period, order in CASES:
        process = SARFIMAProcess(D=D, period=period)
        ours, acovf = process.durbin_levinson(order), process.acovf(order + 1)
        _, recursion, pacf, *_ = levinson_durbin(acovf, order, isacov=True)
        solved = np.linalg.solve(linalg.toeplitz(acovf[:-1]), acovf[1:])
        k = np.arange(1, order // period + 1)
        gaps = {
            "Equation 2.11": ours.arparams - closed_formula(D, period, order),
            "Recursion": np.r_[ours.arparams - recursion, ours.pacf - pacf],
            "Toeplitz solve": ours.arparams - solved,
            "Equation 2.12": ours.pacf[period * k] - D / (k - D),
        }
        rows[D, period, order] = {name: np.abs(gap).max() for name, gap in gaps.items()}
    return pd.DataFrame(rows).T.rename_axis(["D", "s", "Order"])


def identity(D: Fraction, n: int) -> tuple[Fraction, Fraction, Fraction]:
    """Return the left side of 4.1 and the right sides of 4.1 and 4.2, at l = n, over Γ(-D)·Γ(D).

    That ratio is rational, so the identities can be checked with no rounding at all.
    """

    def gamma(x: Fraction, k: int) -> Fraction:
        """Return Γ(x + k)/Γ(x)."""
        rising = prod((x + i for i in range(min(k, 0), max(k, 0))), start=Fraction(1))
        return rising if k >= 0 else 1 / rising

    shared = [comb(n - 1, j) * gamma(-D, j) * gamma(-D, n - j) for j in range(n)]
    left = (n - D) * sum(w * gamma(D, n - j) / gamma(-D, n - j + 1) for j, w in enumerate(shared))
    right = D * sum(w * gamma(D, j) / gamma(-D, j + 1) for j, w in enumerate(shared))
    product = prod(D - Fraction(i + 1, 2) for i in range(n - 1))
    return left, right, D * gamma(D, 1 - n) * factorial(n - 1) * 2 ** (n - 1) * product


def identities() -> pd.DataFrame:
    """Return the left side of 4.1 and 4.2, and its exact gap from each right side."""
    rows = {}
    for D in (Fraction(3, 10), Fraction(-3, 10)):
        for n in (1, 2, 5, 20):
            left, *rights = identity(D, n)
            value = float(left) * special.gamma(-float(D)) * special.gamma(float(D))
            rows[float(D), n] = [value, *(float(left - right) for right in rights)]
    columns = ["Left side", "Gap in 4.1", "Gap in 4.2"]
    return pd.DataFrame(rows, columns).T.rename_axis(["D", "l"])


def truncation() -> pd.DataFrame:
    """Set the sums of the first weights of (1 - B)^0.75, from section 2.1, beside ours."""
    sums = np.cumsum(SARFIMAProcess(0.75).arma2ar(10_001))
    rows = {1000: (0.00155, sums[1000], 5e-6), 10_000: (0.0002758, sums[10_000], 5e-8)}
    return compare(rows, ["Last lag"])


def curves() -> dict[str, list[pd.Series]]:
    """Return the density, ACF and PACF of the two processes of Figure 2.1."""
    # Midpoints, so that none falls on a pole.
    frequencies = (np.arange(600) + 0.5) * np.pi / 600
    processes = {
        "ARFIMA(0, 0.3, 0)": SARFIMAProcess(MEMORY),
        "SARFIMA(0, 0.3, 0), s = 4": SARFIMAProcess(D=MEMORY, period=PERIOD),
    }
    return {
        title: [
            pd.Series(process.spectral_density(frequencies), frequencies, name="Spectral density"),
            pd.Series(process.acf(41), name="Autocorrelation"),
            pd.Series(process.pacf(41), name="Partial autocorrelation"),
        ]
        for title, process in processes.items()
    }


def draw(path: str) -> None:
    """Save Figure 2.1."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 6), layout="constrained")
    grid = figure.subplots(3, 2, sharey="row")
    for (top, *lower), (title, (density, *correlations)) in zip(
        grid.T, curves().items(), strict=True
    ):
        top.plot(density)
        top.set(title=title, xlabel="Frequency", ylabel=density.name, ylim=(0, 1.5))
        top.set_xticks(np.linspace(0, np.pi, 3), ["0", "π/2", "π"])
        for axes, values in zip(lower, correlations, strict=True):
            axes.bar(values.index[1:], values.iloc[1:], width=0.5)
            axes.set(xlabel="Lag", ylabel=values.name)
    figure.savefig(path, dpi=100)


def main() -> None:
    options = parser(__doc__, repetitions=1)
    options.add_argument("--figure", help="save Figure 2.1 to this file")
    chosen = options.parse_args()
    show("Largest gap from our predictor", predictors(), ".0e")
    show("The hypergeometric identities", identities(), ".10g")
    show("Truncated sums of weights", truncation()[["paper", "ours"]], ".5g")
    if chosen.figure:
        draw(chosen.figure)


if __name__ == "__main__":
    main()
