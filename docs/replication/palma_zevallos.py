"""Palma and Zevallos (2011), Fitting non-Gaussian persistent data: Tables I-IV and the IBM fit."""

from functools import partial

import numpy as np
import pandas as pd
from common import benchmark_series, compare, pairs, parser, printed, show

from sm_longmemory import CLMARFIMA, SARFIMA
from sm_longmemory.evaluation import MonteCarloResults, monte_carlo

LEVEL = 10

TABLE_I = printed(
    """
    n    d     mu     mean   SD     RMSE
    200  0.10  10.03  0.087  0.049  0.051
    200  0.20  10.04  0.186  0.057  0.059
    200  0.30  10.02  0.278  0.062  0.066
    200  0.40  10.10  0.379  0.061  0.064
    200  0.45  10.00  0.426  0.057  0.062
    800  0.10  10.00  0.094  0.029  0.030
    800  0.20  10.01  0.194  0.030  0.030
    800  0.30  10.03  0.295  0.030  0.030
    800  0.40  10.03  0.395  0.030  0.030
    800  0.45  10.09  0.445  0.028  0.029
    """,
    labels=2,
)

# Table II has n = 500 and Table III n = 1000. Their rows of bias are the mean less the truth.
TABLES_II_III = printed(
    """
    n     d     phi   estimator  mean_d  SD_d    RMSE_d  mean_φ  SD_φ    RMSE_φ
    500   0.20  0.35  QMLE       0.1559  0.0845  0.0953  0.3839  0.0947  0.1006
    500   0.20  0.35  HR         0.1375  0.0941  0.1129  0.4029  0.1101  0.1221
    500   0.20  0.35  Whittle    0.1429  0.1133  0.1268  0.4009  0.1251  0.1350
    500   0.40  0.27  QMLE       0.3577  0.0865  0.0962  0.3103  0.0986  0.1065
    500   0.40  0.27  HR         0.3134  0.1045  0.1357  0.3541  0.1191  0.1457
    500   0.40  0.27  Whittle    0.3656  0.1279  0.1324  0.3131  0.1353  0.1420
    500   0.45  0.25  QMLE       0.4042  0.0804  0.0925  0.2957  0.0950  0.1054
    500   0.45  0.25  HR         0.3440  0.1149  0.1562  0.3549  0.1326  0.1690
    500   0.45  0.25  Whittle    0.4061  0.1276  0.1349  0.3064  0.1355  0.1467
    1000  0.20  0.35  QMLE       0.1756  0.0617  0.0663  0.3706  0.0704  0.0733
    1000  0.20  0.35  HR         0.1684  0.0680  0.0749  0.3777  0.0781  0.0828
    1000  0.20  0.35  Whittle    0.1758  0.0771  0.0808  0.3731  0.0856  0.0886
    1000  0.40  0.27  QMLE       0.3744  0.0599  0.0651  0.2953  0.0710  0.0753
    1000  0.40  0.27  HR         0.3565  0.0598  0.0739  0.3117  0.0713  0.0825
    1000  0.40  0.27  Whittle    0.3956  0.0693  0.0694  0.2797  0.0780  0.0785
    1000  0.45  0.25  QMLE       0.4225  0.0573  0.0635  0.2781  0.0695  0.0750
    1000  0.45  0.25  HR         0.3973  0.0598  0.0797  0.3017  0.0703  0.0872
    1000  0.45  0.25  Whittle    0.4427  0.0619  0.0623  0.2648  0.0696  0.0711
    """,
    labels=4,
)


def simulate(params: dict[str, float], n: int, rng: np.random.Generator) -> np.ndarray:
    """Draw Poisson counts by equation 21, from an empty past, so the model's data play no part."""
    model = CLMARFIMA(np.arange(10), order=(int("ar.L1" in params), 0), family="poisson")
    return model.simulate(params, n, rng=rng)


def estimate(name: str, p: int, y: np.ndarray) -> dict[str, float]:
    """Fit an ARFIMA(p, d, 0). Haslett and Raftery approximate exact ML, which stands in for HR."""
    if name == "QMLE":
        results = CLMARFIMA(y, order=(p, 0), family="poisson").fit(cov_type="none", method="qmle")
    else:
        method = {"HR": "mle", "Whittle": "whittle"}[name]
        results = SARFIMA(y, order=(p, 0, 0)).fit(method=method, cov_type="none")
    return dict(zip(results.param_names, results.params, strict=True))


def study(
    names: list[str], params: dict[str, float], n: int, repetitions: int, jobs: int
) -> MonteCarloResults:
    """Apply the named estimators to the same simulated counts."""
    return monte_carlo(
        partial(simulate, params, n),
        {name: partial(estimate, name, int("ar.L1" in params)) for name in names},
        true=params,
        repetitions=repetitions,
        rng=100 * n + round(100 * params["d"]),
        n_jobs=jobs,
    )


