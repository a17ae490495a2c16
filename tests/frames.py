"""Small data on which lags matter, and results at given parameters."""

import pickle

import numpy as np
import pandas as pd

from sm_longmemory import CLMARFIMA, FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA

ROWS = 60
MONTHS = pd.date_range("2000-01-01", periods=ROWS, freq="MS")
OWN = {
    SARFIMA: {"const": 20, "d": 0.3, "sigma2": 16},
    CLMARFIMA: {"const": 20, "d": 0.2, "dispersion": 0.1},
    FIGARCH: {"const": 20, "omega": 2, "phi.L1": 0.2, "d": 0.4, "beta.L1": 0.4},
    FISV: {"const": 20, "scale": 4, "d": 0.4, "sigma2": 0.3},
    FIEGARCH: {"const": 20, "omega": 3, "d": 0.4, "theta": -0.1, "gamma": 0.2},
}
OWN[FIAPARCH] = OWN[FIGARCH] | {"gamma": 0.3, "delta": 1.5}
# FIGARCH's default presample is that of the rows that it was first given.
OPTIONS = {SARFIMA: {}, CLMARFIMA: {"family": "gamma"}, FIGARCH: {"presample": 16}}
OPTIONS |= {
    FIAPARCH: OPTIONS[FIGARCH],
    FIEGARCH: {},
    FISV: {"dist": "normal", "likelihood": "log squares"},
}


def frame(index=MONTHS):
    rng, rows = np.random.default_rng(0), len(index)
    y = rng.gamma(25, 0.8, rows)
    columns = {"y": y, "p": np.exp(np.cumsum(y) / 100), "x": rng.standard_normal(rows)}
    return pd.DataFrame(columns | {"g": np.resize(["1", "2", "3+"], rows)}, index)


def filtered(model):
    """Return results at plausible parameters, with 0.05 for every other one."""
    own = OWN[type(model)]
    return model.filter({name: own.get(name, 0.05) for name in model.param_names})


def of_formula(cls, formula, data, **options):
    return filtered(cls.from_formula(formula, data, eval_env=1, **OPTIONS[cls], **options))


def of_data(cls, *data, **options):
    return filtered(cls(*data, **OPTIONS[cls], **options))


def reopened(thing):
    return pickle.loads(pickle.dumps(thing))
