"""How sure one can be of d: the default fit against the posterior, where the truth is known.

Run ``python -m tests.studies.posterior``, with the names of parts or designs to run only those.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sm_longmemory import CLMARFIMA, FIGARCH, SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import select_order

SAMPLES, STEPS = 200, 12


class Design(NamedTuple):
    """``draw(rng)`` gives the default model and that for the posterior."""

    d: float
    draw: object
    root: float = 0.0


def path(d, ar, ma, n, rng, **seasonal):
    y = SARFIMAProcess(d - (d > 0.5), ar, ma, **seasonal).generate_sample(n, rng=rng)
    return y.cumsum() if d > 0.5 else y


def arfima(d, ar=(), ma=(), n=300, k=0, slope=None, **seasonal):
    """The default fit has no difference; the posterior has ``k``."""

    def draw(rng):
        y, x = path(d, ar, ma, n, rng, **seasonal), None
        if slope:
            x = path(0, [0.8], (), n, rng)
            y = y + slope * x
        season = (0, 0, 0, seasonal.get("period", 0))
        return [SARFIMA(y, x, (len(ar), whole, len(ma)), season) for whole in (0, k)]

    return Design(d, draw, max(np.abs([0, *ar, *ma])))


def figarch(d, phi, beta):
    def draw(rng):
        source = FIGARCH(np.zeros(1), presample=1.0)
        return [FIGARCH(source.simulate([0, 0.05, phi, d, beta], 3500, rng=rng)[2000:])] * 2

    return Design(d, draw, max(phi, beta))


def counts(d, phi):
    def draw(rng):
        source = CLMARFIMA(np.ones(1), order=(1, 0))
        return [CLMARFIMA(source.simulate([20, d, phi], 1300, rng=rng)[1000:], order=(1, 0))] * 2

    return Design(d, draw, phi)


DESIGNS = {
    "d 0.4, φ 0.3": arfima(0.4, [0.3]),
    "d 0.3, φ 0.5": arfima(0.3, [0.5]),
    "d 0.2, φ -0.3": arfima(0.2, [-0.3]),
    "d 0, φ 0.9": arfima(0, [0.9]),
    "d 0.3, φ 0.5, θ 0.3, n 200": arfima(0.3, [0.5], [0.3], 200),
    "d 0.2, φ 0.6, θ -0.2, n 200": arfima(0.2, [0.6], [-0.2], 200),
    "d 0.3, φ 0.5, a regressor": arfima(0.3, [0.5], slope=1),
    "d 0.2, D 0.2, s 4, φ 0.3, n 200": arfima(0.2, [0.3], n=200, D=0.2, period=4),
    "d 0.6, φ 0, k None": arfima(0.6, [0.0], k=None),
    "d 0.4, φ 0.3, k None": arfima(0.4, [0.3], k=None),
    "d 0.3, n 600": arfima(0.3, n=600),
    "d 0.2, φ -0.3, n 600": arfima(0.2, [-0.3], n=600),
    "Poisson, d 0.3, φ 0.2": counts(0.3, 0.2),
    "FIGARCH, d 0.5, φ 0.1, β 0.4": figarch(0.5, 0.1, 0.4),
    "FIGARCH, d 0.35, φ 0.25, β 0.45": figarch(0.35, 0.25, 0.45),
}
# Here the default fit misses d nearly as often as is allowed, which 200 samples cannot resolve.
MORE_SAMPLES = {"d 0.2, φ -0.3": 1000}
WELL_DETERMINED = ["d 0.3, n 600", "d 0.2, φ -0.3, n 600"]
# Each: d, φ, θ and the posterior's k.
FORECASTS = {
    "d 0.4": (0.4, (), (), 0),
    "d 0.4, φ 0.3": (0.4, [0.3], (), 0),
    "d 0.3, φ 0.5": (0.3, [0.5], (), 0),
    "d 0.2, φ -0.3": (0.2, [-0.3], (), 0),
    "d 0, φ 0.9": (0, [0.9], (), 0),
    "d 0.3, φ 0.5, θ 0.3": (0.3, [0.5], [0.3], 0),
    "d 0.6, φ 0, k None": (0.6, [0.0], (), None),
}
# Each: the series, the options of select_order, and the right (k, K).
SELECTIONS = {
    "Random walk, n 50": (lambda rng: rng.standard_normal(50).cumsum(), {}, (1, 0)),
    "d 0.2, n 200": (lambda rng: path(0.2, (), (), 200, rng), {}, (0, 0)),
    "Seasonal walk, n 120": (
        lambda rng: rng.standard_normal((10, 12)).cumsum(axis=0).ravel(),
        {"period": 12, "max_p": 1, "max_q": 0, "max_P": 0},
        (0, 1),
    ),
}


def _one(function, name, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(name, np.random.default_rng([sum(map(ord, name)), seed]))


def repeat(function, name, samples=SAMPLES, n_jobs=1):
    jobs = (delayed(_one)(function, name, seed) for seed in range(samples))
    return pd.DataFrame(Parallel(n_jobs)(jobs)).astype(float).mean()


def _memory(name, rng):
    design, row = DESIGNS[name], {}
    default, other = design.draw(rng)
    ml, posterior = default.fit(), other.fit(method="bayes")
    for label, fit in (("ML", ml), ("posterior", posterior)):
        i = fit.param_names.index("d")
        low, high = fit.conf_int()[i]
        row |= {
            f"{label} RMSE": (fit.params[i] - design.d) ** 2,
            f"{label} covers": low < design.d < high,
        }
    noted = any("which averages over" in note for note in ml.notes)
    return row | {
        "noted": noted,
        "missed in silence": not (noted or row["ML covers"]),
        "poor": not posterior.converged,
    }


def memory(name, **options):
    row = repeat(_memory, name, MORE_SAMPLES.get(name, SAMPLES), **options)
    row[["ML RMSE", "posterior RMSE"]] **= 0.5
    return row


def _forecast(name, rng):
    d, ar, ma, k = FORECASTS[name]
    y, future = np.split(path(d, ar, ma, 100 + STEPS, rng), [100])
    ml = SARFIMA(y, order=(len(ar), 0, len(ma))).fit()
    posterior = SARFIMA(y, order=(len(ar), k, len(ma))).fit(method="bayes")
    row = {}
    for label, fit in (("ML", ml), ("posterior", posterior)):
        low, high = fit.get_forecast(STEPS).conf_int().T
        hits = (low < future) & (future < high)
        row |= {f"{label}, all steps": hits.mean(), f"{label}, last step": hits[-1]}
    return row


def forecast(name, **options):
    return repeat(_forecast, name, **options)


def _selection(name, rng):
    draw, options, right = SELECTIONS[name]
    chosen = select_order(SARFIMA, draw(rng), **options)
    return {"right": (chosen.order[1], chosen.seasonal_order[1]) == right}


def selection(name, samples=100, **options):
    return repeat(_selection, name, samples, **options)


if __name__ == "__main__":
    for part, designs in [(memory, DESIGNS), (forecast, FORECASTS), (selection, SELECTIONS)]:
        for name in designs:
            if not sys.argv[1:] or {name, part.__name__} & set(sys.argv[1:]):
                print(f"{name}:", part(name, n_jobs=-1).round(3).to_dict(), flush=True)