def table_i(repetitions: int, jobs: int = 1, paper: pd.DataFrame = TABLE_I) -> pd.DataFrame:
    """Set the rows of Table I beside ours."""
    rows = {}
    for (n, d), row in paper.iterrows():
        ours = study(["QMLE"], {"const": LEVEL, "d": d}, n, repetitions, jobs).table.loc["QMLE"]
        level, memory = ours.loc["const"], ours.loc["d"]
        # Three standard errors of the gap between two studies of 1,000 samples.
        rows[n, d, "mean of μ"] = row["mu"], level["mean"], 3 * level["sd"] * (2 / 1000) ** 0.5
        rows[n, d, "mean of d"] = row["mean"], memory["mean"], 0.015 if n == 200 else 0.006
        for name in ("SD", "RMSE"):
            rows[n, d, f"{name} of d"] = row[name], memory[name.lower()], 0.15 * row[name]
    return compare(rows, ["n", "d", "statistic"])


def table_with_ar(paper: pd.DataFrame, n: int, repetitions: int, jobs: int = 1) -> pd.DataFrame:
    """Set rows of Table II or III beside ours. Only the QMLE at n = 1000 is judged."""
    rows = {}
    for (d, phi), block in paper.groupby(level=["d", "phi"]):
        names = list(block.index.unique("estimator"))
        ours = study(names, {"const": LEVEL, "d": d, "ar.L1": phi}, n, repetitions, jobs)
        for (*_, name), row in block.iterrows():
            judged = 1 if (name, n) == ("QMLE", 1000) else np.nan
            for column, value in row.items():
                statistic, of = column.split("_")
                own = ours.table.loc[(name, "d" if of == "d" else "ar.L1"), statistic.lower()]
                tolerance = 0.015 if statistic == "mean" else 0.15 * value
                rows[d, phi, name, f"{statistic} of {of}"] = value, own, judged * tolerance
            # These samples have their highest maximum where φ stands in for d.
            traded = (ours.estimates[name, "d"] < 1e-3).mean()
            rows[d, phi, name, "share with d ≤ 0"] = np.nan, traded, np.nan
    return compare(rows, ["d", "φ", "Estimator", "statistic"])


def varves(y: pd.Series) -> pd.DataFrame:
    """Set Table IV and the figures of section 5.2 beside ours."""
    results = CLMARFIMA(y, family="gamma").fit(method="qmle", cov_type="oim")
    (_, d, scale), errors = results.params, results.bse
    # The table's β is a rate, though the text defines a scale.
    rows = {
        "d": (0.337, d, 5e-4),
        "SD of d": (0.0262, errors["d"], 1e-4),
        "β": (0.159, 1 / scale, 5e-4),
        "SD of β": (0.0086, errors["dispersion"] / scale**2, 1e-4),
        "Mean squared residual": (240.51, np.mean(results.resid.iloc[1:] ** 2), 0.02),
    }
    return compare(rows, ["Figure"])


def ibm(shares: pd.Series) -> pd.DataFrame:
    """Set the figures of section 5.1 beside ours. The fit is to whole millions of shares."""
    y = (shares / 1e6).round()
    results = CLMARFIMA(y, order=(1, 0), family="poisson").fit(method="qmle", cov_type="oim")
    lower, upper = results.get_prediction().conf_int().to_numpy().T
    rows = {
        "Mean, millions": (7.174449, shares.mean() / 1e6, 1e-6),
        "SD, millions": (3.773536, shares.std() / 1e6, 1e-6),
        "d": (0.278, results.params["d"], 1e-3),
        "SD of d": (0.033, results.bse["d"], 1e-3),
        "φ": (0.231, results.params["ar.L1"], 1e-3),
        "SD of φ": (0.042, results.bse["ar.L1"], 1e-3),
        "Share in the 95% band, with its ends": (0.93, y.between(lower, upper).mean(), np.nan),
        "Share in it, without": (0.93, y.between(lower, upper, "neither").mean(), np.nan),
    }
    return compare(rows, ["Figure"])


def main() -> None:
    options, parts = parser(__doc__, repetitions=1000), ["I", "II", "III", "IV", "IBM"]
    options.add_argument("--tables", nargs="+", choices=parts, default=parts)
    chosen = options.parse_args()
    for part in chosen.tables:
        if part == "I":
            show("Table I", pairs(table_i(chosen.repetitions, chosen.jobs), ["statistic"], 3))
        elif n := {"II": 500, "III": 1000}.get(part):
            found = table_with_ar(TABLES_II_III.loc[n], n, chosen.repetitions, chosen.jobs)
            show(f"Table {part}: n = {n}", pairs(found, ["statistic"], 3))
        elif part == "IV" and (y := benchmark_series("varve")) is not None:
            show("Table IV: varves", varves(y)[["paper", "ours"]], ".7g")
        elif part == "IBM" and (y := benchmark_series("ibm_volume")) is not None:
            show("IBM trading volume", ibm(y)[["paper", "ours"]], ".7g")


if __name__ == "__main__":
    main()
