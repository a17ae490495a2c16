"""Lopes (2008), Long-range dependence in mean and volatility: Tables 6.1 and 6.2, Theorem 5.1."""

from functools import partial

import numpy as np
import pandas as pd
from common import as_in_the_paper, benchmark_series, parser, printed, show
from scipy import special

from sm_longmemory import SARFIMA, SARFIMAProcess, SARFIMAResults
from sm_longmemory.diagnostics import gph, lo_test, rescaled_range, whittle
from sm_longmemory.evaluation import monte_carlo

# The simulated series of section 6.2, and the bandwidth of Table 6.1.
MEMORY, PERIOD, LENGTH, ALPHA = 0.4, 12, 1466, 0.55
PROCESS = SARFIMAProcess(D=MEMORY, period=PERIOD)
HORIZONS = [1, 5, 12, 13, 24, 25, 60]
SEED = 2008

TABLE_6_1 = printed(
    """
    Estimator  Nile    simulated
    GPH        0.2399  0.4219
    BA         0.3126  0.4216
    R          0.2381  0.4398
    R/S        0.1638  0.3893
    GPHT       0.4196  0.4185
    W          0.1980  0.3834
    """
)

TABLE_6_2 = printed(
    """
    Parameter  name       estimate  SD
    φ          ar.L1       0.6147   0.0291
    Φ          ar.S.L12    0.9944   0.0295
    D          D           0.1980   0.0011
    θ          ma.L1      -0.2238   0.0357
    Θ          ma.S.L12    0.9207   0.0145
    """
)


def hurst_ratio(x: np.ndarray) -> float:
    """Return log(R/S)/log(n) - ½ for the whole series, from equation 4.12 with q = 0."""
    return np.log(lo_test(x, lags=0, adapt=False).statistic) / np.log(len(x))


regression = partial(gph, bandwidth=ALPHA, period=PERIOD, adapt=False)
ESTIMATORS = {
    "GPH": lambda x: regression(x).D,
    "BA": lambda x: regression(x, window="bartlett").D,
    "R": lambda x: regression(x, trim=1).D,
    "R/S": hurst_ratio,
    "GPHT": lambda x: regression(x, taper="cosine").D,
    "W": lambda x: whittle(x, period=PERIOD, estimate_d=False, adapt=False).D,
    "R/S by season": lambda x: rescaled_range(x, period=PERIOD, adapt=False).D,
}


@as_in_the_paper()
def nile(flow: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return Tables 6.1(a) and 6.2. In both, W is the D of the model with ARMA terms."""
    model = SARFIMA(flow, order=(1, 0, 1), seasonal_order=(1, 0, 1, PERIOD))
    results = model.fit_constrained({"d": 0}, method="whittle", cov_type="oim")
    memory = {name: ESTIMATORS[name](flow) for name in TABLE_6_1.index.drop("W")}
    first = TABLE_6_1[["Nile"]].set_axis(["paper"], axis=1)
    first["ours"] = pd.Series(memory | {"W": results.params["D"]})
    names = TABLE_6_2["name"]
    # The paper writes 1 - θB, and statsmodels 1 + θB.
    signs = np.where(names.str.startswith("ma"), -1, 1)
    second = {
        "paper": TABLE_6_2["estimate"],
        "ours": signs * results.params[names].to_numpy(),
        "SD, paper": TABLE_6_2["SD"],
        "SD, ours": results.bse[names].to_numpy(),
    }
    return first, pd.DataFrame(second)


def simulated(repetitions: int, jobs: int = 1) -> pd.DataFrame:
    """Set Table 6.1(b), which is one draw, beside our first draw and the law of them all."""
    study = monte_carlo(
        lambda rng: PROCESS.generate_sample(LENGTH, rng=rng),
        ESTIMATORS,
        true=MEMORY,
        repetitions=repetitions,
        rng=SEED,
        n_jobs=jobs,
    )
    columns = {
        "paper": TABLE_6_1["simulated"],
        "our first draw": study.estimates.iloc[0],
        "our mean": study.table["mean"],
        "our SD": study.table["sd"],
    }
    return pd.DataFrame(columns, pd.Index(list(ESTIMATORS), name="Estimator"))


def theorem_variance(horizon: int) -> float:
    """Return the variance in Theorem 5.1(iii), for σ² = 1; its ⌈h/s⌉ is a true ceiling."""
    k = np.arange(-(-horizon // PERIOD))
    return np.sum((special.poch(MEMORY, k) / special.factorial(k)) ** 2)


def seasonal_noise(x: np.ndarray) -> SARFIMA:
    return SARFIMA(x, seasonal_order=(0, 0, 0, PERIOD), trend="n")


def at_the_truth(x: np.ndarray) -> SARFIMAResults:
    return seasonal_noise(x).filter({"d": 0, "D": MEMORY, "sigma2": 1}, cov_type="none")


def forecast(x: np.ndarray) -> dict[str, float]:
    """Fit to the first values by exact ML, and score forecasts of the rest."""
    results = seasonal_noise(x[:LENGTH]).fit_constrained({"d": 0}, cov_type="none", method="mle")
    prediction = results.get_forecast(max(HORIZONS), method="truncated")
    lower, upper = np.asarray(prediction.conf_int(0.05)).T
    future = x[LENGTH:]
    scores = {
        "variance": prediction.var_pred_mean,
        "square": (future - prediction.predicted_mean) ** 2,
        "covered": 1.0 * ((lower <= future) & (future <= upper)),
    }
    return {f"{name} {h}": values[h - 1] for name, values in scores.items() for h in HORIZONS}


def theorem(repetitions: int, jobs: int = 1) -> pd.DataFrame:
    """Set Theorem 5.1 beside our variances at the true D, and beside forecasts at its estimate."""
    steps, variance = max(HORIZONS), pd.Series({h: theorem_variance(h) for h in HORIZONS})
    known = at_the_truth(PROCESS.generate_sample(LENGTH, rng=SEED))
    table = variance.rename_axis("h").to_frame("theorem")
    for method in ("truncated", "exact"):
        table[method] = known.get_forecast(steps, method=method).var_pred_mean[table.index - 1]
    true = {f"{name} {h}": variance[h] for name in ("variance", "square") for h in HORIZONS}
    draws = monte_carlo(
        lambda rng: PROCESS.generate_sample(LENGTH + steps, rng=rng),
        {"ML": forecast},
        true=true | {f"covered {h}": 0.95 for h in HORIZONS},
        repetitions=repetitions,
        rng=SEED + 1,
        n_jobs=jobs,
    ).estimates["ML"]
    estimated, squares, covered = (
        draws.filter(like=name).set_axis(HORIZONS, axis=1)
        for name in ("variance", "square", "covered")
    )
    table["bias"] = (estimated - variance).mean()
    table["perbias, %"] = 100 * (estimated / variance - 1).abs().mean()
    table["squared error"], table["coverage"] = squares.mean(), covered.mean()
    return table


def main() -> None:
    chosen = parser(__doc__, repetitions=1000).parse_args()
    if (flow := benchmark_series("nile_monthly")) is not None:
        first, second = nile(flow)
        show("Table 6.1(a): D of the Nile", first)
        show("Table 6.2: the model of the Nile", second)
    show("Table 6.1(b): a simulated series", simulated(chosen.repetitions, chosen.jobs))
    show("Theorem 5.1: forecast variances", theorem(chosen.repetitions, chosen.jobs))


if __name__ == "__main__":
    main()
