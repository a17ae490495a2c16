"""Whether the call with no options is right, on samples whose truth is known.

Run ``python -m tests.studies.posterior``. Name parts to run only those: ``memory``, ``counts``,
``volatility``, ``trend``, ``ratios``, ``long``, ``risk``. Each line that it prints is one design.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sm_longmemory import CLMARFIMA, FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA, SARFIMAProcess
from tests.datasets import load, log_returns

SAMPLES, STEPS, BURN = 200, 12, 2000
AR_DESIGNS = [
    *[(0, phi) for phi in (0, 0.5, 0.9, 0.97)],
    *[(0.2, 0), (0.3, 0.5), (0.4, 0), (0.4, 0.3), (0.6, 0), (1, 0)],
]
# The model, its order and its parameters but for the errors'.
VOLATILITY = {
    FIGARCH: ((1, 1), {"const": 0, "omega": 0.05, "phi.L1": 0.1, "d": 0.5, "beta.L1": 0.4}),
    FIAPARCH: (
        (1, 1),
        {"const": 0, "omega": 0.05, "phi.L1": 0.1, "d": 0.5, "beta.L1": 0.4}
        | {"gamma": 0.3, "delta": 1.5},
    ),
    FIEGARCH: (
        (1, 0),
        {"const": 0, "omega": 0, "phi.L1": 0.5, "d": 0.45, "theta": -0.08, "gamma": 0.2},
    ),
    FISV: ((0, 0), {"const": 0, "scale": 1, "d": 0.45, "sigma2": 0.25}),
}
GARCH = {"phi.L1": 0.95, "d": 0, "beta.L1": 0.85}


def path(d, ar, ma, n, rng, **seasonal):
    y = np.array(SARFIMAProcess(d - (d > 0.5), ar, ma, **seasonal).generate_sample(n, rng=rng))
    return y.cumsum() if d > 0.5 else y


def scores(results, d, prefix=""):
    i = results.param_names.index("d")
    low, high = results.conf_int()[i]
    return {f"{prefix}covers": low < d < high, f"{prefix}RMSE": (results.params[i] - d) ** 2}


def judged(model, d, future=None, **forecast):
    """Return the default fit's scores, those of its maximum, and how its forecasts fare."""
    results = model.fit()
    at = results.param_names.index("d")
    row = scores(results, d) | {"posterior": results.method == "bayes"}
    row["ML RMSE"] = (np.asarray(results.modes)[0, at] - d) ** 2
    if future is not None:
        low, high = results.get_forecast(STEPS, **forecast).conf_int().T
        row["forecasts"] = np.mean((low <= future) & (future <= high))
    return row


def arfima(rng, d, ar=(), ma=(), n=300, slope=0, gaps=0, **seasonal):
    y, x, forecast = path(d, ar, ma, n + STEPS, rng, **seasonal), None, {}
    if slope:
        x = path(0, [0.8], (), n + STEPS, rng)
        y, x, forecast = y + slope * x, x[:n], {"exog": x[n:]}
    y[rng.choice(np.arange(1, n - 1), gaps, replace=False)] = np.nan
    orders = (len(ar), 0, len(ma)), (0, 0, 0, seasonal.get("period", 0))
    return judged(SARFIMA(y[:n], x, *orders), d, y[n:], **forecast)


def ratio_test(model, d):
    """Whether the likelihood ratio rejects the true d: by default, and by plain χ²."""
    held = model.fit_constrained({"d": d}, cov_type="none")
    fits = model.fit(), model.fit(method="mle", cov_type="none")
    default, plain = (fit.compare_lr_test(held)[1] < 0.05 for fit in fits)
    row = {"rejects": default, "plain": plain}
    return row if d else row | {"summary": fits[0].pvalues[fits[0].param_names.index("d")] < 0.05}


def with_garch_errors(rng, d, alpha, beta, n=1000, judge=judged):
    errors, variance = rng.standard_normal(n + BURN), 1.0
    for t in range(n + BURN):
        errors[t] *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * errors[t] ** 2 + beta * variance
    y = np.convolve(errors, SARFIMAProcess(d).arma2ma(n + BURN))[BURN : BURN + n]
    return judge(SARFIMA(y), d)


def zero_test(name, model, d=None, future=None):
    """Whether the summary rejects the zero at which a parameter's range ends."""
    return {"summary": model.fit().pvalues[model.param_names.index(name)] < 0.05}


def count(rng, d, ar=(), dispersion=(), n=300, judge=judged, **family):
    source = CLMARFIMA(np.ones(1), order=(len(ar), 0), **family)
    y = source.simulate([20, d, *ar, *dispersion], BURN + n + STEPS, rng=rng)[BURN:]
    return judge(CLMARFIMA(y[:n], order=(len(ar), 0)), d, y[n:])


def returns(rng, cls, nu, n=1500, judge=judged, changes=(), **options):
    order, params = VOLATILITY[cls][0], VOLATILITY[cls][1] | dict(changes)
    start = {"presample": 1.0} if cls in (FIGARCH, FIAPARCH) else {}
    source = cls(rng.standard_normal(50), order=order, dist="t" if nu else "normal", **start)
    y = source.simulate(params | ({"nu": nu} if nu else {}), BURN + n, rng=rng)[BURN:]
    return judge(cls(y, **options), params["d"])


