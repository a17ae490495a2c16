"""One-step QLIKE on the last 40% of real returns, with t errors, fitted once to the first 60%.

Run ``python -m tests.studies.volatility``.
"""

from functools import partial

import pandas as pd
from arch import arch_model

from sm_longmemory import FIAPARCH, FIEGARCH, FIGARCH, FISV
from sm_longmemory.evaluation import backtest
from tests.datasets import log_returns

MODELS = {
    "FIGARCH": lambda y: FIGARCH(y, dist="t"),
    "GARCH": partial(arch_model, dist="t"),
    "GJR": partial(arch_model, o=1, dist="t"),
    "FIAPARCH": lambda y: FIAPARCH(y, dist="t"),
    "FIEGARCH": lambda y: FIEGARCH(y, dist="t"),
    "FISV": lambda y: FISV(y, leverage=True, dist="t"),
}


def gains(name):
    """Return how far each model's QLIKE is below FIGARCH's."""
    y = log_returns(name)
    fitting = {name: {"method": "mle"} for name in MODELS if name.startswith("FI")}
    test = backtest(MODELS, y, start=int(0.6 * len(y)), refit=None, fit_options=fitting)
    table = test.table.droplevel("horizon")
    assert not table["failed"].any()
    return table["qlike"]["FIGARCH"] - table["qlike"]


if __name__ == "__main__":
    for name in ["sp500", "nasdaq", "djia", "dem_gbp", "wti"]:
        print(name, pd.Series(gains(name)).round(3).to_dict(), flush=True)
