"""Geweke and Porter-Hudak (1983), The estimation and application of long memory time series models.

Tables I and II, and the forecast comparison of section 5 on other price indices.
"""

from functools import partial
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import compare, pairs, parser, printed, show
from statsmodels.datasets import macrodata
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA, SARFIMAProcess, SARFIMAResults
from sm_longmemory.diagnostics import gph
from sm_longmemory.evaluation import BacktestResults, backtest, monte_carlo

TABLE_I = printed(
    """
    Lag  true0.25  synthetic0.25  true0.45  synthetic0.45
    0    1.000  0.998  1.000  1.017
    1    0.333  0.332  0.818  0.835
    2    0.238  0.238  0.765  0.782
    3    0.195  0.194  0.735  0.752
    4    0.169  0.168  0.715  0.731
    5    0.151  0.150  0.699  0.715
    6    0.138  0.137  0.686  0.702
    7    0.128  0.126  0.676  0.692
    8    0.119  0.117  0.667  0.683
    9    0.113  0.112  0.659  0.674
    10   0.107  0.106  0.652  0.667
    11   0.102  0.101  0.646  0.661
    12   0.098  0.097  0.640  0.655
    13   0.094  0.092  0.635  0.650
    14   0.090  0.089  0.631  0.645
    15   0.087  0.087  0.626  0.641
    16   0.084  0.084  0.622  0.637
    17   0.082  0.082  0.619  0.634
    18   0.080  0.079  0.615  0.630
    19   0.078  0.078  0.612  0.627
    20   0.076  0.075  0.609  0.624
    21   0.074  0.073  0.606  0.620
    22   0.072  0.071  0.603  0.618
    23   0.070  0.068  0.600  0.616
    24   0.069  0.069  0.598  0.613
    25   0.068  0.068  0.595  0.611
    """
)
# The largest standard error of its synthetic values, by d, from 4,000 samples of 265.
TABLE_I_ERRORS = {0.25: 0.0019, 0.45: 0.0097}

# The columns are α, with the residual variance s² and then with the known π²/6.
TABLE_II = printed(
    """
    d     phi  T    residual0.5 residual0.6 residual0.7  known0.5 known0.6 known0.7
    0.2   0    50   0.123  0.073  0.047    0.063  0.057  0.030
    0.2   0    100  0.090  0.067  0.063    0.057  0.060  0.053
    0.2   0    200  0.087  0.117  0.090    0.067  0.080  0.100
    0.2   0    300  0.057  0.057  0.047    0.067  0.060  0.047
    0.35  0    50   0.107  0.070  0.070    0.033  0.027  0.040
    0.35  0    100  0.087  0.073  0.053    0.053  0.037  0.040
    0.35  0    200  0.063  0.043  0.053    0.023  0.037  0.053
    0.35  0    300  0.070  0.060  0.053    0.037  0.033  0.050
    0.44  0    50   0.133  0.100  0.080    0.067  0.057  0.067
    0.44  0    100  0.077  0.083  0.063    0.047  0.057  0.037
    0.44  0    200  0.073  0.100  0.057    0.050  0.057  0.043
    0.44  0    300  0.060  0.090  0.053    0.050  0.053  0.060
    0.25  0.5  50   0.136  0.216  0.390    0.070  0.113  0.356
    0.25  0.5  100  0.103  0.183  0.446    0.083  0.130  0.473
    0.25  0.5  200  0.090  0.156  0.566    0.050  0.117  0.526
    0.25  0.5  300  0.073  0.103  0.500    0.053  0.070  0.513
    """,
    labels=3,
)
VARIANCES = {"residual": "s²", "known": "π²/6"}

# The out-of-sample mean squared errors of Tables IV, V and VI.
FORECASTS = printed(
    """
    Series      h   d       d/ARMA  ARIMA   "long AR"
    "Food CPI"  10  26.310  34.174  41.727  24.017
    "Food CPI"  20  36.223  46.305  56.732  33.477
    WPI         10  10.200   8.773   8.832  38.212
    WPI         20  22.540  19.763  25.195  49.242
    CPI         10   1.895   2.775   3.751   1.417
    CPI         20   3.325   4.792   7.474   3.079
    """,
    labels=2,
)


def table_i(repetitions: int) -> pd.DataFrame:
    """Set the autocorrelations, and their averages over exact samples, beside ours."""
    rows = {}
    for d, error in TABLE_I_ERRORS.items():
        process = SARFIMAProcess(d)
        acovf = process.acovf(len(TABLE_I))
        x = process.generate_sample(265, repetitions=repetitions, rng=round(100 * d))
        tolerance = 3 * error * (1 + 4000 / repetitions) ** 0.5
        for lag, row in TABLE_I.iterrows():
            # About the known mean of zero, so that it is unbiased.
            average = np.mean(x[lag:] * x[: len(x) - lag]) / acovf[0]
            rows[lag, f"d = {d}", "true"] = row[f"true{d}"], acovf[lag] / acovf[0], 5e-4
            rows[lag, f"d = {d}", "synthetic"] = row[f"synthetic{d}"], average, tolerance
    return compare(rows, ["Lag", "d", "kind"])


