"""Forecast US inflation from 1990 on with ARFIMA, ARIMA and a long autoregression."""

import sys

import pandas as pd
import statsmodels.api as sm

from sm_longmemory import SARFIMA
from sm_longmemory.evaluation import backtest, select_order

data = sm.datasets.macrodata.load_pandas().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
inflation = data["infl"].iloc[1:]

# The order is chosen on the first training sample alone, or the backtest would look ahead.
selection = select_order(SARFIMA, inflation[:"1989Q4"], max_p=1, max_q=1, period=1)
print(selection.summary())

models = {
    "arfima": lambda y: SARFIMA(y, order=selection.order, trend=selection.trend),
    "arima": lambda y: sm.tsa.ARIMA(y, order=(0, 1, 1)),
    "ar(8)": lambda y: sm.tsa.AutoReg(y, 8),
}
fitting = {"arfima": {"method": "mle"}}
results = backtest(models, inflation, steps=4, start="1990Q1", refit=8, fit_options=fitting)
print(results.summary())

figure = results.plot()
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=75)
