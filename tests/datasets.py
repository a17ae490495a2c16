"""The benchmark series, which are not ours to redistribute and so lie outside the project."""

import importlib
import os
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(os.environ.get("SM_LONGMEMORY_DATA", Path(__file__).parents[2] / "shared" / "data"))


def load(name):
    """Return ``name``.csv as a Series; a ``log_`` prefix takes logarithms."""
    if name.startswith("log_"):
        return np.log(load(name.removeprefix("log_")))
    series = pd.read_csv(FOLDER / f"{name}.csv", index_col=0).iloc[:, 0].astype(float)
    if series.index.name == "month":
        series.index = pd.PeriodIndex(series.index, freq="M")
    elif series.index.name == "date":
        series.index = pd.to_datetime(series.index)
    return series


def sp500_returns():
    """Daily S&P 500 returns in percent, 1999-2018, as shipped with arch."""
    from arch.data import sp500

    return 100 * sp500.load()["Adj Close"].pct_change().dropna().rename("sp500")


def log_returns(name):
    """Percent log returns of one of arch's daily prices, or of a benchmark series."""
    if name == "dem_gbp":
        return load(name)
    if name in ("sp500", "nasdaq", "wti"):
        frame = importlib.import_module(f"arch.data.{name}").load()
        prices = frame.get("Adj Close", frame.iloc[:, 0]).dropna()
    else:
        prices = load(name)
    return 100 * np.log(prices).diff().dropna().rename(name)