def z_score(d: float, alpha: float, variance: str, x: np.ndarray) -> float:
    estimate = gph(x, alpha, cov_type=variance, adapt=False)
    return (estimate.d - d) / estimate.bse["d"]


def table_ii(repetitions: int, jobs: int = 1, paper: pd.DataFrame = TABLE_II) -> pd.DataFrame:
    """Set the shares of 95% intervals that miss d beside ours."""
    rows = {}
    cells = {f"{v}{alpha}": (alpha, v) for v in VARIANCES for alpha in (0.5, 0.6, 0.7)}
    for (d, phi, n), row in paper.iterrows():
        process = SARFIMAProcess(d, [phi] if phi else [])
        scores = monte_carlo(
            lambda rng, process=process, n=n: process.generate_sample(n, rng=rng),
            {name: partial(z_score, d, *cell) for name, cell in cells.items()},
            true=0,
            repetitions=repetitions,
            rng=100 * n + round(100 * d),
            n_jobs=jobs,
        ).estimates
        for name, (alpha, variance) in cells.items():
            share = (scores[name].dropna().abs() > 1.96).mean()
            error = (share * (1 - share) * (1 / 300 + 1 / repetitions)) ** 0.5
            rows[d, phi, n, VARIANCES[variance], alpha] = row[name], share, 3 * error
    return compare(rows, ["d", "φ", "T", "variance", "α"])


class Prices(NamedTuple):
    """A price index, the order of its long autoregression, and the rows between origins."""

    levels: np.ndarray
    lags: int
    stride: int


def price_indices() -> dict[str, Prices]:
    """Return the US price indices that arch and statsmodels ship."""
    # The paper's 50 lags and 10 rows are months: about 16 and 3 quarters.
    indices = {"CPI, quarterly": Prices(macrodata.load_pandas().data["cpi"].to_numpy(), 16, 3)}
    try:
        from arch.data import core_cpi
    except ImportError:
        print("Skipped the core CPI, which comes with the package arch.\n")
        return indices
    return {"Core CPI, monthly": Prices(core_cpi.load()["CPILFESL"].to_numpy(), 50, 10), **indices}


def two_steps(y: np.ndarray, q: int) -> SARFIMAResults:
    """Estimate d from T^0.6 ordinates of the differences, and then the drift and any MA term."""
    d = 1 + gph(np.diff(y), 0.6, adapt=False).d
    # As in the paper, a memory above 1.5 needs more than one difference, which removes the drift.
    k = 1 if d < 1.5 else 2
    model = SARFIMA(y, order=(0, k, q), trend="t" if k == 1 else "n")
    return model.fit_constrained({"d": d}, cov_type="none")


def long_autoregression(y: np.ndarray, lags: int) -> SimpleNamespace:
    """Fit the differences by least squares, and forecast the levels."""
    results = AutoReg(np.diff(y), lags).fit()
    return SimpleNamespace(forecast=lambda steps: y[-1] + np.cumsum(results.forecast(steps)))


def forecast_study(prices: Prices, jobs: int = 1) -> BacktestResults:
    """Forecast the levels 20 steps ahead from the second half of a series, refitting each time."""
    models = {
        "d": partial(two_steps, q=0),
        "d/ARMA": partial(two_steps, q=1),
        "ARIMA": lambda y: ARIMA(y, order=(5, 1, 0), trend="t"),
        "long AR": lambda y: long_autoregression(y, prices.lags),
    }
    y, _, stride = prices
    return backtest(models, y, steps=20, start=len(y) // 2, stride=stride, n_jobs=jobs)


def forecasts(jobs: int = 1) -> pd.DataFrame:
    """Return the paper's mean squared errors and ours: that of d, and the others' over it."""
    errors = {(f"{name} (paper)", h): row for (name, h), row in FORECASTS.iterrows()}
    for name, prices in price_indices().items():
        study = forecast_study(prices, jobs)
        for h in (10, 20):
            errors[f"{name} (ours)", h] = study.table["rmse"].xs(h, level="horizon") ** 2
    table = pd.DataFrame(errors).T.rename_axis(["Series", "h"])
    ratios = table[FORECASTS.columns[1:]].div(table["d"], axis=0)
    return pd.concat([table["d"].rename("MSE of d"), ratios], axis=1)


def main() -> None:
    chosen = parser(__doc__, repetitions=1000).parse_args()
    # Table I is cheap, and the paper has 4,000 samples there.
    show("Table I", pairs(table_i(4 * chosen.repetitions), ["d", "kind"], 3))
    show("Table II", pairs(table_ii(chosen.repetitions, chosen.jobs), ["variance", "α"], 3))
    show("Forecasts", forecasts(chosen.jobs), ".2f")


if __name__ == "__main__":
    main()
