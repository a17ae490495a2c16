"""Every benchmark series with the models that suit it, and random starting values for them."""

from functools import cache
from itertools import product

import numpy as np

from sm_longmemory import CLMARFIMA, FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA
from sm_longmemory._numerics.polynomials import ar_from_pacf
from tests.datasets import load

# Rival maxima are a matter of short samples, and long ones make random starts slow.
LONGEST = 1200
PAIRS = list(product(range(3), repeat=2))
FIRST = list(product(range(2), repeat=2))


def returns(prices):
    return 100 * np.log(prices).diff().dropna()


# Each entry: the transform of the series, then the options of the model.
LEVELS = {
    "air_passengers": (np.log, {}),
    "amazon": (lambda p: returns(p).abs(), {}),
    "beijing_pm25": (lambda y: np.log1p(y[-700:]), {}),
    "campito": (None, {}),
    "dem_gbp": (np.abs, {}),
    "djia": (np.log, {"k": 1}),
    "electricity_load": (np.log, {}),
    "ethernet": (np.log1p, {}),
    "ibm_volume": (np.log, {}),
    "influenza": (np.log1p, {}),
    "mauna_loa_co2": (None, {"k": 1}),
    "melbourne_temperature": (None, {}),
    "nhemi_temperature": (None, {}),
    "nile_minima": (None, {}),
    "nile_monthly": (np.log, {}),
    "nottingham_temperature": (None, {}),
    "realized_variance": (np.log, {}),
    "sunspots_monthly": (np.sqrt, {}),
    "varve": (np.log, {}),
    "vix": (np.log, {}),
}
SEASONAL = {
    "air_passengers": (np.log, {"k": 1, "K": 1}),
    "mauna_loa_co2": (None, {"k": 1, "K": 1}),
    "nile_monthly": (lambda y: np.log(y[-480:]), {}),
    "nottingham_temperature": (None, {}),
}
NEGATIVE_BINOMIAL = {"family": "negativebinomial", "variance": "quadratic"}
GAMMA = {"family": "gamma", "variance": "quadratic"}
POSITIVE = {
    "air_passengers": (None, {}),
    "campito": (None, {"family": "negativebinomial"}),
    "ethernet": (lambda y: (y / 100).round(), {"family": "negativebinomial"}),
    "ibm_volume": (lambda y: (y / 1e6).round(), {}),
    "influenza": (None, NEGATIVE_BINOMIAL),
    "nile_minima": (None, GAMMA),
    "nile_monthly": (None, GAMMA),
    "realized_variance": (None, GAMMA),
    "sunspots_monthly": (np.round, {"family": "negativebinomial"}),
    "varve": (None, {"family": "gamma"}),
    "vix": (None, GAMMA),
}
RETURNS = {
    "amazon": (returns, {}),
    "dem_gbp": (None, {}),
    "djia": (returns, {}),
    "ibm_volume": (returns, {}),
    "vix": (returns, {}),
}


def _sarfima(y, order, k=0, K=0):
    seasonal = (order[2], K, order[3], 12) if len(order) > 2 else (0, 0, 0, 0)
    return SARFIMA(y, order=(order[0], k, order[1]), seasonal_order=seasonal)


# Each group: its series, its orders, and the model of a series with an order.
GROUPS = {
    "SARFIMA": (LEVELS, PAIRS, _sarfima),
    "seasonal": (SEASONAL, list(product(range(2), repeat=4)), _sarfima),
    "CLMARFIMA": (
        POSITIVE,
        PAIRS,
        lambda y, order, **options: CLMARFIMA(
            y, None, order, **{"family": "poisson", "variance": "linear", **options}
        ),
    ),
    "FIGARCH": (RETURNS, PAIRS, lambda y, order: FIGARCH(y, order=order)),
    "FIGARCH-t": (RETURNS, PAIRS, lambda y, order: FIGARCH(y, order=order, dist="t")),
    "FISV": (RETURNS, PAIRS, lambda y, order: FISV(y, order, dist="free")),
    "FIAPARCH": (RETURNS, FIRST, lambda y, order: FIAPARCH(y, order=order, dist="t")),
    "FIEGARCH": (RETURNS, FIRST, lambda y, order: FIEGARCH(y, order=order, dist="t")),
    "FISV-mle": (
        RETURNS,
        FIRST[:3],
        lambda y, order: FISV(y[-1000:], order, leverage=True, dist="normal"),
    ),
}
CASES = [(group, name) for group, (series, *_) in GROUPS.items() for name in series]


@cache
def _series(group, name):
    transform, y = GROUPS[group][0][name][0], load(name)
    y = (transform(y) if transform else y).to_numpy()
    return y[-(2500 if GROUPS[group][0] is RETURNS else LONGEST) :]


def build(group, name, order):
    series, _, make = GROUPS[group]
    return make(_series(group, name), order, **series[name][1])


def short_memory(group, name):
    """The values of d and D at which the model has no long memory."""
    options = GROUPS[group][0][name][1]
    return {"d": options.get("k", 0)} | ({"D": options.get("K", 0)} if group == "seasonal" else {})


def random_start(model, centre, rng):
    """Draw the memory and each polynomial's partial autocorrelations, until they are valid."""
    plain = dict(zip(model.param_names, model.start_params, strict=True))
    for _ in range(2000):
        start = dict(plain)
        for name, value in centre.items():
            start[name] = value + rng.uniform(-0.5, 1)
        for prefix in ("ar.L", "ma.L", "ar.S.L", "ma.S.L", "phi.L", "beta.L", "psi.L"):
            if names := [name for name in start if name.startswith(prefix)]:
                # The arcsine distribution favours roots near the unit circle, as maxima do.
                pacf = 0.99 * np.cos(rng.uniform(0, np.pi, len(names)))
                sign = -1 if prefix.startswith(("ma", "psi")) else 1
                start.update(zip(names, sign * ar_from_pacf(pacf)[0], strict=True))
        stationary = (
            isinstance(model, SARFIMA) and sum(start[n] - v for n, v in centre.items()) < 0.5
        )
        if (stationary or not isinstance(model, SARFIMA)) and np.isfinite(model.loglike(start)):
            return start
    return plain