def trend_test(rng, d):
    return {"rejects": SARFIMA(path(d, (), (), 140, rng), trend="ct").fit().pvalues[1] < 0.05}


def _one(sample, name, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return sample(np.random.default_rng([sum(map(ord, name)), seed]))


def repeat(name, sample, samples=SAMPLES, n_jobs=1):
    rows = Parallel(n_jobs)(delayed(_one)(sample, name, seed) for seed in range(samples))
    means = pd.DataFrame(rows).astype(float).mean()
    return means.where(~means.index.str.endswith("RMSE"), means**0.5)


PARTS = {
    "memory": {
        **{
            f"d {d}, φ {phi}, n {n}": partial(arfima, d=d, ar=[phi], n=n)
            for n in (300, 100)
            for d, phi in AR_DESIGNS
        },
        **{f"d {d}, n 100": partial(arfima, d=d, n=100) for d in (0, 0.4, 0.7)},
        "d 0.3, θ 0.4": partial(arfima, d=0.3, ma=[0.4]),
        "d 0.3, φ 0.5, θ 0.3, n 200": partial(arfima, d=0.3, ar=[0.5], ma=[0.3], n=200),
        "d 0.2, D 0.2, s 4, n 200": partial(arfima, d=0.2, n=200, D=0.2, period=4),
        "d 0.3, φ 0.5, a regressor": partial(arfima, d=0.3, ar=[0.5], slope=1),
        "d 0.4, 30 gaps": partial(arfima, d=0.4, gaps=30),
        "d 0.3, GARCH 0.1 and 0.85": partial(with_garch_errors, d=0.3, alpha=0.1, beta=0.85),
        "d 0.3, GARCH 0.3 and 0.6": partial(with_garch_errors, d=0.3, alpha=0.3, beta=0.6),
    },
    "counts": {
        "Poisson, d 0.3": partial(count, d=0.3, family="poisson"),
        "Overdispersed, d 0.3": partial(count, d=0.3, dispersion=[0.2]),
        "Overdispersed linearly, d 0.3": partial(count, d=0.3, dispersion=[4], variance="linear"),
    },
    "volatility": {
        f"{cls.__name__}, {'t(5)' if nu else 'normal'} errors": partial(returns, cls=cls, nu=nu)
        for cls in VOLATILITY
        for nu in (None, 5)
    },
    "trend": {f"No trend, d {d}": partial(trend_test, d=d) for d in (0, 0.2, 0.4, 0.7, 0.9)},
    "ratios": {
        "Ratio, GARCH errors": partial(
            with_garch_errors, d=0.3, alpha=0.3, beta=0.6, judge=ratio_test
        ),
        **{
            f"Ratio, {name}, {'t(5)' if nu else 'normal'} errors": partial(
                returns, cls=FIGARCH, nu=nu, judge=ratio_test, changes=changes
            )
            for name, changes in [
                ("FIGARCH", {}),
                ("GARCH", GARCH),
            ]
            for nu in (None, 5)
        },
        "No overdispersion": partial(
            count, d=0.3, family="poisson", judge=partial(zero_test, "dispersion")
        ),
        "No memory, d_bounds": lambda rng: zero_test(
            "d", SARFIMA(rng.standard_normal(300), d_bounds=(0, 0.5))
        ),
        "No φ, sufficient region": partial(
            returns,
            cls=FIGARCH,
            nu=5,
            judge=partial(zero_test, "phi.L1"),
            changes={"phi.L1": 0},
            constraints="sufficient",
        ),
    },
    "long": {
        "d 0.3, n 5,000": partial(arfima, d=0.3, n=5000),
        "d 0.2, φ -0.3, n 5,000": partial(arfima, d=0.2, ar=[-0.3], n=5000),
    },
}


def breaches():
    """Count the days below FIGARCH's 1% quantile in each series' last 40%, after one fit."""
    series = [log_returns(name) for name in ("sp500", "nasdaq", "djia", "wti", "amazon", "vix")]
    rows = {}
    for y in [*series, load("dem_gbp").rename("dem_gbp")]:
        values, cut = y.to_numpy(), int(0.6 * len(y))
        floor = FIGARCH(values[:cut]).fit().append(values[cut:]).get_prediction().quantile(0.01)
        rows[y.name] = {"breaches": np.sum(values[cut:] < floor[cut:]), "days": len(y) - cut}
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    wanted = set(sys.argv[1:]) or {*PARTS, "risk"}
    for part, designs in PARTS.items():
        for name, sample in designs.items():
            if {part, name} & wanted:
                row = repeat(name, sample, SAMPLES // (1 + (part == "volatility")), n_jobs=-1)
                print(f"{name}:", row.round(3).to_dict(), flush=True)
    if "risk" in wanted:
        table = breaches()
        print(table, f"Pooled: {table['breaches'].sum() / table['days'].sum():.4f}", sep="\n")
