"""Random SARFIMA models, and each one written out as a dense Gaussian vector."""

import numpy as np
from scipy import linalg

from sm_longmemory import SARFIMA
from tests import dense

PREFIXES = {"ar": "ar.L", "ma": "ma.L", "seasonal_ar": "ar.S.L", "seasonal_ma": "ma.S.L"}


def dense_parts(model, params, rows, exog):
    """Return the regression's design, the autocovariances and the differencing polynomial."""
    named = dict(zip(model.param_names, np.asarray(params), strict=True))
    k, K, s = model.order[1], model.seasonal_order[1], max(model.seasonal_order[3], 1)
    shape = {"d": named["d"] - k, "D": named.get("D", K) - K, "period": s}
    for key, prefix in PREFIXES.items():
        step = s if "S" in prefix else 1
        terms = {int(n[len(prefix) :]) // step: v for n, v in named.items() if n.startswith(prefix)}
        shape[key] = np.eye(1, max(terms, default=0) + 1)[0]
        shape[key][list(terms)] = np.array(list(terms.values())) * (1 if "ma" in key else -1)
    delta = np.ones(1)
    for step in [1] * k + [s] * K:
        delta = np.convolve(delta, dense.seasonal([1, -1], step))
    time = np.arange(1.0, rows + 1)
    columns = [time**p for p, name in enumerate(["const", "drift", "trend.2"]) if name in named]
    design = np.column_stack(
        [np.empty((rows, 0)), *columns, *([] if exog is None else [exog[:rows]])]
    )
    return design, named["sigma2"] * dense.acovf(rows, **shape), delta


def dense_series(model, params, exog=None, steps=0):
    """Return the dense series of the residuals, with room for ``steps`` more, and the mean."""
    y = np.r_[model.endog, np.full(steps, np.nan)]
    design, gamma, delta = dense_parts(model, params, len(y), exog)
    mean = design @ np.asarray(params)[: design.shape[1]]
    return dense.Series(gamma, y - mean, delta), mean


def restricted_loglike(model, params, exog=None):
    """REML up to a constant, for a model with no integer difference."""
    seen = ~np.isnan(model.endog)
    design, gamma, _ = dense_parts(model, params, len(seen), exog)
    inverse = np.linalg.inv(linalg.toeplitz(gamma)[np.ix_(seen, seen)])
    x, y = design[seen], model.endog[seen]
    gram = x.T @ inverse @ x
    residual = y - x @ np.linalg.solve(gram, x.T @ inverse @ y)
    logdets = np.linalg.slogdet(gram)[1] - np.linalg.slogdet(inverse)[1]
    return -0.5 * (logdets + residual @ inverse @ residual)


def random_case(seed, n=60, steps=5):
    """Return a well-conditioned model, parameters, and regressors that run ``steps`` further."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    s, k = pick(0, 0, 2, 3, 4, 5, 7), pick(0, 0, 1)
    K = pick(0, 0, 1) if s else 0
    seasonal = (pick(0, 1), K, pick(0, 1), s) if s else (0, 0, 0, 0)
    lags = [0, 1] if s == 2 else [0, 1, 2] if s else [0, 1, 2, [1, 3], [4]]
    trend = [pick("n", "c", "ct"), pick("n", "t"), pick("n", [0, 0, 1])][k + K]
    exog = pick(None, rng.standard_normal((n + steps, 2)))
    y = rng.standard_normal(n) + np.cumsum(rng.standard_normal(n)) / 2
    y[rng.choice(np.arange(1, n - 1), pick(0, 1, 7), replace=False)] = np.nan
    order = (pick(*lags), k, pick(*lags))
    model = SARFIMA(y, None if exog is None else exog[:n], order, seasonal, trend)
    params = dict(zip(model.param_names, rng.uniform(-0.4, 0.4, model.nparams), strict=True))
    params["sigma2"] = rng.uniform(0.5, 2)
    params["d"] = k + rng.uniform(-0.9 if k else -0.45, 0.45)
    if s:
        params["D"] = K + rng.uniform(-0.45, min(0.45, 0.45 - params["d"] + k))
    for name in {"drift", "trend.2"} & set(params):
        params[name] /= 100
    return model, np.array(list(params.values())), exog
